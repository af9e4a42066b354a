package job_test

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

// fullDisk fails as a write to a disk without room does.
type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) {
	return 0, &os.PathError{Op: "write", Path: "out", Err: syscall.ENOSPC}
}

func TestFullDiskIsNamed(t *testing.T) {
	r := request(t, save(t, ".png", filetest.Page(9, 9, 1, 1, planar.Uint8)), "", "copy", 0)
	r.Stdout = fullDisk{}
	r.Format, _ = imageio.FormatByName("png")
	if _, err := run(t.Context(), r, nil); err == nil || !strings.Contains(err.Error(), "the disk is full") {
		t.Error(err)
	}
}

// A limit on the size of files makes writes fail midway, as a full disk does.
func TestFailedWriteLeavesNothing(t *testing.T) {
	input := save(t, ".tif", filetest.Page(300, 400, 1, 1, planar.Uint16))
	var limit syscall.Rlimit
	filetest.Must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	filetest.Must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 32 << 10, Max: limit.Max}))
	defer func() { filetest.Must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit)) }()
	for _, extension := range []string{".tif", ".png", ".npy", ".nii", ".nii.gz", ".jpg", ".bmp", ".pgm"} {
		r := request(t, input, extension, "copy", 0)
		if err := checkFailure(t.Context(), t, r, nil); !strings.HasPrefix(err.Error(), r.Output+": cannot write") {
			t.Errorf("%s: %v", extension, err)
		}
	}
	if err := checkFailure(t.Context(), t, request(t, input, ".tif", "heat:steps=300", 512<<10), nil); !strings.Contains(err.Error(), "scratch file") {
		t.Errorf("in several passes: %v", err)
	}
}
