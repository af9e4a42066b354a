// Package atomicfile writes a file so that it appears whole or not at all.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"sync"
	"syscall"
)

// File collects bytes in a temporary file until Commit. Its errors give cause
// and remedy, and leave it to the caller to name the target.
type File struct {
	temp *os.File
	// deliver closes the temporary file and puts its bytes in their place.
	deliver func() error

	mutex  sync.Mutex
	closed bool
}

var tempName = regexp.MustCompile(`^\.pdefilter-[0-9a-f]{16}\.tmp$`)

// IsTemp reports whether path names one of this package's temporary files,
// which only a killed process leaves behind.
func IsTemp(path string) bool { return tempName.MatchString(filepath.Base(path)) }

// Create starts a file that Commit will put at path, or where a symbolic link
// at path leads. An existing file keeps its permissions, and can be read until then.
func Create(path string) (*File, error) {
	if path == "" {
		return nil, errors.New("the name is empty; give a file name")
	}
	existing, err := os.Stat(path)
	switch {
	case os.IsPathSeparator(path[len(path)-1]), err == nil && existing.IsDir():
		return nil, errors.New("it is a directory; give a file name")
	case err == nil && !existing.Mode().IsRegular():
		return forDevice(path)
	case err == nil:
		// A rename would succeed on a file that its owner has protected.
		probe, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return nil, explain(err)
		}
		probe.Close()
	case !errors.Is(err, fs.ErrNotExist):
		return nil, explain(err)
	}
	target := followLinks(path)
	directory, _ := filepath.Split(target)
	mode := fs.FileMode(0o666)
	if existing != nil {
		mode = existing.Mode().Perm()
	}
	temp, err := createTemp(directory, mode)
	if err != nil {
		return nil, explain(err)
	}
	if existing != nil {
		// This undoes the umask. Some file systems have no permissions to set.
		_ = temp.Chmod(mode)
	}
	return &File{temp: temp, deliver: func() error {
		if err := temp.Sync(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
		if err := temp.Close(); err != nil {
			return err
		}
		return os.Rename(temp.Name(), target)
	}}, nil
}

// ForStream starts a file that Commit will copy to a stream, such as standard output.
func ForStream(stream io.Writer) (*File, error) {
	return spooled(func(content io.Reader) error {
		_, err := io.Copy(stream, content)
		return err
	})
}

// forDevice serves a pipe or a device, which a rename would destroy. It is
// opened only when there are bytes for it, since opening a pipe blocks.
func forDevice(path string) (*File, error) {
	return spooled(func(content io.Reader) error {
		device, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		_, err = io.Copy(device, content)
		return errors.Join(err, device.Close())
	})
}

func spooled(send func(content io.Reader) error) (*File, error) {
	temp, err := createTemp(os.TempDir()+string(filepath.Separator), 0o600)
	if err != nil {
		return nil, fmt.Errorf("cannot make a temporary file (%w); set TMPDIR to a writable directory", err)
	}
	// Where an open file can be unlinked, a broken pipe then leaves nothing behind.
	_ = os.Remove(temp.Name())
	file := &File{temp: temp}
	file.deliver = func() error {
		defer file.discard()
		if _, err := temp.Seek(0, io.SeekStart); err != nil {
			return err
		}
		return send(temp)
	}
	return file, nil
}

// createTemp takes a directory that is empty or ends in a separator. Joining
// would clean "link/.." away.
func createTemp(directory string, mode fs.FileMode) (*os.File, error) {
	name := fmt.Sprintf("%s.pdefilter-%016x.tmp", directory, rand.Uint64())
	return os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
}

// followLinks differs from filepath.EvalSymlinks in that the last target need not exist.
func followLinks(path string) string {
	const maxLinks = 255
	for range maxLinks {
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			directory, _ := filepath.Split(path)
			next = directory + next
		}
		path = next
	}
	return path
}

// Write appends to the file.
func (f *File) Write(data []byte) (int, error) {
	n, err := f.temp.Write(data)
	return n, explain(err)
}

// WriteAt writes at an offset, and leaves the place of the next Write alone.
func (f *File) WriteAt(data []byte, offset int64) (int, error) {
	n, err := f.temp.WriteAt(data, offset)
	return n, explain(err)
}

// Commit puts the file in its place. If it fails, nothing is left and an existing file is intact.
func (f *File) Commit() error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.closed {
		return explain(fs.ErrClosed)
	}
	f.closed = true
	err := f.deliver()
	if err != nil {
		f.discard()
	}
	return explain(err)
}

// Abort discards the file. Any goroutine may call it, and after Commit it does nothing.
func (f *File) Abort() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if !f.closed {
		f.closed = true
		f.discard()
	}
}

func (f *File) discard() {
	f.temp.Close()
	os.Remove(f.temp.Name())
}

// explain drops the temporary name from an error, and adds the remedy.
func explain(err error) error {
	if err == nil {
		return nil
	}
	var errno syscall.Errno
	if errors.As(err, &errno) {
		err = errno
	}
	const windowsDiskFull = 112
	switch {
	case errno == syscall.ENOSPC, errno == syscall.EDQUOT, runtime.GOOS == "windows" && errno == windowsDiskFull:
		return fmt.Errorf("the disk is full (%w); free some space or write elsewhere", err)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("its directory does not exist (%w); create it first", err)
	case errors.Is(err, fs.ErrPermission), errno == syscall.EROFS:
		return fmt.Errorf("cannot write there (%w); change the permissions or write elsewhere", err)
	}
	return fmt.Errorf("cannot write: %w", err)
}
