package batch

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/sys/atomicfile"
)

// Each shard writes within its own folder in Out's stateFolder, and reads the records of all.
const (
	stateFolder = ".pdefilter"
	shardPrefix = "shard-"
	lockFile    = "lock"
	recordFile  = "resume.jsonl"
	reportFile  = "report.jsonl"
	// workFolder holds outputs until they are whole, so it is all that a killed run leaves.
	workFolder = "work"
)

func (p *Plan) shardFolder() string {
	return child(child(p.request.Out, stateFolder), shardPrefix+p.request.Shard.label())
}

// shardFolders lists those of every run that has written to Out.
func (p *Plan) shardFolders() []string {
	parent := child(p.request.Out, stateFolder)
	entries, _ := os.ReadDir(parent) // Without records, all is made anew.
	var folders []string
	for _, entry := range entries {
		if entry.IsDir() && strings.HasPrefix(entry.Name(), shardPrefix) {
			folders = append(folders, child(parent, entry.Name()))
		}
	}
	return folders
}

// history is, for each item, the entries that may vouch for its output: the last of each record.
func (p *Plan) history() ([][]*entry, error) {
	history, settings := make([][]*entry, len(p.items)), p.describe()
	for _, folder := range p.shardFolders() {
		last := map[int]*entry{}
		err := readRecord(child(folder, recordFile), func(e *entry) {
			if e.Settings != settings {
				return
			}
			e.Settings = settings
			name := e.output()
			// Files that are no images may share the name.
			for i, _ := p.find(name); i < len(p.items) && p.items[i].output == name; i++ {
				last[i] = e
			}
		})
		if err != nil {
			return nil, err
		}
		for i, e := range last {
			history[i] = append(history[i], e)
		}
	}
	return history, nil
}

// state is a shard's folder, held by one run.
type state struct {
	lock   *flock.Flock
	work   string
	record *os.File
}

func (p *Plan) openState(ctx context.Context) (*state, error) {
	folder := p.shardFolder()
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, unwritable(p.request.Out, err)
	}
	s := &state{lock: flock.New(child(folder, lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666)), work: child(folder, workFolder)}
	// A killed run may take a moment to let go. Any other error is a file system without locks.
	const patience, interval = time.Second, 20 * time.Millisecond
	waiting, stop := context.WithTimeout(ctx, patience)
	defer stop()
	if _, err := s.lock.TryLockContext(waiting, interval); ctx.Err() != nil {
		_ = s.lock.Close()
		return nil, ctx.Err()
	} else if errors.Is(err, context.DeadlineExceeded) {
		return nil, &job.FileError{Name: p.request.Out, Err: errors.New("another batch is writing there; wait for it, or give each its own --shard or --out")}
	}
	p.clearAbandoned()
	err := errors.Join(os.RemoveAll(s.work), os.MkdirAll(s.work, 0o777))
	if err != nil {
		err = unwritable(s.work, err)
	} else {
		s.record, err = compact(child(folder, recordFile), s.work)
	}
	if err != nil {
		_ = s.close()
		return nil, err
	}
	return s, nil
}

// clearAbandoned removes what runs with another number of shards have left. It
// never looks at this run's own siblings, whose locks may not show on this node.
func (p *Plan) clearAbandoned() {
	sibling := fmt.Sprintf("-of-%d", max(p.request.Shard.Count, 1))
	for _, folder := range p.shardFolders() {
		work := child(folder, workFolder)
		if _, err := os.Stat(work); err != nil || strings.HasSuffix(folder, sibling) {
			continue
		}
		lock := flock.New(child(folder, lockFile), flock.SetFlag(os.O_RDWR))
		if free, _ := lock.TryLock(); free {
			_ = os.RemoveAll(work) // It only takes up room.
			_ = lock.Close()
		}
	}
}

// compact rewrites a record with the last entry of each output, and opens it for more.
func compact(path, work string) (*os.File, error) {
	last, count := map[string]int{}, 0
	if err := readRecord(path, func(e *entry) { count++; last[e.Name] = count }); err != nil {
		return nil, err
	}
	draft := child(work, recordFile)
	file, err := os.Create(draft)
	if err != nil {
		return nil, unwritable(path, err)
	}
	// The buffer keeps its first error for Flush.
	buffer := bufio.NewWriter(file)
	_ = writeLine(buffer, recordHeader{recordFormat, recordVersion})
	count = 0
	err = readRecord(path, func(e *entry) {
		if count++; last[e.Name] == count {
			_ = writeLine(buffer, e)
		}
	})
	for _, step := range []func() error{buffer.Flush, file.Sync, file.Close, func() error { return os.Rename(draft, path) }} {
		if err == nil {
			err = step()
		}
	}
	if err == nil {
		file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	}
	if err != nil {
		file.Close()
		return nil, unwritable(path, err)
	}
	return file, nil
}

func (s *state) close() error {
	var err error
	if s.record != nil {
		if err = s.record.Close(); err != nil {
			err = unwritable(s.record.Name(), err)
		}
	}
	_ = os.RemoveAll(s.work) // The next run tries again.
	_ = s.lock.Close()
	return err
}

// publish gives a whole file its final name.
func publish(draft, path string) error {
	folder, _ := filepath.Split(path)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return unwritable(path, err)
	}
	err := os.Rename(draft, path)
	if errors.Is(err, syscall.EXDEV) {
		err = copyAcross(draft, path)
	}
	if err != nil {
		return unwritable(path, err)
	}
	return nil
}

// copyAcross serves a folder within Out that lies on another file system.
func copyAcross(draft, path string) error {
	source, err := os.Open(draft)
	if err != nil {
		return err
	}
	defer os.Remove(draft)
	defer source.Close()
	target, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer target.Abort()
	if _, err := io.Copy(target, source); err != nil {
		return err
	}
	return target.Commit()
}

func unwritable(path string, err error) error {
	return &job.FileError{Name: path, Err: fmt.Errorf("cannot write: %w; check the folder, its permissions and its free space", cause(err))}
}
