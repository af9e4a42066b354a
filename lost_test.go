package pdefilter

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// failingGPU fails as it opens a session, or as that stores.
type failingGPU struct {
	cpuref.Backend
	opening, storing error
}

func (failingGPU) Device() engine.Device                      { return engine.Device{Backend: "gl"} }
func (failingGPU) Seconds(planar.Grid, []filter.Span) float64 { return -1 }

func (g failingGPU) Open(grid planar.Grid) (engine.Session, error) {
	session, _ := g.Backend.Open(grid)
	return failingSession{session, g.storing}, g.opening
}

type failingSession struct {
	engine.Session
	storing error
}

func (s failingSession) Store() error { return cmp.Or(s.Session.Store(), s.storing) }

// openOn returns an engine on a GPU that is sound once it has been opened again.
func openOn(t *testing.T, backend string, gpu failingGPU) *Engine {
	reopen := func() (engine.Backend, error) { return failingGPU{}, nil }
	e, err := open(devices.Options{Backend: backend, GPUs: func(int) ([]devices.GPU, error) { return []devices.GPU{{Backend: gpu, Reopen: reopen}}, nil }})
	if err == nil {
		_, err = e.pool.OpenAll()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { e.Close() })
	return e
}

// calls filter a signal with a missing sample in place.
var calls = map[string]func(t *testing.T, e *Engine, samples []float32) (warnings []string, err error){
	"Apply": func(t *testing.T, e *Engine, samples []float32) ([]string, error) {
		chain, _ := Parse("heat:steps=1,tau=0.25")
		_, report, err := e.Apply(t.Context(), samples, samples, Layout{Width: len(samples)}, chain)
		return report.Warnings, err
	},
	"Frames": func(t *testing.T, e *Engine, samples []float32) ([]string, error) {
		chain, _ := Parse("heat:steps=1,tau=0.25")
		frames, err := e.Prepare(Layout{Width: len(samples)}, chain)
		if err != nil {
			return nil, err
		}
		defer frames.Close()
		err = frames.Apply(t.Context(), samples, samples)
		return frames.Warnings(), err
	},
}

func signal() []float32 { return []float32{0, 8, 0, 0, float32(math.NaN())} }

func TestTheCallAfterALostGPUOpensAnother(t *testing.T) {
	for name, call := range calls {
		// The input has been overwritten, so this call cannot start again.
		e := openOn(t, devices.GL, failingGPU{storing: engine.ErrDeviceLost})
		_, first := call(t, e, signal())
		if _, second := call(t, e, signal()); !errors.Is(first, engine.ErrDeviceLost) || second != nil {
			t.Errorf("%s gave %v, and then %v", name, first, second)
		}
	}
}

func TestACallStartsAgainWhereItCan(t *testing.T) {
	for name, call := range calls {
		for _, c := range []struct {
			backend     string
			fault, want error
			warnings    int
		}{
			{devices.GL, engine.ErrDeviceLost, nil, 1}, {devices.Auto, engine.ErrDriver, nil, 2}, {devices.GL, engine.ErrDriver, engine.ErrDriver, 0},
		} {
			samples := signal()
			warnings, err := call(t, openOn(t, c.backend, failingGPU{opening: c.fault}), samples)
			if !errors.Is(err, c.want) || err == nil && (len(warnings) != c.warnings || fmt.Sprint(samples) != "[2 4 2 0 NaN]") {
				t.Errorf("%s on %s after %q: %v, %q, error %v", name, c.backend, c.fault, samples, warnings, err)
			}
		}
	}
}
