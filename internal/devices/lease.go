package devices

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// lease is one user's view of a GPU. It tells the pool when the device is lost.
type lease struct {
	*opening
	pool     *Pool
	slot     *slot
	recovery Recovery
	// firstToLose is set if this user was the first to find the device lost. The pool's mutex guards it.
	firstToLose bool

	// A task waits for its share of the slot's sessions while it has none open, so that
	// reading and writing hold none of the device's memory. Other users have no share.
	ctx   context.Context
	share int64
	gate  sync.Mutex
	open  int
}

// Close leaves the backend to the pool.
func (*lease) Close() error { return nil }

// MaxTile is lower after some failures.
func (l *lease) MaxTile(grid planar.Grid, spans []filter.Span) [3]int {
	return limited{l.opening, cmp.Or(l.recovery.TilePixels, math.MaxInt)}.MaxTile(grid, spans)
}

func (l *lease) Open(grid planar.Grid) (engine.Session, error) {
	if err := l.enter(); err != nil {
		return nil, err
	}
	session, err := l.opening.Open(grid)
	if l.watch(err) != nil {
		l.leave()
		return nil, err
	}
	return &watchedSession{Session: session, lease: l}, nil
}

func (l *lease) enter() error {
	l.gate.Lock()
	defer l.gate.Unlock()
	if l.share > 0 && l.open == 0 {
		if err := l.slot.sessions.Acquire(l.ctx, l.share); err != nil {
			return err
		}
	}
	l.pool.mutex.Lock()
	defer l.pool.mutex.Unlock()
	if l.slot.current != l.opening {
		l.release()
		return engine.ErrDeviceLost
	}
	l.open++
	l.sessions++
	return nil
}

func (l *lease) leave() {
	l.gate.Lock()
	defer l.gate.Unlock()
	l.pool.mutex.Lock()
	defer l.pool.mutex.Unlock()
	if l.sessions--; l.sessions == 0 && l.slot.current != l.opening {
		_ = l.opening.Close() // It has failed already.
	}
	l.open--
	l.release()
}

func (l *lease) release() {
	if l.share > 0 && l.open == 0 {
		l.slot.sessions.Release(l.share)
	}
}

// watch passes an error on.
func (l *lease) watch(err error) error {
	if errors.Is(err, engine.ErrDeviceLost) {
		l.pool.mutex.Lock()
		defer l.pool.mutex.Unlock()
		if l.slot.current == l.opening {
			l.slot.current, l.firstToLose = nil, true
		}
	}
	return err
}

type watchedSession struct {
	engine.Session
	// lease is nil once the session is closed.
	lease *lease
}

func (s *watchedSession) Load(src, dst [][]float32, origin [3]int) error {
	return s.lease.watch(s.Session.Load(src, dst, origin))
}

func (s *watchedSession) Run(ctx context.Context, spans []filter.Span, advance func(steps int)) error {
	return s.lease.watch(s.Session.Run(ctx, spans, advance))
}

func (s *watchedSession) Moved(eps float32) (bool, error) {
	moved, err := s.Session.Moved(eps)
	return moved, s.lease.watch(err)
}

func (s *watchedSession) Store() error { return s.lease.watch(s.Session.Store()) }

func (s *watchedSession) Close() {
	if s.lease != nil {
		s.Session.Close()
		s.lease.leave()
		s.lease = nil
	}
}

func (s *watchedSession) LoadPacked(src planar.Packed) error {
	if shortcuts, has := s.Session.(planar.Shortcuts); has {
		return s.lease.watch(shortcuts.LoadPacked(src))
	}
	return errors.ErrUnsupported
}

func (s *watchedSession) StorePacked(dst planar.Packed) error {
	return s.lease.watch(s.Session.(planar.Shortcuts).StorePacked(dst))
}

func (s *watchedSession) Gather(positions [3][]int) ([][]float32, error) {
	if shortcuts, has := s.Session.(planar.Shortcuts); has {
		planes, err := shortcuts.Gather(positions)
		return planes, s.lease.watch(err)
	}
	return nil, errors.ErrUnsupported
}

// Limit returns the backend with MaxTile lowered to so many pixels.
func Limit(backend engine.Backend, pixels int) engine.Backend {
	return limited{backend, max(pixels, 1)}
}

type limited struct {
	engine.Backend
	pixels int
}

func (l limited) MaxTile(grid planar.Grid, spans []filter.Span) [3]int {
	size := l.Backend.MaxTile(grid, spans)
	for (planar.Box{Max: size}).Pixels() > l.pixels {
		longest := slices.Index(size[:], slices.Max(size[:]))
		size[longest] -= planar.CeilDiv(size[longest], 16)
	}
	return size
}
