package simd

import (
	"errors"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/simd/kernels"
	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
)

func open(t testing.TB, options Options) *Backend {
	backend := New(options)
	t.Cleanup(func() { backend.Close() })
	return backend
}

func TestConformance(t *testing.T) {
	for _, tier := range kernels.Tiers() {
		t.Run(tier.Name, func(t *testing.T) { conformance.Run(t, open(t, Options{Tier: tier}), conformance.BitForBit) })
	}
}

func isElementary(k *rowcode.Kernel) bool {
	elementary := rowcode.Elementary(k.Instructions[len(k.Instructions)-1].Op)
	return k.Key() == elementary.Key()
}

func TestSingleOperationsServeAnyProgram(t *testing.T) {
	for _, tier := range kernels.Tiers() {
		t.Run(tier.Name, func(t *testing.T) {
			backend := open(t, Options{Tier: tier})
			backend.accepts = isElementary
			conformance.CheckReference(t, backend, conformance.BitForBit)
		})
	}
}

func TestSmallestTiles(t *testing.T) {
	backend := open(t, Options{Threads: 3})
	backend.cache = 1
	conformance.CheckReference(t, backend, conformance.BitForBit)
}

// outline resolves a filter, or gives nothing for one that does not suit the shape.
func outline(t testing.TB, chosen filter.Filter, shape planar.Shape) []filter.Span {
	resolved, err := run.OutlineFor(filter.Chain{chosen}, filter.NewSpace(shape, [3]float64{}))
	if err != nil && shape.Grid().Axes == 2 {
		t.Fatal(err)
	}
	return resolved.Spans()
}

func TestEveryFilterHasItsKernels(t *testing.T) {
	filters, err := filter.ParseChain("denoise:quality=best")
	if err != nil {
		t.Fatal(err)
	}
	for _, definition := range filter.Definitions() {
		filters = append(filters, filter.Filter{Definition: definition})
		for _, sigma := range []string{"0.5", "1", "3.1", "9"} {
			if smoothed, err := (filter.Filter{Definition: definition}).With("sigma", sigma); err == nil {
				filters = append(filters, smoothed)
			}
		}
	}
	for _, spec := range filters {
		for axes := 1; axes <= 3; axes++ {
			for _, channels := range []int{1, 2, 3, 4, 9} {
				shape := planar.Shape{Width: 9, Height: min(axes, 2), Depth: max(axes-1, 1), Channels: channels}
				for _, span := range filter.Stencils(outline(t, spec, shape)) {
					program := span.Scheme.Program()
					if slices.ContainsFunc(rowcode.Lower(program, kernels.Has).Calls, func(c rowcode.Call) bool { return !kernels.Has(&c.Kernel) }) {
						t.Errorf("%v in %d-D with %d channels would run operation by operation; run go generate, or add cuts", spec, axes, channels)
					}
				}
			}
		}
	}
}

func TestRepeatedRunAllocatesNothing(t *testing.T) {
	conformance.StartSpareThreads()
	image := conformance.Pattern(planar.Shape{Width: 300, Height: 200, Depth: 1, Channels: 3}, 1)
	filter, err := filter.Parse("perona-malik:lambda=9,steps=21")
	if err != nil {
		t.Fatal(err)
	}
	session, err := open(t, Options{}).Open(image.Grid())
	if err != nil {
		t.Fatal(err)
	}
	defer session.Close()
	planes, spans := image.Planes(), outline(t, filter, image.Shape)
	allocations := testing.AllocsPerRun(20, func() {
		if session.Load(planes, planes, [3]int{}) != nil || session.Run(t.Context(), spans, nil) != nil || session.Store() != nil {
			t.Fatal("the run failed")
		}
	})
	if allocations != 0 {
		t.Fatalf("%v allocations per run", allocations)
	}
}

func TestPassesInPlaceNeedNoSecondImage(t *testing.T) {
	shape := planar.Shape{Width: 1200, Height: 1500, Depth: 1, Channels: 1}
	src := conformance.Pattern(shape, 1)
	chain, err := filter.ParseChain("perona-malik:lambda=9,steps=3", "fourth-order:lambda=9,steps=2")
	if err != nil {
		t.Fatal(err)
	}
	want := src
	for _, filter := range chain.Strings() {
		want = conformance.Apply(t, open(t, Options{Threads: 1}), want, filter)
	}
	backend := open(t, Options{Threads: 3})
	backend.cache = 16 << 10
	if _, err := run.Apply(t.Context(), backend, src, src, chain, run.Options{}); err != nil {
		t.Fatal(err)
	}
	conformance.Compare(t, src, 0, want)
	if spare := len(backend.idle[0].spare.samples); spare == 0 || spare > shape.Samples()/4 {
		t.Fatalf("the aprons took %d samples, and the image has %d", spare, shape.Samples())
	}
}

