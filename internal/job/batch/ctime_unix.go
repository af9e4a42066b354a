//go:build linux || darwin

package batch

import (
	"os"

	"golang.org/x/sys/unix"
)

// changeTime is ctime, which `cp -p` and `touch` cannot set back.
func changeTime(file *os.File) int64 {
	var status unix.Stat_t
	if unix.Fstat(int(file.Fd()), &status) != nil {
		return 0
	}
	return status.Ctim.Nano()
}
