package pdefilter_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pdefilter/pdefilter"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(t *testing.T, backend pdefilter.Backend) *pdefilter.Engine {
	t.Helper()
	engine, err := pdefilter.Open(pdefilter.Config{Backend: backend})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := engine.Close(); err != nil {
			t.Error(err)
		}
	})
	return engine
}

func onEachBackend(t *testing.T, test func(t *testing.T, engine *pdefilter.Engine)) {
	for _, backend := range []pdefilter.Backend{pdefilter.Ref, pdefilter.CPU, pdefilter.GL} {
		t.Run(string(backend), func(t *testing.T) { test(t, open(t, backend)) })
	}
}

func greyLevels(seed uint64, n int) []float32 {
	random, samples := rand.New(rand.NewPCG(seed, 0)), make([]float32, n)
	for i := range samples {
		samples[i] = float32(random.IntN(256))
	}
	return samples
}

func apply(t *testing.T, engine *pdefilter.Engine, dst, src []float32, layout pdefilter.Layout, chain pdefilter.Chain) ([]float32, pdefilter.Report) {
	t.Helper()
	dst, report, err := engine.Apply(t.Context(), dst, src, layout, chain)
	if err != nil {
		t.Fatal(err)
	}
	return dst, report
}

var (
	colour    = pdefilter.Layout{Width: 37, Height: 23, Channels: 3}
	diffusion = must(pdefilter.Parse("perona-malik:steps=4"))
)

const colourSamples = 37 * 23 * 3

func TestEveryDestinationGetsTheSameResult(t *testing.T) {
	onEachBackend(t, func(t *testing.T, engine *pdefilter.Engine) {
		src := greyLevels(1, colourSamples)
		fresh, report := apply(t, engine, nil, src, colour, diffusion)
		own := make([]float32, len(src))
		apply(t, engine, own, src, colour, must(pdefilter.Parse(report.Chain.Filters()...)))
		if !slices.Equal(src, greyLevels(1, colourSamples)) || slices.Equal(src, fresh) {
			t.Fatal("the source changed, or the result did not")
		}
		apply(t, engine, src, src, colour, diffusion)
		if !slices.Equal(own, fresh) || !slices.Equal(src, fresh) {
			t.Error("the results differ")
		}
		if !strings.HasSuffix(t.Name(), "/"+string(report.Backend)) || report.Steps != 4 || !strings.Contains(report.Chain.String(), "lambda=") {
			t.Errorf("the report is %+v", report)
		}
	})
}

func interleaved(planar []float32, channels int) []float32 {
	samples, pixels := make([]float32, len(planar)), len(planar)/channels
	for i, v := range planar {
		samples[i%pixels*channels+i/pixels] = v
	}
	return samples
}

func TestInterleavedEqualsPlanar(t *testing.T) {
	engine, src, packed := open(t, pdefilter.CPU), greyLevels(2, colourSamples), colour
	packed.Interleaved = true
	want, _ := apply(t, engine, nil, src, colour, diffusion)
	if got, _ := apply(t, engine, nil, interleaved(src, 3), packed, diffusion); !slices.Equal(got, interleaved(want, 3)) {
		t.Error("the results differ")
	}
}

func TestEightBitFixesTheRange(t *testing.T) {
	engine, chain := open(t, pdefilter.CPU), must(pdefilter.Parse("perona-malik:lambda=10%"))
	for eightBit, want := range map[bool]string{false: "lambda=2,", true: "lambda=25.5,"} {
		_, report := apply(t, engine, nil, []float32{10, 30, 20}, pdefilter.Layout{Width: 3, EightBit: eightBit}, chain)
		if !strings.Contains(report.Chain.String(), want) {
			t.Errorf("got %v, want %s", report.Chain, want)
		}
	}
}

func TestMissingSamplesDoNotSpread(t *testing.T) {
	got, _ := apply(t, open(t, pdefilter.CPU), nil, []float32{5, 5, float32(math.NaN()), 5, 5}, pdefilter.Layout{Width: 5}, must(pdefilter.Parse("heat")))
	if !math.IsNaN(float64(got[2])) || !slices.Equal(slices.Delete(slices.Clone(got), 2, 3), []float32{5, 5, 5, 5}) {
		t.Errorf("got %v", got)
	}
}

