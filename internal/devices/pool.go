package devices

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/pdefilter/pdefilter/engine"
	"golang.org/x/sync/semaphore"
)

const (
	// SessionsPerGPU lets one task's transfers overlap another's steps.
	SessionsPerGPU = 2
	// lossesToRetire is how often a device may be lost with no task done on it in between.
	lossesToRetire = 8
)

var (
	errClosed = errors.New("the engine is closed")
	// ErrNoDevice is matched once every GPU has been given up, if the pool may not fall back.
	ErrNoDevice = errors.New("every device has failed")
)

// Pool owns backends. It opens each when it is first needed, and again after it
// was lost, which it learns from its sessions. It is safe for use by many goroutines.
type Pool struct {
	choice
	machine machine
	gpus    func(limit int) ([]GPU, error)
	cpu     engine.Backend
	// toCPU warns that no device is left.
	toCPU sync.Once

	mutex  sync.Mutex
	closed bool
	// searched is set once slots has the GPUs, and crowded if jobs will run side by side.
	searched, crowded bool
	slots             []*slot
	turn              int
}

// slot is a GPU that outlives the loss of its backend. The pool's mutex guards it.
type slot struct {
	GPU
	sessions *semaphore.Weighted
	// current is nil between a loss and the next use.
	current       *opening
	tasks, losses int
	// retired says why the device gets no more work, and told that this was warned of.
	retired error
	told    bool
}

// opening is one backend of a slot. The last session to leave a lost one closes it.
type opening struct {
	engine.Backend
	sessions int
}

// New checks the options. It opens no device, so every error is one of usage.
func New(options Options) (*Pool, error) {
	choice, err := options.parse()
	if err != nil {
		return nil, err
	}
	return &Pool{choice: choice, machine: thisMachine(), gpus: options.GPUs, cpu: choice.openCPU()}, nil
}

// MayFallBack reports whether the choice is Auto, so that work which fails on a GPU may go to the CPU.
func (p *Pool) MayFallBack() bool { return p.backend == Auto }

// CPU returns the backend that needs no device: the reference if that was asked for, else the tuned one.
func (p *Pool) CPU() engine.Backend { return p.cpu }

// search opens up to so many GPUs, unless that has been done. The mutex is held.
func (p *Pool) search(limit int) error {
	if p.closed {
		return errClosed
	}
	if p.searched || p.backend != GL && p.backend != Auto {
		return nil
	}
	gpus, err := p.openGL(limit)
	if err != nil && p.backend == GL {
		return err
	}
	p.searched = true
	for _, gpu := range gpus {
		p.slots = append(p.slots, &slot{GPU: gpu, sessions: semaphore.NewWeighted(SessionsPerGPU), current: &opening{Backend: gpu.Backend}})
	}
	return nil
}

// OpenAll has the pool use each device that the options name, or else each granted GPU, for many
// jobs at once. It returns their first backends, or the CPU's if there are none, only to be described.
func (p *Pool) OpenAll() (backends []engine.Backend, err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	err, p.crowded = p.search(math.MaxInt), true
	for _, s := range p.slots {
		backends = append(backends, s.Backend)
	}
	if backends == nil {
		backends = append(backends, p.cpu)
	}
	return backends, err
}

// For returns the backend that should do some work soonest. If its device is lost, the next call opens that again.
func (p *Pool) For(work Work) (engine.Backend, error) {
	if wanted, err := p.wantsGPU(work); err != nil || !wanted {
		return p.cpu, err
	}
	return p.first(Recovery{})
}

// first leases the first GPU. A program may run for days, so here no device is given up for good.
func (p *Pool) first(recovery Recovery) (engine.Backend, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.closed {
		return nil, errClosed
	}
	s := p.slots[0]
	switch err := s.open(); {
	case err == nil:
		return &lease{pool: p, slot: s, opening: s.current, recovery: recovery}, nil
	case p.MayFallBack():
		return p.cpu, nil
	default:
		return nil, fmt.Errorf("backend gl: %w", err)
	}
}

func (s *slot) open() error {
	if s.current != nil {
		return nil
	}
	backend, err := s.Reopen()
	if err != nil {
		return fmt.Errorf("it does not open again (%w)", err)
	}
	s.current = &opening{Backend: backend}
	return nil
}

// Close closes the backends. No session may be open.
func (p *Pool) Close() error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	err := p.cpu.Close()
	for _, s := range p.slots {
		if s.current != nil {
			err = errors.Join(err, s.current.Close())
		}
	}
	p.closed, p.slots = true, nil
	return err
}
