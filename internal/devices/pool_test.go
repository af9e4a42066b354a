package devices

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/shaders"
)

func backendFor(t *testing.T, pool *Pool, sampleSteps float64) engine.Backend {
	t.Helper()
	backend, err := pool.For(sampleSteps)
	if err != nil {
		t.Fatal(err)
	}
	return backend
}

func TestWrongOptionsNameTheirCause(t *testing.T) {
	for want, options := range map[string]Options{
		`unknown backend "cuda"`: {Backend: "cuda"}, "threads is -1": {Threads: -1}, `unknown schedule "fast"`: {Schedule: "fast"},
		`device "x"`: {Device: "0,x"}, `device "-1"`: {Device: "-1"}, "the backend is cpu": {Backend: CPU, Device: "0"},
	} {
		if _, err := New(options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %v, want %q", options, err, want)
		}
	}
}

func TestAutoOpensAGPUOnlyForAJobThatRepaysIt(t *testing.T) {
	f := newFake(t, nil).addSoftware().addMesa(1, amd).addMesa(2, amd)
	pool := f.pool(Options{})
	for i, job := range []struct {
		sampleSteps float64
		backend     string
		contexts    int
	}{{contextWorth / 2, CPU, 0}, {math.Inf(1), GL, 1}, {contextWorth / 2, GL, 1}, {transferWorth / 2, CPU, 1}} {
		if got := backendFor(t, pool, job.sampleSteps).Device().Backend; got != job.backend || len(f.opened) != job.contexts {
			t.Errorf("job %d went to %s, with %d contexts", i, got, len(f.opened))
		}
	}
}

func TestOnlyGLAcceptsASoftwareRasteriser(t *testing.T) {
	f := newFake(t, nil).addMesa(1, intel).addSoftware()
	f.rasterisers["mesa1"] = true
	auto := f.pool(Options{})
	for range 2 {
		if got := backendFor(t, auto, math.Inf(1)).Device().Backend; got != CPU || len(f.opened) != 1 {
			t.Errorf("auto took %s, after %d contexts", got, len(f.opened))
		}
	}
	if got := newFake(t, nil).addSoftware().each(Options{Backend: "GL"}); got != "0:software" {
		t.Errorf("gl took %q", got)
	}
}

func TestEveryDeviceIsTried(t *testing.T) {
	f := newFake(t, nil).addNVIDIA(1, 0).addNVIDIA(2, 1).addSoftware()
	f.broken["nvidia1"] = true
	if got := f.each(Options{Backend: GL}); got != "1:nvidia2" {
		t.Errorf("got %q", got)
	}
}

func TestNamedBackendsAndDevicesNeverFallBack(t *testing.T) {
	f := newFake(t, map[string]string{"CUDA_VISIBLE_DEVICES": "0,1"}).addNVIDIA(1, 0).addNVIDIA(2, 1).addNVIDIA(3, 2)
	f.broken["nvidia2"] = true
	for device, want := range map[string]string{
		"0,0": "0:nvidia1 0:nvidia1", "0,1": "device 1: its driver does not start", "2": "does not grant it", "3": "there is none; the last is 2",
	} {
		if got := f.each(Options{Device: device}); !strings.Contains(got, want) {
			t.Errorf("device %s gave %q, want %q", device, got, want)
		}
	}
	pool := newFake(t, nil).pool(Options{Backend: GL})
	if _, err := pool.For(1); err == nil || !strings.Contains(err.Error(), "no EGL driver") || pool.MayFallBack() {
		t.Errorf("gl without a driver gave %v", err)
	}
	for _, name := range []string{CPU, Ref} {
		if got := backendFor(t, f.pool(Options{Backend: name}), math.Inf(1)).Device().Backend; got != name {
			t.Errorf("%s gave %s", name, got)
		}
	}
}

func TestALostBackendIsReplaced(t *testing.T) {
	f := newFake(t, nil).addNVIDIA(1, 0)
	pool := f.pool(Options{Backend: GL, Schedule: "tiled"})
	lost := backendFor(t, pool, 1)
	_, first := lost.Open(planar.Grid{})
	next := backendFor(t, pool, 1)
	_, second := lost.Open(planar.Grid{})
	if !errors.Is(first, engine.ErrDeviceLost) || !errors.Is(second, engine.ErrDeviceLost) || next == lost || !f.opened[0].closed || f.opened[1].closed || f.opened[1].options.Schedule != shaders.Tiled {
		t.Errorf("got %+v and then %+v", f.opened[0], f.opened[1])
	}
}

func TestAClosedPoolGivesNothing(t *testing.T) {
	pool := newFake(t, nil).pool(Options{})
	if err := pool.Close(); err != nil {
		t.Fatal(err)
	}
	_, forJob := pool.For(1)
	if _, forAll := pool.OpenAll(); !errors.Is(forJob, errClosed) || !errors.Is(forAll, errClosed) {
		t.Errorf("got %v and %v", forJob, forAll)
	}
}