func TestBadArgumentsLeaveTheDestinationAlone(t *testing.T) {
	engine, buffer, four := open(t, pdefilter.Auto), greyLevels(3, 8), pdefilter.Layout{Width: 4}
	for want, call := range map[string]struct {
		dst, src []float32
		layout   pdefilter.Layout
		filter   string
	}{
		"0x1 with 1 channels is empty":  {nil, nil, pdefilter.Layout{}, "heat"},
		"4x-1 with 1 channels is empty": {buffer[:4], buffer[4:], pdefilter.Layout{Width: 4, Height: -1}, "heat"},
		"too large":                     {nil, buffer, pdefilter.Layout{Width: math.MaxInt, Height: math.MaxInt}, "heat"},
		"the source has 3":              {buffer[:4], buffer[5:], four, "heat"},
		"the destination 0":             {buffer[:0], buffer[4:], four, "heat"},
		"overlaps":                      {buffer[:4], buffer[3:7], four, "heat"},
		"spacing NaN":                   {buffer[:4], buffer[4:], pdefilter.Layout{Width: 4, Spacing: [3]float64{math.NaN()}}, "heat"},
		"stable limit of 0.5":           {buffer[:4], buffer[4:], four, "heat:tau=0.6"},
	} {
		chain := must(pdefilter.Parse(call.filter))
		_, _, err := engine.Apply(t.Context(), call.dst, call.src, call.layout, chain)
		frames, framesErr := engine.Prepare(call.layout, chain)
		if framesErr == nil {
			framesErr = frames.Apply(t.Context(), call.dst, call.src)
		}
		for _, err := range []error{err, framesErr} {
			if err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, pdefilter.ErrFilter) != (call.filter != "heat") {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
	if !slices.Equal(buffer, greyLevels(3, 8)) {
		t.Error("the destination changed")
	}
	var noContext context.Context
	if _, _, err := engine.Apply(noContext, nil, buffer[:4], four, diffusion, nil); err == nil {
		t.Error("a nil context was taken")
	}
}

func TestOpenRefusesWhatCannotRun(t *testing.T) {
	for _, config := range []pdefilter.Config{
		{Backend: "cuda"}, {Threads: -1}, {Device: "99"}, {Device: "0,0"}, {Backend: pdefilter.CPU, Device: "0"},
	} {
		if _, err := pdefilter.Open(config); err == nil {
			t.Errorf("%+v was opened", config)
		}
	}
}

func TestWhatIsNotOpenSaysSo(t *testing.T) {
	closed, one, layout := open(t, pdefilter.CPU), []float32{1}, pdefilter.Layout{Width: 1}
	orphan := must(closed.Prepare(layout, diffusion))
	errs := []error{closed.Close()}
	for _, engine := range []*pdefilter.Engine{nil, {}, closed} {
		_, _, applyErr := engine.Apply(t.Context(), nil, one, layout, diffusion)
		_, prepareErr := engine.Prepare(layout, diffusion)
		if errs = append(errs, engine.Close()); !errors.Is(applyErr, pdefilter.ErrClosed) || !errors.Is(prepareErr, pdefilter.ErrClosed) {
			t.Errorf("got %v and %v", applyErr, prepareErr)
		}
	}
	for _, frames := range []*pdefilter.Frames{nil, {}, orphan} {
		err := frames.Apply(t.Context(), one, one)
		if errs = append(errs, frames.Close()); !errors.Is(err, pdefilter.ErrClosed) || len(frames.Chain().Filters()) != 1 {
			t.Errorf("got %v and %v", err, frames.Chain())
		}
	}
	if err := errors.Join(errs...); err != nil {
		t.Error(err)
	}
}

func TestProgressRisesToOneAndCancellingStops(t *testing.T) {
	onEachBackend(t, func(t *testing.T, engine *pdefilter.Engine) {
		src := greyLevels(4, colourSamples)
		var told []float64
		_, _, err := engine.Apply(t.Context(), nil, src, colour, diffusion, pdefilter.WithProgress(func(done float64) { told = append(told, done) }))
		if err != nil || !slices.IsSorted(told) || slices.Index(told, 1) != len(told)-1 || len(told) == 0 {
			t.Errorf("got %v after %v", err, told)
		}
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		endless := must(pdefilter.Parse("heat:steps=1000000000"))
		if _, _, err := engine.Apply(ctx, nil, src, colour, endless, pdefilter.WithProgress(func(float64) { cancel() })); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
}

func TestGoroutinesShareAnEngineUntilItCloses(t *testing.T) {
	onEachBackend(t, func(t *testing.T, engine *pdefilter.Engine) {
		var started, ended sync.WaitGroup
		for seed := range uint64(6) {
			src := greyLevels(seed, colourSamples)
			want, _ := apply(t, engine, nil, src, colour, diffusion)
			filter := func(dst []float32) error {
				_, _, err := engine.Apply(t.Context(), dst, src, colour, diffusion)
				return err
			}
			if seed%2 == 0 {
				frames := must(engine.Prepare(colour, diffusion))
				filter = func(dst []float32) error { return frames.Apply(t.Context(), dst, src) }
			}
			started.Add(1)
			ended.Go(func() {
				warm := sync.OnceFunc(started.Done)
				defer warm()
				for round := 0; ; round++ {
					got := make([]float32, len(src))
					if err := filter(got); errors.Is(err, pdefilter.ErrClosed) {
						return
					} else if err != nil || !slices.Equal(got, want) {
						t.Errorf("round %d gave a wrong result, with error %v", round, err)
						return
					}
					if round == 3 {
						warm()
					}
				}
			})
		}
		started.Wait()
		if err := engine.Close(); err != nil {
			t.Error(err)
		}
		ended.Wait()
	})
}
