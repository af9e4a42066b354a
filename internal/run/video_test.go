package run_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
)

var grey = planar.Image{Shape: planar.Shape{Width: 67, Height: 41, Depth: 1, Channels: 1}, Type: planar.Uint8}

func openBackend(t *testing.T, name string) engine.Backend {
	t.Helper()
	pool, err := devices.New(devices.Options{Backend: name})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { pool.Close() })
	backend, err := pool.For(devices.Work{})
	if err != nil {
		t.Fatal(err)
	}
	return backend
}

func prepare(t *testing.T, backend engine.Backend, format planar.Image, filters ...string) *player {
	t.Helper()
	chain, err := filter.ParseChain(filters...)
	if err != nil {
		t.Fatal(err)
	}
	video, err := run.NewVideo([]planar.Image{format}, chain, run.VideoOptions{})
	if err != nil {
		t.Fatal(err)
	}
	p := &player{video: video, Worker: video.NewWorker(backend)}
	t.Cleanup(p.Close)
	return p
}

// player is a video of one part, with one worker.
type player struct {
	*run.Worker
	video    *run.Video
	dst, src [1]run.Samples
}

func (p *player) Run(ctx context.Context, dst, src []float32) error {
	p.dst[0].Floats, p.src[0].Floats = dst, src
	if err := p.Begin(ctx, p.dst[:], p.src[:]); err != nil {
		return err
	}
	return p.Finish(ctx)
}

func (p *player) Chain() filter.Chain { return p.video.Held(0).Chain() }
func (p *player) Provisional() bool   { return p.video.Held(0).Provisional() }

func noisy(format planar.Image, sigma float64, seed uint64) []float32 {
	random := rand.New(rand.NewPCG(seed, 0))
	samples := make([]float32, format.Samples())
	for i := range samples {
		samples[i] = float32(80 + 90*float64(i%format.Width/32%2) + sigma*random.NormFloat64())
	}
	return samples
}

func next(t *testing.T, video *player, src []float32) []float32 {
	t.Helper()
	dst := make([]float32, len(src))
	if err := video.Run(t.Context(), dst, src); err != nil {
		t.Fatal(err)
	}
	return dst
}

// alone filters a frame as a single image.
func alone(t *testing.T, backend engine.Backend, format planar.Image, src []float32, chain filter.Chain) []float32 {
	t.Helper()
	image := &planar.Image{Shape: format.Shape, Type: format.Type, Data: slices.Clone(src)}
	if _, err := run.Apply(t.Context(), backend, image, image, chain, run.Options{}); err != nil {
		t.Fatal(err)
	}
	return image.Data
}

func TestLaterFramesKeepTheFirstEstimate(t *testing.T) {
	cpu := openBackend(t, devices.CPU)
	for name, backend := range map[string]engine.Backend{"cpu": cpu, "tiled": devices.Limit(cpu, 40*40), "gl": openBackend(t, devices.GL)} {
		t.Run(name, func(t *testing.T) {
			video := prepare(t, backend, grey, "perona-malik:steps=3")
			next(t, video, noisy(grey, 3, 1))
			settled := video.Chain()
			if !strings.Contains(settled.String(), "lambda=") {
				t.Fatalf("no estimate in %v", settled)
			}
			for seed := range uint64(3) {
				frame := noisy(grey, 20, 2+seed)
				want := alone(t, backend, grey, frame, settled)
				if !slices.Equal(next(t, video, frame), want) {
					t.Errorf("frame %d differs from the image filtered alone with %v", seed, settled)
				}
				if err := video.Run(t.Context(), frame, frame); err != nil || !slices.Equal(frame, want) {
					t.Errorf("frame %d differs in place (error %v)", seed, err)
				}
			}
			if video.Chain().String() != settled.String() {
				t.Errorf("the chain moved from %v to %v", settled, video.Chain())
			}
		})
	}
}

