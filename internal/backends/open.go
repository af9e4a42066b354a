package backends

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/cpuref"
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/host"
	"github.com/pdefilter/pdefilter/internal/simd"
)

// Worker is a backend on one device. Its holder closes it.
type Worker struct {
	engine.Backend
	// Number is the OpenGL device's in Survey, or −1 for the CPU.
	Number int
	// Reopen gives a new backend on the same device, for use after a loss.
	Reopen func() (engine.Backend, error)
}

// OpenEach opens a backend on each device that the options name, or else on
// each granted GPU. Without one, Auto gets the CPU and GL a software rasteriser.
func (s *Selector) OpenEach() ([]Worker, error) {
	if s.backend == GL || s.backend == Auto {
		if workers, err := s.openGL(math.MaxInt); err == nil || s.backend == GL {
			return workers, err
		}
	}
	cpu, err := s.openCPU()
	if err != nil {
		return nil, err
	}
	return []Worker{{Backend: cpu, Number: -1, Reopen: s.openCPU}}, nil
}

func (c choice) openCPU() (engine.Backend, error) {
	if c.backend == Ref {
		return cpuref.Backend{}, nil
	}
	return simd.New(simd.Options{Threads: c.threads}), nil
}

// openGL opens at least one device, and at most limit.
func (s *Selector) openGL(limit int) ([]Worker, error) {
	if s.gpus != nil {
		return s.gpus(limit)
	}
	candidates, err := s.machine.candidates()
	var workers []Worker
	switch {
	case err != nil:
	case s.devices != nil:
		workers, err = s.openNamed(candidates, s.devices[:min(limit, len(s.devices))])
	default:
		workers, err = s.openAny(candidates, limit)
	}
	if err != nil {
		return nil, fmt.Errorf("backend gl: %w (see `pdefilter devices`, or use the cpu backend)", err)
	}
	return workers, nil
}

func (s *Selector) open(c candidate) (Worker, error) {
	worker := Worker{Number: c.number, Reopen: func() (engine.Backend, error) {
		return s.machine.open(c.Device, host.Options{Schedule: s.schedule})
	}}
	err := c.refusal
	if err == nil {
		worker.Backend, err = worker.Reopen()
	}
	return worker, err
}

func (s *Selector) openNamed(candidates []candidate, numbers []int) ([]Worker, error) {
	var workers []Worker
	for _, number := range numbers {
		worker, err := Worker{}, fmt.Errorf("there is none; the last is %d", len(candidates)-1)
		if number < len(candidates) {
			worker, err = s.open(candidates[number])
		}
		if err != nil {
			closeAll(workers)
			return nil, fmt.Errorf("device %d: %w", number, err)
		}
		workers = append(workers, worker)
	}
	return workers, nil
}

// openAny tries every device, since a scheduler may deny the first.
func (s *Selector) openAny(candidates []candidate, limit int) ([]Worker, error) {
	var gpus, software []Worker
	var taken, failures []string
	for _, c := range candidates {
		wanted := !c.Software || s.backend == GL && gpus == nil && software == nil
		if !wanted || len(gpus) == limit || c.slot != "" && slices.Contains(taken, c.slot) {
			continue
		}
		switch worker, err := s.open(c); {
		case err != nil:
			failures = append(failures, fmt.Sprintf("device %d: %v", c.number, err))
		case worker.Device().Software:
			software = append(software, worker)
		default:
			gpus, taken = append(gpus, worker), append(taken, c.slot)
		}
	}
	if gpus == nil && software != nil && s.backend == GL {
		gpus, software = software[:1], software[1:]
	}
	closeAll(software)
	if gpus == nil {
		return nil, errors.New(strings.Join(append([]string{"no device works"}, failures...), "; "))
	}
	return gpus, nil
}

// closeAll drops backends that have done no work, and so have nothing to report.
func closeAll(workers []Worker) {
	for _, worker := range workers {
		_ = worker.Close()
	}
}