func TestThreadsAndTilesChangeNothing(t *testing.T) {
	for _, shape := range []planar.Shape{
		{Width: 70001, Height: 1, Depth: 1, Channels: 1},
		{Width: 1100, Height: 131, Depth: 1, Channels: 1},
		{Width: 67, Height: 211, Depth: 1, Channels: 3},
		{Width: 53, Height: 47, Depth: 31, Channels: 1},
	} {
		t.Run(shape.String(), func(t *testing.T) {
			src := conformance.Pattern(shape, 1)
			for _, definition := range conformance.Some(t, 4, filter.Definitions()) {
				chosen := filter.Filter{Definition: definition}
				if fewer, err := chosen.With("steps", "5"); err == nil {
					chosen = fewer
				}
				if outline(t, chosen, shape) == nil {
					continue
				}
				t.Run(chosen.String(), func(t *testing.T) {
					want := conformance.Apply(t, cpuref.Backend{}, src, chosen.String())
					for _, threads := range []int{1, 2, 7, 64} {
						conformance.Compare(t, conformance.Apply(t, open(t, Options{Threads: threads}), src, chosen.String()), 0, want)
					}
				})
			}
		})
	}
}

func TestPackedFramesGiveWhatFloatsDo(t *testing.T) {
	backend := open(t, Options{Threads: 3})
	backend.cache = 16 << 10
	for _, shape := range []planar.Shape{
		{Width: 1031, Height: 1, Depth: 1, Channels: 1}, {Width: 3, Height: 2, Depth: 1, Channels: 1},
		{Width: 701, Height: 330, Depth: 1, Channels: 3}, {Width: 35, Height: 6, Depth: 7, Channels: 2},
	} {
		src := conformance.Pattern(shape, 1)
		for _, text := range []string{"heat:steps=0", "fourth-order:lambda=90,steps=3", "shock:steps=70", "tv:weight=9,steps=4", "denoise:scales=3/5/8"} {
			chosen, err := filter.Parse(text)
			if err != nil {
				t.Fatal(err)
			}
			chain, _ := filter.Chain{chosen}.Outline(filter.SpaceOf(src))
			want := planar.NewImage(shape)
			result, err := run.ApplyOutline(t.Context(), backend, want, src, chain, run.Options{})
			if err != nil {
				t.Fatal(err)
			}
			for size, form := range map[int]planar.Packed{1: {Peak: 255}, 2: {Peak: 230, Wide: true}} {
				pack := func(samples []float32) planar.Packed {
					form.Data = make([]byte, size*len(samples))
					form.Pack([][]float32{slices.Clone(samples)})
					return form
				}
				peak := form.Peak
				form.Peak = 255
				frame := pack(src.Data)
				frame.Peak, form.Peak = peak, peak
				s := newSession(backend, shape.Grid(), backend.takeStorage(shape.Pixels()))
				err := errors.Join(s.LoadPacked(frame), s.Run(t.Context(), filter.Spans(result.Filters), nil), s.StorePacked(frame))
				if s.Close(); err != nil || !slices.Equal(frame.Data, pack(want.Data).Data) {
					t.Errorf("%s on %v in %d bytes differs: %v", text, shape, size, err)
				}
			}
		}
	}
}

func TestFastPrecision(t *testing.T) {
	for _, tier := range kernels.Tiers() {
		t.Run(tier.Name, func(t *testing.T) {
			if tier.Vectors && !testing.Short() {
				conformance.Run(t, open(t, Options{Tier: tier, Fast: true}), conformance.WithinTolerance)
			}
			for _, shape := range []planar.Shape{{Width: 1100, Height: 131, Depth: 1, Channels: 1}, {Width: 67, Height: 211, Depth: 1, Channels: 3}} {
				src := conformance.Pattern(shape, 1)
				for _, text := range []string{"perona-malik:stencil=neighbor,steps=9", "fourth-order:steps=9", "shock:steps=3"} {
					want := conformance.Apply(t, open(t, Options{Tier: tier, Fast: true, Threads: 1}), src, text)
					exact := conformance.Apply(t, open(t, Options{Tier: tier}), src, text)
					if conformance.Compare(t, want, 1e-4*255, exact); slices.Equal(want.Data, exact.Data) == tier.Vectors {
						t.Errorf("%s on %v: the fast kernels are for the vector tiers, and only for those", text, shape)
					}
					for _, threads := range []int{2, 64} {
						backend := open(t, Options{Tier: tier, Fast: true, Threads: threads})
						backend.cache = threads << 8
						conformance.Compare(t, conformance.Apply(t, backend, src, text), 0, want)
					}
				}
			}
		})
	}
}
