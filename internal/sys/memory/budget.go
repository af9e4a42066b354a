// Package memory reads and writes sizes, finds how much memory a run may take,
// and holds large buffers where the garbage collector does not multiply them.
package memory

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/dustin/go-humanize"
)

// MiB is the unit in which needs are reported.
const MiB = 1 << 20

// ParseSize reads a size such as "512MiB", "1.5GB" or "64M". As in Slurm and
// Docker, a lone letter is a power of 1024.
func ParseSize(text string) (int64, error) {
	size := strings.ToLower(strings.TrimSpace(text))
	if strings.TrimRight(size, "kmgt") != size {
		size += "i"
	}
	bytes, err := humanize.ParseBytes(size)
	// The parser drops commas, which would read 1,5GiB as 15GiB.
	if err != nil || bytes == 0 || bytes > math.MaxInt64/2 || strings.Contains(size, ",") {
		return 0, fmt.Errorf("%q is not a size; write one such as 512MiB or 1.5GiB", text)
	}
	return int64(bytes), nil
}

// FormatSize gives a size in a form that ParseSize reads, rounded up.
func FormatSize(bytes int64) string {
	switch {
	case bytes < 1<<10:
		return fmt.Sprintf("%dB", bytes)
	case bytes < MiB:
		return fmt.Sprintf("%dKiB", (bytes-1)>>10+1)
	case bytes < 10<<30:
		return fmt.Sprintf("%dMiB", (bytes-1)>>20+1)
	}
	return fmt.Sprintf("%dGiB", (bytes-1)>>30+1)
}

// DefaultBudget is half of what the machine has or its cgroup allows. The rest
// is for other programs, and for the page cache through which files stream.
var DefaultBudget = sync.OnceValue(func() int64 { return shareOf(memlimit.FromSystem, memlimit.FromCgroup) })

func shareOf(limits ...memlimit.Provider) int64 {
	const whenUnknown = 1 << 30
	least := uint64(math.MaxInt64)
	for _, limit := range limits {
		if bytes, err := limit(); err == nil && bytes > 0 {
			least = min(least, bytes)
		}
	}
	if least == math.MaxInt64 {
		return whenUnknown
	}
	return int64(least / 2)
}

// The failures that a larger budget, and a smaller one, would mend. Each is worded to stand within a sentence.
var (
	ErrBudget  = errors.New("the memory")
	ErrRefused = errors.New("the system refused")
)
