package frames

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/backends"
	"github.com/pdefilter/pdefilter/internal/conformance"
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/resident"
	"github.com/pdefilter/pdefilter/internal/tiling"
)

var grey = Format{Shape: engine.Shape{Width: 67, Height: 41, Depth: 1, Channels: 1}, Type: engine.Uint8}

func openBackend(t *testing.T, name string) engine.Backend {
	t.Helper()
	selector, err := backends.New(backends.Options{Backend: name})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { selector.Close() })
	backend, err := selector.For(math.Inf(1))
	if err != nil {
		t.Fatal(err)
	}
	return backend
}

func prepare(t *testing.T, backend engine.Backend, format Format, filters ...string) *Filter {
	t.Helper()
	chain, err := engine.ParseChain(filters...)
	if err != nil {
		t.Fatal(err)
	}
	filter, err := Prepare(backend, format, chain)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(filter.Close)
	return filter
}

func noisy(format Format, sigma float64, seed uint64) []float32 {
	random := rand.New(rand.NewPCG(seed, 0))
	samples := make([]float32, format.Samples())
	for i := range samples {
		samples[i] = float32(80 + 90*float64(i%format.Width/32%2) + sigma*random.NormFloat64())
	}
	return samples
}

func run(t *testing.T, filter *Filter, src []float32) []float32 {
	t.Helper()
	dst := make([]float32, len(src))
	if err := filter.Run(t.Context(), dst, src); err != nil {
		t.Fatal(err)
	}
	return dst
}

// alone filters a frame as a single image.
func alone(t *testing.T, backend engine.Backend, format Format, src []float32, chain engine.Chain) []float32 {
	t.Helper()
	image := &engine.Image{Shape: format.Shape, Type: format.Type, Data: slices.Clone(src)}
	if _, err := resident.Apply(t.Context(), backend, image, image, chain, resident.Options{}); err != nil {
		t.Fatal(err)
	}
	return image.Data
}

func TestLaterFramesKeepTheFirstEstimate(t *testing.T) {
	cpu := openBackend(t, backends.CPU)
	for name, backend := range map[string]engine.Backend{"cpu": cpu, "tiled": tiling.Limit(cpu, 40*40), "gl": openBackend(t, backends.GL)} {
		t.Run(name, func(t *testing.T) {
			filter := prepare(t, backend, grey, "perona-malik:steps=3")
			run(t, filter, noisy(grey, 3, 1))
			settled := filter.Chain()
			if !strings.Contains(settled.String(), "lambda=") {
				t.Fatalf("no estimate in %v", settled)
			}
			for seed := range uint64(3) {
				frame := noisy(grey, 20, 2+seed)
				want := alone(t, backend, grey, frame, settled)
				if !slices.Equal(run(t, filter, frame), want) {
					t.Errorf("frame %d differs from the image filtered alone with %v", seed, settled)
				}
				if err := filter.Run(t.Context(), frame, frame); err != nil || !slices.Equal(frame, want) {
					t.Errorf("frame %d differs in place (error %v)", seed, err)
				}
			}
			if filter.Chain().String() != settled.String() {
				t.Errorf("the chain moved from %v to %v", settled, filter.Chain())
			}
		})
	}
}

func TestBlankFramesSettleNothing(t *testing.T) {
	backend := openBackend(t, backends.CPU)
	deep := Format{Shape: grey.Shape, Type: engine.Uint16}
	for _, text := range []string{"perona-malik", "perona-malik:lambda=5%", "fourth-order:steps=4"} {
		filter, fresh := prepare(t, backend, deep, text), prepare(t, backend, deep, text)
		for _, level := range []float32{16, 16, 0} {
			blank := slices.Repeat([]float32{level}, deep.Samples())
			if !slices.Equal(run(t, filter, blank), blank) || !filter.Provisional() {
				t.Fatalf("%s: a blank frame changed, or settled %v", text, filter.Chain())
			}
		}
		picture := noisy(deep, 10, 1)
		if !slices.Equal(run(t, filter, picture), run(t, fresh, picture)) || filter.Provisional() {
			t.Errorf("%s: settled on %v after blank frames, and on %v without", text, filter.Chain(), fresh.Chain())
		}
	}
}

