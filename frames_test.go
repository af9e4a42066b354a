package pdefilter_test

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
)

func toBytes(samples []float32) []byte {
	bytes := make([]byte, len(samples))
	for i, v := range samples {
		bytes[i] = byte(math.RoundToEven(float64(v)))
	}
	return bytes
}

func TestFramesKeepTheFirstEstimates(t *testing.T) {
	onEachBackend(t, func(t *testing.T, engine *pdefilter.Engine) {
		for _, packed := range []bool{false, true} {
			layout := colour
			layout.Interleaved, layout.EightBit = packed, true
			frames := must(engine.Prepare(layout, diffusion))
			first, second := greyLevels(1, colourSamples), greyLevels(2, colourSamples)
			_, report := apply(t, engine, nil, first, layout, diffusion)
			want, _ := apply(t, engine, nil, second, layout, report.Chain)
			bytes := toBytes(second)
			for _, frame := range [][]float32{make([]float32, colourSamples), first, second} {
				check(frames.Apply(t.Context(), frame, frame))
			}
			check(frames.ApplyBytes(t.Context(), bytes, bytes))
			check(frames.Close())
			if !slices.Equal(second, want) || !slices.Equal(bytes, toBytes(want)) || frames.Chain().String() != report.Chain.String() {
				t.Errorf("interleaved %v: the frames differ from a single run, or %v from %v", packed, frames.Chain(), report.Chain)
			}
		}
	})
}

func TestFramesAllocateNothing(t *testing.T) {
	conformance.StartSpareThreads()
	for _, backend := range []pdefilter.Backend{pdefilter.CPU, pdefilter.GL} {
		engine, ctx := open(t, backend), t.Context()
		for _, chain := range []pdefilter.Chain{{}, must(pdefilter.Parse("perona-malik:stencil=neighbor,sigma=1", "shock:steps=2"))} {
			floats := must(engine.Prepare(pdefilter.Layout{Width: 160, Height: 90, Channels: 3}, chain))
			packed := must(engine.Prepare(pdefilter.Layout{Width: 160, Height: 90, Channels: 3, Interleaved: true, EightBit: true}, chain))
			src := greyLevels(1, 160*90*3)
			dst, srcBytes, dstBytes := slices.Clone(src), toBytes(src), toBytes(src)
			allocations := testing.AllocsPerRun(10, func() {
				check(floats.Apply(ctx, dst, src))
				check(packed.ApplyBytes(ctx, dstBytes, srcBytes))
			})
			if allocations != 0 {
				t.Errorf("%s, %v: %v allocations for two frames", backend, chain, allocations)
			}
		}
	}
}

func TestTheSecondFrameAllocatesNothing(t *testing.T) {
	for _, backend := range []pdefilter.Backend{pdefilter.CPU, pdefilter.GL} {
		engine, ctx, frame := open(t, backend), t.Context(), greyLevels(1, colourSamples)
		chain := must(pdefilter.Parse("heat:steps=2", "shock:steps=2"))
		// The runtime allocates now and then, but the frame's own allocation would show in every try.
		allocates := true
		for try := 0; allocates && try < 50; try++ {
			frames := must(engine.Prepare(colour, chain))
			check(frames.Apply(ctx, frame, frame))
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			check(frames.Apply(ctx, frame, frame))
			runtime.ReadMemStats(&after)
			check(frames.Close())
			allocates = after.Mallocs > before.Mallocs
		}
		if allocates {
			t.Errorf("%s allocates in every try", backend)
		}
	}
}

func TestBytesNeedAnEightBitLayout(t *testing.T) {
	frames := must(open(t, pdefilter.CPU).Prepare(pdefilter.Layout{Width: 2}, diffusion))
	if err := frames.ApplyBytes(t.Context(), []byte{0, 0}, []byte{1, 2}); err == nil {
		t.Error("the bytes were taken")
	}
}
