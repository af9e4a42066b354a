package pdefilter

import (
	"errors"
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/planar"
)

type lostGPU struct{ cpuref.Backend }

func (lostGPU) Open(planar.Grid) (engine.Session, error) { return nil, engine.ErrDeviceLost }

func TestTheCallAfterALostGPUOpensAnother(t *testing.T) {
	layout, samples := Layout{Width: 4}, []float32{1, 2, 4, 8}
	chain, _ := Parse("heat")
	for name, call := range map[string]func(*Engine) error{
		"Apply": func(e *Engine) error {
			_, _, err := e.Apply(t.Context(), nil, samples, layout, chain)
			return err
		},
		"Frames": func(e *Engine) error {
			frames, err := e.Prepare(layout, chain)
			if err != nil {
				return err
			}
			defer frames.Close()
			return frames.Apply(t.Context(), samples, samples)
		},
	} {
		reopen := func() (engine.Backend, error) { return cpuref.Backend{}, nil }
		e, err := open(devices.Options{Backend: devices.GL, GPUs: func(int) ([]devices.GPU, error) {
			return []devices.GPU{{Backend: lostGPU{}, Reopen: reopen}}, nil
		}})
		if err != nil {
			t.Fatal(err)
		}
		if first, second := call(e), call(e); !errors.Is(first, engine.ErrDeviceLost) || second != nil {
			t.Errorf("%s gave %v, and then %v", name, first, second)
		}
		e.Close()
	}
}