func TestFramesAllocateNothing(t *testing.T) {
	conformance.StartSpareThreads()
	// This is large enough for the cpu backend to use several threads.
	colour := Format{Shape: engine.Shape{Width: 400, Height: 300, Depth: 1, Channels: 3}, Type: engine.Float32}
	for _, name := range []string{backends.CPU, backends.GL} {
		backend := openBackend(t, name)
		for _, c := range []struct {
			format  Format
			filters []string
		}{
			{grey, []string{"perona-malik:sigma=0.7,steps=3", "shock:steps=2"}},
			{grey, []string{"denoise", "sharpen"}},
			{grey, []string{"heat:steps=40,steady=0.001"}},
			{colour, []string{"perona-malik:stencil=neighbor,steps=2"}},
		} {
			filter, src := prepare(t, backend, c.format, c.filters...), noisy(c.format, 10, 1)
			dst := run(t, filter, src)
			next := func() {
				if err := filter.Run(t.Context(), dst, src); err != nil {
					t.Fatal(err)
				}
			}
			if allocations := testing.AllocsPerRun(10, next); allocations != 0 {
				t.Errorf("%s, %v: %v allocations for each frame", name, c.filters, allocations)
			}
			// AllocsPerRun has one thread only. With more, the runtime fills its pools of
			// goroutines and threads now and then, but a frame's own allocation would show every time.
			allocates := true
			for try := 0; allocates && try < 200; try++ {
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				next()
				runtime.ReadMemStats(&after)
				allocates = after.Mallocs > before.Mallocs
			}
			if allocates {
				t.Errorf("%s, %v: every frame allocates on several threads", name, c.filters)
			}
		}
	}
}

func TestMissingSamplesStayInTheirFrame(t *testing.T) {
	backend := openBackend(t, backends.CPU)
	format := Format{Shape: grey.Shape, Type: engine.Float32}
	filter := prepare(t, backend, format, "heat")
	clean, holed := noisy(format, 5, 1), noisy(format, 5, 1)
	holed[500] = float32(math.NaN())
	want := run(t, filter, clean)
	for i, v := range run(t, filter, holed) {
		if math.IsNaN(float64(v)) != (i == 500) {
			t.Fatalf("sample %d is %v", i, v)
		}
	}
	if !slices.Equal(run(t, filter, clean), want) {
		t.Error("a frame with a hole changed the one after it")
	}
}

func TestWrongRequests(t *testing.T) {
	backend := openBackend(t, backends.CPU)
	unstable, err := engine.ParseChain("heat:tau=9")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Prepare(backend, grey, unstable); err == nil {
		t.Error("an unstable step was prepared")
	}
	if _, err := Prepare(backend, Format{}, nil); err == nil {
		t.Error("an empty format was prepared")
	}
	frame := noisy(grey, 1, 1)
	if err := prepare(t, backend, grey).Run(t.Context(), frame, frame[1:]); err == nil || !strings.Contains(err.Error(), "2747 samples") {
		t.Errorf("a short frame gave %v", err)
	}
}

func TestShotsBeginAtCutsAndAfterDrift(t *testing.T) {
	format := Format{Shape: engine.Shape{Width: 320, Height: 180, Depth: 1, Channels: 1}}
	frame := func(seed int, sigma float64, shift int) []float32 {
		samples := noisy(format, sigma, uint64(seed))
		return append(samples[shift:], samples[:shift]...)
	}
	for name, c := range map[string]struct {
		frame func(i int) []float32
		want  int
	}{
		"still":      {func(i int) []float32 { return frame(i, 10, 0) }, 1},
		"pan":        {func(i int) []float32 { return frame(i, 10, 3*i) }, 1},
		"cut":        {func(i int) []float32 { return frame(i, 10, 32*(i/40)) }, 2},
		"gain":       {func(i int) []float32 { return frame(i, float64(3+12*(i/40)), 0) }, 2},
		"dusk":       {func(i int) []float32 { return frame(i, 5+float64(i)/6, 0) }, 2},
		"key frames": {func(i int) []float32 { return frame(i, 10+8*float64(i%12/11), 0) }, 1},
	} {
		var shots Shots
		count := 0
		for i := range 60 {
			if shots.Begins(format.Shape, c.frame(i)) {
				count++
			}
		}
		if count != c.want {
			t.Errorf("%s: %d shots, want %d", name, count, c.want)
		}
	}
}

func TestDenoiseFollowsACut(t *testing.T) {
	backend := openBackend(t, backends.CPU)
	filter, fresh := prepare(t, backend, grey, "denoise"), prepare(t, backend, grey, "denoise")
	run(t, filter, noisy(grey, 2, 1))
	for seed := range uint64(3) {
		if frame := noisy(grey, 15, seed); !slices.Equal(run(t, filter, frame), run(t, fresh, frame)) {
			t.Errorf("after the cut the chain is %v, and %v without what came before", filter.Chain(), fresh.Chain())
		}
	}
}
