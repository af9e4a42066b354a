package backends

import (
	"errors"
	"sync"

	"github.com/pdefilter/pdefilter/internal/engine"
)

// contextWorth is the sample-steps that the CPU does in about the third of a
// second that a driver takes to start and compile.
const contextWorth = 1e9

// transferWorth is the sample-steps below which even an open context's round trip costs more than the job.
const transferWorth = 1e6

// Selector hands out backends, and opens each when it is first needed. It is
// safe for use by many goroutines.
type Selector struct {
	choice
	machine machine
	gpus    func(limit int) ([]Worker, error)

	mutex  sync.Mutex
	closed bool
	cpu    engine.Backend
	gl     engine.Backend
	// noGPU records that Auto has looked for a GPU in vain.
	noGPU bool
}

// New checks the options. It opens nothing, so every error is one of usage.
func New(options Options) (*Selector, error) {
	choice, err := options.parse()
	if err != nil {
		return nil, err
	}
	return &Selector{choice: choice, machine: thisMachine(), gpus: options.GPUs}, nil
}

// MayFallBack reports whether the choice is Auto, so that work which fails on a GPU may go to the CPU.
func (s *Selector) MayFallBack() bool { return s.backend == Auto }

var errClosed = errors.New("the engine is closed")

// For returns the backend for a job of so many samples times steps; for a
// stream of unknown length, pass +Inf. The selector owns the backend.
func (s *Selector) For(sampleSteps float64) (engine.Backend, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.closed {
		return nil, errClosed
	}
	worthOpening := s.backend == GL || s.backend == Auto && !s.noGPU && sampleSteps >= contextWorth
	if s.gl == nil && worthOpening {
		opened, err := s.openGL(1)
		if err != nil && s.backend == GL {
			return nil, err
		}
		if s.noGPU = err != nil; err == nil {
			s.gl = opened[0].Backend
		}
	}
	if s.gl != nil && (s.backend == GL || sampleSteps >= transferWorth) {
		return s.gl, nil
	}
	return s.sharedCPU()
}

// CPU returns the backend that needs no device: the reference if that was
// asked for, else the tuned one. The selector owns it.
func (s *Selector) CPU() (engine.Backend, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.closed {
		return nil, errClosed
	}
	return s.sharedCPU()
}

func (s *Selector) sharedCPU() (engine.Backend, error) {
	if s.cpu != nil {
		return s.cpu, nil
	}
	cpu, err := s.openCPU()
	if err == nil {
		s.cpu = cpu
	}
	return cpu, err
}

// Discard closes a backend from For that has lost its device, so that the next For opens another.
func (s *Selector) Discard(lost engine.Backend) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.gl != nil && s.gl == lost {
		_ = s.gl.Close() // It has failed already, and the caller holds that error.
		s.gl = nil
	}
}

// Close closes the backends that For and CPU gave out.
func (s *Selector) Close() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var err error
	for _, backend := range []engine.Backend{s.gl, s.cpu} {
		if backend != nil {
			err = errors.Join(err, backend.Close())
		}
	}
	s.closed, s.gl, s.cpu = true, nil, nil
	return err
}
