//go:build linux && cgo

package host

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"
	"unsafe"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/sys/egl"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
	"github.com/pdefilter/pdefilter/shaders"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// loaded opens a session on an image, with a destination of its own.
func loaded(t *testing.T, b engine.Backend, src *planar.Image) *session {
	t.Helper()
	s, err := b.Open(src.Grid())
	must(t, err)
	t.Cleanup(s.Close)
	must(t, s.Load(src.Planes(), planar.NewImage(src.Shape).Planes(), [3]int{}))
	return s.(*session)
}

// Zink can hang on this, and only while a context is young; see driver.endLayer.
func TestManyLayersTravelOnNewContexts(t *testing.T) {
	src := pattern(8, 4, 150, 1)
	for range 20 {
		b := openBackend(t, Options{})
		s := loaded(t, b, src)
		must(t, s.Store())
		if !slices.Equal(s.dst[0], src.Data) {
			t.Fatal("the volume came back changed")
		}
		s.Close()
		must(t, b.Close())
	}
}

func TestLaterFramesAllocateAndCompileNothing(t *testing.T) {
	conformance.StartSpareThreads()
	for _, schedule := range shaders.Schedules() {
		b, src := openBackend(t, Options{Schedule: schedule}), pattern(21, 30, 1, 1)
		s, spans := loaded(t, b, src), spansOf(t, src, "heat:steps=9", "tv:weight=9,steps=2", "heat:steps=1")
		from, to := src.Planes(), s.dst
		frame := func() {
			must(t, s.Load(from, to, [3]int{}))
			must(t, s.Run(t.Context(), spans, nil))
			_, err := s.Moved(1)
			must(t, err)
			must(t, s.Store())
		}
		frame()
		first, kernels, held := slices.Clone(to[0]), len(b.kernels), s.held
		if allocations := testing.AllocsPerRun(20, frame); allocations != 0 || len(b.kernels) != kernels || s.held != held {
			t.Errorf("%s: %v allocations and %d new shaders, with textures for %v and then %v", schedule, allocations, len(b.kernels)-kernels, held, s.held)
		}
		if !slices.Equal(to[0], first) {
			t.Errorf("%s: a later frame differs from the first", schedule)
		}
	}
}

func TestSessionsReuseShadersAndTextures(t *testing.T) {
	b, src := openBackend(t, Options{}), pattern(21, 30, 1, 1)
	conformance.Apply(t, b, src, "perona-malik:lambda=9,steps=1")
	kernels, first := len(b.kernels), b.idle[0]
	checkReference(t, b, src, "perona-malik:lambda=4,tau=0.1,steps=1")
	if len(b.kernels) != kernels || !slices.Equal(b.idle, []*storage{first}) {
		t.Errorf("%d new shaders, and %d sets of textures", len(b.kernels)-kernels, len(b.idle))
	}
	for width := range 3 * maxIdle {
		conformance.Apply(t, b, pattern(2+width, 2, 1, 1), "heat:steps=1")
	}
	if len(b.idle) > maxIdle {
		t.Errorf("%d idle sets of textures", len(b.idle))
	}
}

func TestStoreTellsOfSamplesThatAreNotFinite(t *testing.T) {
	forSchedules(t, func(t *testing.T, b *backend) {
		for _, last := range []float64{math.MaxFloat32, math.NaN(), math.Inf(-1)} {
			src := pattern(7, 3, 1, 2)
			src.Data[len(src.Data)-1] = float32(last)
			if err := loaded(t, b, src).Store(); (err == nil) != (last == math.MaxFloat32) || err != nil && !errors.Is(err, engine.ErrNotFinite) {
				t.Errorf("with %v, the error is %v", last, err)
			}
		}
	})
}

func TestASoftwareRasteriserFlushesSubnormals(t *testing.T) {
	b, src := openBackend(t, Options{}), planar.NewImage(planar.Shape{Width: 200, Height: 200, Depth: 1, Channels: 1})
	src.Data[100*200+100] = 0x1p-124
	got := conformance.Apply(t, b, src, "heat:steps=1")
	if beside := got.Data[100*200+101]; beside != 0 && b.Device().Software && runtime.GOARCH == "amd64" {
		t.Errorf("the subnormal %v was kept", beside)
	}
}

