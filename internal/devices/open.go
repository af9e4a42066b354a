package devices

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/host"
	"github.com/pdefilter/pdefilter/internal/simd"
)

// GPU is a backend on one OpenGL device. Its holder closes it.
type GPU struct {
	engine.Backend
	// Number is the OpenGL device's in Survey.
	Number int
	// Reopen gives a new backend on the same device, for use after a loss.
	Reopen func() (engine.Backend, error)
}

func (c choice) openCPU() engine.Backend {
	if c.backend == Ref {
		return cpuref.Backend{}
	}
	return simd.New(simd.Options{Threads: c.threads, Fast: c.fast})
}

// Leanest stands for the backend until one has been chosen. No other needs less memory.
func Leanest() engine.Backend { return choice{}.openCPU() }

// openGL opens at least one device, and at most limit.
func (p *Pool) openGL(limit int) ([]GPU, error) {
	if p.gpus != nil {
		return p.gpus(limit)
	}
	candidates, err := p.machine.candidates()
	var opened []GPU
	switch {
	case err != nil:
	case p.devices != nil:
		opened, err = p.openNamed(candidates, p.devices[:min(limit, len(p.devices))])
	default:
		opened, err = p.openAny(candidates, limit)
	}
	if err != nil {
		return nil, fmt.Errorf("backend gl: %w (see `pdefilter devices`, or use the cpu backend)", err)
	}
	return opened, nil
}

func (p *Pool) open(c candidate) (GPU, error) {
	gpu := GPU{Number: c.number, Reopen: func() (engine.Backend, error) {
		return p.machine.open(c.Device, host.Options{Schedule: p.schedule})
	}}
	err := c.refusal
	if err == nil {
		gpu.Backend, err = gpu.Reopen()
	}
	return gpu, err
}

func (p *Pool) openNamed(candidates []candidate, numbers []int) ([]GPU, error) {
	var opened []GPU
	for _, number := range numbers {
		gpu, err := GPU{}, fmt.Errorf("there is none; the last is %d", len(candidates)-1)
		if number < len(candidates) {
			gpu, err = p.open(candidates[number])
		}
		if err != nil {
			closeAll(opened)
			return nil, fmt.Errorf("device %d: %w", number, err)
		}
		opened = append(opened, gpu)
	}
	return opened, nil
}

// openAny tries every device, since a scheduler may deny the first.
func (p *Pool) openAny(candidates []candidate, limit int) ([]GPU, error) {
	var gpus, software []GPU
	var taken, failures []string
	for _, c := range preferred(candidates) {
		wanted := !c.Software || p.backend == GL && gpus == nil && software == nil
		if !wanted || len(gpus) == limit || c.slot != "" && slices.Contains(taken, c.slot) {
			continue
		}
		switch gpu, err := p.open(c); {
		case err != nil:
			failures = append(failures, fmt.Sprintf("device %d: %v", c.number, err))
		case gpu.Device().Software:
			software = append(software, gpu)
		default:
			gpus, taken = append(gpus, gpu), append(taken, c.slot)
		}
	}
	if gpus == nil && software != nil && p.backend == GL {
		gpus, software = software[:1], software[1:]
	}
	closeAll(software)
	if gpus == nil {
		return nil, errors.New(strings.Join(append([]string{"no device works"}, failures...), "; "))
	}
	return gpus, nil
}

// closeAll drops backends that have done no work, and so have nothing to report.
func closeAll(opened []GPU) {
	for _, gpu := range opened {
		_ = gpu.Close()
	}
}
