//go:build unix

package atomicfile_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/pdefilter/pdefilter/internal/sys/atomicfile"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, path, content string) *atomicfile.File {
	t.Helper()
	file, err := atomicfile.Create(path)
	must(t, err)
	_, err = io.WriteString(file, content)
	must(t, err)
	return file
}

func check(t *testing.T, path, want string, entries int) {
	t.Helper()
	got, err := os.ReadFile(path)
	must(t, err)
	all, err := os.ReadDir(filepath.Dir(path))
	if must(t, err); string(got) != want || len(all) != entries {
		t.Fatalf("%q among %v, want %q among %d", got, all, want, entries)
	}
}

func TestWholeOrNotAtAll(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("n", 255))
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	must(t, os.Chmod(path, 0o660))
	file := start(t, path, "dropped")
	scratch, err := file.Scratch()
	must(t, err)
	defer scratch.Abort()
	check(t, path, "old", 2)
	if file.Abort(); file.Commit() == nil {
		t.Error("an aborted file was committed")
	}
	check(t, path, "old", 1)
	file = start(t, path, "new")
	must(t, file.Commit())
	file.Abort()
	check(t, path, "new", 1)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o660 {
		t.Errorf("%v, %v", info, err)
	}
}

func TestLinkIsFollowed(t *testing.T) {
	link, target := filepath.Join(t.TempDir(), "link"), filepath.Join(t.TempDir(), "target")
	must(t, os.Symlink(target, link))
	must(t, start(t, link, "new").Commit())
	check(t, target, "new", 1)
}

func TestPipeIsWrittenNotReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600))
	file, committed := start(t, path, "new"), make(chan error)
	go func() { committed <- file.Commit() }()
	check(t, path, "new", 1)
	must(t, <-committed)
}

func TestBadPlaceIsFoundAtOnce(t *testing.T) {
	directory := t.TempDir()
	for path, cause := range map[string]string{"": "empty", directory: "is a directory", directory + "/absent/out": "directory does not exist"} {
		if _, err := atomicfile.Create(path); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: %v", path, err)
		}
	}
}