func TestAPassIsSplitIntoFencedSubmissions(t *testing.T) {
	b, src := openBackend(t, Options{Schedule: shaders.Plain}), pattern(1024, 1024, 1, 1)
	s, r := loaded(t, b, src), record(b)
	b.pace.learnt.Store(1)
	steps := 0
	must(t, s.Run(t.Context(), spansOf(t, src, "heat:steps=1"), func(n int) { steps += n }))
	if fences := r.count("fence"); fences < 2 || steps != 1 {
		t.Errorf("%d fences and %d steps reported", fences, steps)
	}
}

func TestPaceFollowsTheDevice(t *testing.T) {
	for _, perSubmission := range []int64{firstBudget / 8, firstBudget * 1000} {
		var p pace
		for range 20 {
			p.observe(p.budget(), time.Duration(float64(submissionTime)*float64(p.budget())/float64(perSubmission)))
		}
		if ratio := float64(p.budget()) / float64(perSubmission); math.Abs(ratio-1) > 0.01 {
			t.Errorf("the budget is %d for a device that does %d", p.budget(), perSubmission)
		}
	}
}

func TestAResetLosesTheDeviceForGood(t *testing.T) {
	b, src := openBackend(t, Options{}), pattern(21, 30, 1, 1)
	s, r := loaded(t, b, src), record(b)
	r.reset = true
	stored := s.Store()
	r.reset = false
	_, opened := b.Open(src.Grid())
	for _, err := range []error{stored, opened, s.Load(src.Planes(), nil, [3]int{})} {
		if !errors.Is(err, engine.ErrDeviceLost) {
			t.Errorf("got %v", err)
		}
	}
}

func TestRunningOutOfMemoryCostsTheContext(t *testing.T) {
	b, src := openBackend(t, Options{}), pattern(21, 30, 1, 1)
	s, err := b.Open(src.Grid())
	must(t, err)
	defer s.Close()
	record(b).errors = []uint32{gl.INVALID_OPERATION, gl.OUT_OF_MEMORY}
	if err := s.Load(src.Planes(), nil, [3]int{}); !errors.Is(err, engine.ErrDeviceMemory) || !errors.Is(err, engine.ErrDeviceLost) {
		t.Fatalf("got %v", err)
	}
	if _, err := b.Open(src.Grid()); !errors.Is(err, engine.ErrDeviceLost) {
		t.Errorf("the context was used again: %v", err)
	}
}

func TestSessionsShareTheDevicesMemory(t *testing.T) {
	b, src := openBackend(t, Options{Schedule: shaders.Plain}), pattern(100, 100, 1, 1)
	if 2*b.memory > b.deviceBytes {
		t.Fatalf("one image may take %d of %d bytes", b.memory, b.deviceBytes)
	}
	b.deviceBytes = 5 * 4 * int64(src.Samples())
	first, _ := loaded(t, b, src), loaded(t, b, src)
	third, err := b.Open(planar.Grid{Axes: 2, Size: [3]int{99, 100, 1}, Channels: 1})
	must(t, err)
	defer third.Close()
	if err := third.Load(src.Planes(), nil, [3]int{}); !errors.Is(err, engine.ErrDeviceMemory) || errors.Is(err, engine.ErrDeviceLost) {
		t.Fatalf("a third image gave %v", err)
	}
	first.Close()
	must(t, third.Load(src.Planes(), nil, [3]int{}))
}

func TestAFailingDriverGetsPlainShaders(t *testing.T) {
	b, src := openBackend(t, Options{}), pattern(256, 256, 1, 1)
	s, spans := loaded(t, b, src), spansOf(t, src, "heat:steps=2")
	record(b).errors = []uint32{gl.INVALID_OPERATION}
	if err := s.Run(t.Context(), spans, nil); !errors.Is(err, engine.ErrDriver) {
		t.Fatalf("got %v", err)
	}
	if _, err := b.prepare(&compute.Pass{Source: "#version 430 core\nno shader"}); !errors.Is(err, engine.ErrDriver) {
		t.Errorf("a refused shader gave %v", err)
	}
	if checkReference(t, b, src, "heat:steps=2"); b.choose(src.Grid(), spans).schedule != shaders.Plain {
		t.Error("the next run is not plain")
	}
}

