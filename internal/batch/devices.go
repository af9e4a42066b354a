package batch

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/pdefilter/pdefilter/internal/backends"
	"github.com/pdefilter/pdefilter/internal/engine"
)

// Devices is where a batch may run. A *backends.Selector is one.
type Devices interface {
	OpenEach() ([]backends.Worker, error)
	MayFallBack() bool
	CPU() (engine.Backend, error)
}

const (
	// sessionsPerGPU lets one file's transfers overlap another's steps.
	sessionsPerGPU = 2
	// lossesToRetire is how often a device may be lost with no file done on it in between.
	lossesToRetire = 8
)

var errNoDevice = errors.New("every device has failed; run the same command again to resume, or use --backend auto or cpu")

// device is a worker that outlives the loss of its backend. The pool's mutex guards it.
type device struct {
	number   int
	reopen   func() (engine.Backend, error)
	sessions *semaphore.Weighted
	// current is nil between a loss and the next use.
	current       *opening
	files, losses int
	retired       bool
}

// opening is one backend of a device. The last file to leave a lost one closes it.
type opening struct {
	engine.Backend
	files int
}

// pool hands each file the device that has the fewest.
type pool struct {
	source Devices
	warn   func(message string)
	// toCPU warns that no device is left.
	toCPU sync.Once

	mutex   sync.Mutex
	devices []*device
	turn    int
}

func openPool(source Devices, warn func(message string)) (*pool, error) {
	workers, err := source.OpenEach()
	if err != nil {
		return nil, err
	}
	p := &pool{source: source, warn: warn}
	for _, worker := range workers {
		p.devices = append(p.devices, &device{
			number: worker.Number, reopen: worker.Reopen, sessions: semaphore.NewWeighted(sessionsPerGPU), current: &opening{Backend: worker.Backend},
		})
	}
	return p, nil
}

func (p *pool) close() {
	for _, d := range p.devices {
		if d.current != nil {
			_ = d.current.Close() // Every result has been checked and written.
		}
	}
}

// choose returns the least busy of the devices with the lowest rank, or nil. A negative rank rules one out.
func (p *pool) choose(rank func(*device) int) (*device, *opening) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for {
		var best *device
		p.turn++
		for i := range p.devices {
			d := p.devices[(p.turn+i)%len(p.devices)]
			if !d.retired && rank(d) >= 0 && (best == nil || rank(d) < rank(best) || rank(d) == rank(best) && d.files < best.files) {
				best = d
			}
		}
		if best == nil {
			return nil, nil
		}
		if best.current == nil {
			backend, err := best.reopen()
			if err != nil {
				p.retire(best, fmt.Sprintf("it does not open again (%v)", err))
				continue
			}
			best.current = &opening{Backend: backend}
		}
		best.files++
		best.current.files++
		return best, best.current
	}
}

func (p *pool) retire(d *device, reason string) {
	d.retired = true
	p.warn(fmt.Sprintf("device %d gets no more files, since %s", d.number, reason))
}

// leave ends a file's turn on a device. It reports whether the file is the first to find it lost.
func (p *pool) leave(d *device, o *opening, outcome error) (firstToLose bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	d.files--
	o.files--
	if outcome == nil {
		d.losses = 0
	}
	if firstToLose = errors.Is(outcome, engine.ErrDeviceLost) && d.current == o; firstToLose {
		d.current = nil
		if d.losses++; d.losses == lossesToRetire {
			p.retire(d, fmt.Sprintf("it was lost %d times in a row", d.losses))
		}
	}
	if d.current != o && o.files == 0 {
		_ = o.Close() // It has failed already.
	}
	return firstToLose
}

func (p *pool) allRetired() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, d := range p.devices {
		if !d.retired {
			return false
		}
	}
	return true
}

// gated is one file's view of a GPU. The file waits for its share of the device
// while it has no session, so reading and writing hold none of the device's memory.
type gated struct {
	engine.Backend
	ctx      context.Context
	sessions *semaphore.Weighted
	share    int64

	mutex sync.Mutex
	open  int
}

func (g *gated) Open(grid engine.Grid) (engine.Session, error) {
	g.mutex.Lock()
	if g.open == 0 {
		if err := g.sessions.Acquire(g.ctx, g.share); err != nil {
			g.mutex.Unlock()
			return nil, err
		}
	}
	g.open++
	g.mutex.Unlock()
	session, err := g.Backend.Open(grid)
	if err != nil {
		g.release()
		return nil, err
	}
	return gatedSession{session, sync.OnceFunc(g.release)}, nil
}

func (g *gated) release() {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if g.open--; g.open == 0 {
		g.sessions.Release(g.share)
	}
}

type gatedSession struct {
	engine.Session
	release func()
}

func (s gatedSession) Close() {
	s.Session.Close()
	s.release()
}
