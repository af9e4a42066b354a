package devices

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/shaders"
)

func backendFor(t *testing.T, pool *Pool, work Work) engine.Backend {
	t.Helper()
	backend, err := pool.For(work)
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

func workOf(side int, text string, images float64) Work {
	shape := planar.Shape{Width: side, Height: side, Depth: 1, Channels: 1}
	chain, _ := filter.ParseChain(text)
	outline, _ := chain.Outline(filter.NewSpace(shape, [3]float64{}))
	return Work{Grid: shape.Grid(), Spans: outline.Spans(), Images: images}
}

var heavy = workOf(8000, "perona-malik:steps=1000", 1)

func TestAutoChoosesByPredictedTime(t *testing.T) {
	f := newFake(t, nil).addSoftware().addMesa(1, amd).addMesa(2, amd)
	pool := f.pool(Options{Threads: 2})
	for i, job := range []struct {
		work     Work
		backend  string
		contexts int
	}{
		{workOf(1000, "perona-malik:steps=100", 1), CPU, 0},
		// The transfers alone take longer than the CPU's one step, however many images there are.
		{workOf(40000, "heat:steps=1", math.Inf(1)), CPU, 0},
		{heavy, GL, 1},
		{workOf(1000, "perona-malik:steps=100", 1), GL, 1},
		{workOf(4000, "heat:steps=1", 1), CPU, 1},
		{workOf(4000, "coherence-enhancing:steps=1", 1), GL, 1},
		{workOf(16, "perona-malik", 1), CPU, 1},
	} {
		if got := backendFor(t, pool, job.work).Device().Backend; got != job.backend || len(f.opened) != job.contexts {
			t.Errorf("job %d went to %s, with %d contexts", i, got, len(f.opened))
		}
	}
	work := workOf(4000, "perona-malik:steps=20", math.Inf(1))
	on := func(threads int) engine.Backend {
		return backendFor(t, newFake(t, nil).addMesa(1, amd).pool(Options{Threads: threads}), work)
	}
	few, many := on(1), on(512)
	if few.Device().Backend != GL || many.Device().Backend != CPU {
		t.Errorf("one core chose %v, and 512 chose %v", few.Device(), many.Device())
	}
}

func TestACardGoesBeforeAnIntegratedGPU(t *testing.T) {
	for _, vendor := range []string{amd, intel} {
		f := newFake(t, nil).addMesa(0, intel).addMesa(1, amd).addMesa(3, vendor)
		f.write("sys/class/drm/renderD129/device/mem_info_vram_total", "536870912")
		pool := f.pool(Options{})
		if got, entries := backendFor(t, pool, heavy).Device().Name, pool.Survey().Entries; got != "mesa3" || !entries[2].Default || entries[2].Number != 2 {
			t.Errorf("took %s of %v", got, entries)
		}
	}
}

func TestEitherIdentifierGrantsAnAMDCard(t *testing.T) {
	for _, id := range []string{"GPU-5f2ab1c0de123456", "GPU-00000000-03"} {
		f := newFake(t, map[string]string{"ROCR_VISIBLE_DEVICES": id}).addMesa(1, amd).addMesa(3, amd)
		f.devices[1].UUID = "00000000030000000000000000000000"
		f.write("sys/class/drm/renderD131/device/unique_id", "5f2ab1c0de123456")
		if got := f.each(Options{}); got != "1:mesa3" {
			t.Errorf("%s gave %q", id, got)
		}
	}
}

func TestOnlyGLAcceptsASoftwareRasteriser(t *testing.T) {
	f := newFake(t, nil).addMesa(1, intel).addSoftware()
	f.rasterisers["mesa1"] = true
	auto := f.pool(Options{})
	for range 2 {
		if got := backendFor(t, auto, heavy).Device().Backend; got != CPU || len(f.opened) != 1 {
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
	if _, err := pool.For(heavy); err == nil || !strings.Contains(err.Error(), "no EGL driver") || pool.MayFallBack() {
		t.Errorf("gl without a driver gave %v", err)
	}
	for _, name := range []string{CPU, Ref} {
		if got := backendFor(t, f.pool(Options{Backend: name}), heavy).Device().Backend; got != name {
			t.Errorf("%s gave %s", name, got)
		}
	}
}

func TestALostBackendIsReplaced(t *testing.T) {
	f := newFake(t, nil).addNVIDIA(1, 0)
	pool := f.pool(Options{Backend: GL, Schedule: "tiled"})
	lost := backendFor(t, pool, heavy)
	_, first := lost.Open(planar.Grid{})
	next := backendFor(t, pool, heavy)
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
	_, forJob := pool.For(heavy)
	if _, forAll := pool.OpenAll(); !errors.Is(forJob, errClosed) || !errors.Is(forAll, errClosed) {
		t.Errorf("got %v and %v", forJob, forAll)
	}
}