func TestMisuseIsAnError(t *testing.T) {
	b, src := openBackend(t, Options{}), pattern(21, 30, 1, 1)
	s, err := b.Open(src.Grid())
	must(t, err)
	stored := s.Store()
	_, empty := b.Open(planar.Grid{})
	huge, err := b.Open(planar.Grid{Axes: 1, Size: [3]int{1 << 20, 1, 1}, Channels: 1})
	must(t, err)
	for name, err := range map[string]error{
		"storing nothing": stored, "running nothing": s.Run(t.Context(), nil, nil), "an empty grid": empty,
		"a short plane":           s.Load([][]float32{{1}}, nil, [3]int{}),
		"a grid beyond a texture": huge.Load([][]float32{make([]float32, 1<<20)}, nil, [3]int{}),
	} {
		if err == nil {
			t.Errorf("%s is no error", name)
		}
	}
}

func TestClosingStopsSessionsAtWork(t *testing.T) {
	b, src := openBackend(t, Options{}), pattern(21, 30, 1, 1)
	var group sync.WaitGroup
	for range 3 {
		s, spans := loaded(t, b, src), spansOf(t, src, "heat:steps=1")
		group.Go(func() {
			var err error
			for err == nil {
				if err = s.Load(src.Planes(), s.dst, [3]int{}); err == nil {
					err = s.Run(t.Context(), spans, nil)
				}
			}
			if !errors.Is(err, errClosed) {
				t.Errorf("got %v", err)
			}
		})
	}
	checkReference(t, b, src, "heat:steps=1")
	must(t, b.Close())
	group.Wait()
}

func TestAViewOnTheCallersContextShowsTheState(t *testing.T) {
	devices, err := egl.Devices()
	must(t, err)
	for _, schedule := range shaders.Schedules() {
		var context *egl.Context
		opened, err := OpenOn(Context{
			MakeCurrent: func() (err error) { context, err = egl.NewContext(devices[len(devices)-1]); return err },
			Release:     func() { context.Destroy(); context = nil },
			ProcAddress: egl.ProcAddress,
		}, Options{Schedule: schedule})
		must(t, err)
		b, src := opened.(*backend), pattern(7, 5, 3, 2)
		b.layers = 4
		s := loaded(t, b, src)
		must(t, errors.Join(s.Run(t.Context(), spansOf(t, src, "heat:steps=1"), nil), s.Store()))
		view, err := s.View()
		must(t, err)
		got := make([]float32, src.Samples())
		must(t, b.once("sampling", func() error { return sampleAll(view, got) }))
		if want := slices.Concat(s.dst...); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", schedule, got, want)
		}
		if must(t, b.Close()); context != nil {
			t.Error("the context was not released")
		}
	}
}

// sampleAll reads two channels of 7x5x3 through compute.SampleGLSL.
func sampleAll(view compute.View, samples []float32) error {
	k, err := compile("#version 430 core\n" + compute.SampleGLSL + `
		layout(local_size_x = 7, local_size_y = 5, local_size_z = 3) in;
		layout(std430, binding = 1) buffer Samples { float samples[]; };
		void main() {
			samples[gl_WorkGroupID.x * 105u + gl_LocalInvocationIndex] = stateSample(ivec3(gl_LocalInvocationID), int(gl_WorkGroupID.x));
		}`)
	if err != nil {
		return err
	}
	buffer, layout := new(uint32), view.Placement
	gl.GenBuffers(1, buffer)
	gl.BindBufferBase(gl.SHADER_STORAGE_BUFFER, 1, *buffer)
	gl.BufferData(gl.SHADER_STORAGE_BUFFER, 4*len(samples), nil, gl.STREAM_READ)
	gl.UseProgram(k.program)
	gl.BindTexture(gl.TEXTURE_2D_ARRAY, view.Texture)
	gl.Uniform4iv(gl.GetUniformLocation(k.program, gl.Str("stateLayout\x00")), 2, &layout[0])
	gl.DispatchCompute(2, 1, 1)
	gl.MemoryBarrier(gl.BUFFER_UPDATE_BARRIER_BIT)
	gl.GetBufferSubData(gl.SHADER_STORAGE_BUFFER, 0, 4*len(samples), unsafe.Pointer(&samples[0]))
	return nil
}

func TestAContextThatFailsIsReported(t *testing.T) {
	refusal := errors.New("no window")
	if _, err := OpenOn(Context{MakeCurrent: func() error { return refusal }}, Options{}); !errors.Is(err, refusal) {
		t.Errorf("got %v", err)
	}
}