func TestBlankFramesSettleNothing(t *testing.T) {
	backend := openBackend(t, devices.CPU)
	deep := planar.Image{Shape: grey.Shape, Type: planar.Uint16}
	for _, text := range []string{"perona-malik", "perona-malik:lambda=5%", "fourth-order:steps=4"} {
		video, fresh := prepare(t, backend, deep, text), prepare(t, backend, deep, text)
		for _, level := range []float32{16, 16, 0} {
			blank := slices.Repeat([]float32{level}, deep.Samples())
			if !slices.Equal(next(t, video, blank), blank) || !video.Provisional() {
				t.Fatalf("%s: a blank frame changed, or settled %v", text, video.Chain())
			}
		}
		picture := noisy(deep, 10, 1)
		if !slices.Equal(next(t, video, picture), next(t, fresh, picture)) || video.Provisional() {
			t.Errorf("%s: settled on %v after blank frames, and on %v without", text, video.Chain(), fresh.Chain())
		}
	}
}

func TestFramesAllocateNothing(t *testing.T) {
	conformance.StartSpareThreads()
	// This is large enough for the cpu backend to use several threads.
	colour := planar.Image{Shape: planar.Shape{Width: 400, Height: 300, Depth: 1, Channels: 3}, Type: planar.Float32}
	for _, name := range []string{devices.CPU, devices.GL} {
		backend := openBackend(t, name)
		for _, c := range []struct {
			format  planar.Image
			filters []string
		}{
			{grey, []string{"perona-malik:sigma=0.7,steps=3", "shock:steps=2"}},
			{grey, []string{"denoise", "sharpen"}},
			{grey, []string{"heat:steps=40,steady=0.001"}},
			{colour, []string{"perona-malik:stencil=neighbor,steps=2"}},
		} {
			video, src := prepare(t, backend, c.format, c.filters...), noisy(c.format, 10, 1)
			dst := next(t, video, src)
			again := func() {
				if err := video.Run(t.Context(), dst, src); err != nil {
					t.Fatal(err)
				}
			}
			if allocations := testing.AllocsPerRun(10, again); allocations != 0 {
				t.Errorf("%s, %v: %v allocations for each frame", name, c.filters, allocations)
			}
			// AllocsPerRun has one thread only. With more, the runtime fills its pools of
			// goroutines and threads now and then, but a frame's own allocation would show every time.
			allocates := true
			for try := 0; allocates && try < 200; try++ {
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				again()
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
	backend := openBackend(t, devices.CPU)
	format := planar.Image{Shape: grey.Shape, Type: planar.Float32}
	video := prepare(t, backend, format, "heat")
	clean, holed := noisy(format, 5, 1), noisy(format, 5, 1)
	holed[500] = float32(math.NaN())
	want := next(t, video, clean)
	for i, v := range next(t, video, holed) {
		if math.IsNaN(float64(v)) != (i == 500) {
			t.Fatalf("sample %d is %v", i, v)
		}
	}
	if !slices.Equal(next(t, video, clean), want) {
		t.Error("a frame with a hole changed the one after it")
	}
}

func TestAnUnstableStepIsRefusedBeforeTheFirstFrame(t *testing.T) {
	unstable, err := filter.ParseChain("heat:tau=9")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := run.NewVideo([]planar.Image{grey}, unstable, run.VideoOptions{}); !errors.Is(err, filter.ErrInvalid) {
		t.Errorf("got %v", err)
	}
}

func TestDenoiseFollowsACut(t *testing.T) {
	backend := openBackend(t, devices.CPU)
	video, fresh := prepare(t, backend, grey, "denoise"), prepare(t, backend, grey, "denoise")
	next(t, video, noisy(grey, 2, 1))
	for seed := range uint64(3) {
		if frame := noisy(grey, 15, seed); !slices.Equal(next(t, video, frame), next(t, fresh, frame)) {
			t.Errorf("after the cut the chain is %v, and %v without what came before", video.Chain(), fresh.Chain())
		}
	}
}

func TestShotsBeginAtCutsAndAfterDrift(t *testing.T) {
	format := planar.Image{Shape: planar.Shape{Width: 320, Height: 180, Depth: 1, Channels: 1}}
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
		begins := run.NewShots()
		count := 0
		for i := range 60 {
			if begins(format.Shape, c.frame(i)) {
				count++
			}
		}
		if count != c.want {
			t.Errorf("%s: %d shots, want %d", name, count, c.want)
		}
	}
}
