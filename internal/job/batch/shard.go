package batch

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"
)

// Shard is one of Count parts of a batch, numbered from 0. The zero value is the whole.
type Shard struct{ Index, Count int }

// String gives the form that ParseShard reads.
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, max(s.Count, 1)) }

// label names the shard in a file name.
func (s Shard) label() string { return fmt.Sprintf("%d-of-%d", s.Index, max(s.Count, 1)) }

// owns depends on the output's name alone, so nodes agree even if files arrive between their starts.
func (s Shard) owns(output string) bool {
	return s.Count <= 1 || xxhash.Sum64String(output)%uint64(s.Count) == uint64(s.Index)
}

// ownPath gives each of several shards its own version of a file.
func (s Shard) ownPath(path string) string {
	if s.Count <= 1 {
		return path
	}
	extension := filepath.Ext(path)
	return strings.TrimSuffix(path, extension) + "." + s.label() + extension
}

// ParseShard reads "I/N", nothing for the whole, or "auto", which takes the
// place of a Slurm array task or a Kubernetes indexed job from the environment.
func ParseShard(text string, getenv func(name string) string) (Shard, error) {
	switch {
	case text == "":
		return Shard{}, nil
	case text != "auto":
		index, count, _ := strings.Cut(text, "/")
		if shard, valid := newShard(index, count); valid {
			return shard, nil
		}
		return Shard{}, fmt.Errorf("--shard %q is not I/N with I from 0 to N-1; write one such as 0/4, or auto", text)
	case getenv("SLURM_ARRAY_TASK_ID") != "":
		return slurmShard(getenv)
	case getenv("JOB_COMPLETION_INDEX") != "":
		// Kubernetes tells a pod its index, but not how many there are.
		index, count := getenv("JOB_COMPLETION_INDEX"), getenv("JOB_COMPLETIONS")
		if shard, valid := newShard(index, count); valid {
			return shard, nil
		}
		return Shard{}, fmt.Errorf("--shard auto: JOB_COMPLETION_INDEX is %q and JOB_COMPLETIONS is %q; set JOB_COMPLETIONS to the Job's completions", index, count)
	}
	return Shard{}, errors.New("--shard auto: neither SLURM_ARRAY_TASK_ID nor JOB_COMPLETION_INDEX is set; use sbatch --array or an indexed Job, or give --shard I/N")
}

func newShard(indexText, countText string) (shard Shard, valid bool) {
	index, indexErr := strconv.Atoi(indexText)
	count, countErr := strconv.Atoi(countText)
	return Shard{index, count}, indexErr == nil && countErr == nil && index >= 0 && index < count
}

func slurmShard(getenv func(name string) string) (Shard, error) {
	var id, first, last, count int
	for _, field := range []struct {
		name  string
		value *int
	}{{"ID", &id}, {"MIN", &first}, {"MAX", &last}, {"COUNT", &count}} {
		name := "SLURM_ARRAY_TASK_" + field.name
		var err error
		if *field.value, err = strconv.Atoi(getenv(name)); err != nil {
			return Shard{}, fmt.Errorf("--shard auto: %s is %q, which is no number; give --shard I/N", name, getenv(name))
		}
	}
	// Slurm reports a step of 1 for an uneven list such as 0,1,8, and none in some versions.
	step, err := strconv.Atoi(getenv("SLURM_ARRAY_TASK_STEP"))
	if err != nil || step < 1 {
		step = 1
	}
	if last-first != (count-1)*step || id < first || id > last || (id-first)%step != 0 {
		return Shard{}, fmt.Errorf("--shard auto: the array's %d tasks from %d to %d are not a range in steps of %d; use a range such as --array=1-8, or give --shard I/N",
			count, first, last, step)
	}
	return Shard{Index: (id - first) / step, Count: count}, nil
}
