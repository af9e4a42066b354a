package simd

import (
	"fmt"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/internal/conformance"
	"github.com/pdefilter/pdefilter/internal/cpuref"
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/scheme"
	"github.com/pdefilter/pdefilter/internal/simd/kernel"
)

func open(t testing.TB, options Options) *Backend {
	backend := New(options)
	t.Cleanup(func() { backend.Close() })
	return backend
}

func TestConformance(t *testing.T) {
	for _, tier := range Tiers() {
		t.Run(tier.Name, func(t *testing.T) { conformance.Run(t, open(t, Options{Tier: tier}), conformance.BitForBit) })
	}
}

func isElementary(k *kernel.Kernel) bool {
	elementary := kernel.Elementary(k.Instructions[len(k.Instructions)-1].Op)
	return k.Key() == elementary.Key()
}

func TestSingleOperationsServeAnyProgram(t *testing.T) {
	for _, tier := range Tiers() {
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
func outline(t testing.TB, filter engine.Filter, shape engine.Shape) []engine.Span {
	resolved, err := engine.Chain{filter}.Outline(shape.Space([3]float64{}))
	if err != nil && shape.Grid().Axes == 2 {
		t.Fatal(err)
	}
	return engine.Spans(resolved)
}

func TestThreadsAndTilesChangeNothing(t *testing.T) {
	for _, shape := range []engine.Shape{
		{Width: 70001, Height: 1, Depth: 1, Channels: 1},
		{Width: 1100, Height: 131, Depth: 1, Channels: 1},
		{Width: 67, Height: 211, Depth: 1, Channels: 3},
		{Width: 53, Height: 47, Depth: 31, Channels: 1},
	} {
		src := conformance.Pattern(shape, 1)
		for _, definition := range engine.Definitions() {
			filter := engine.Filter{Definition: definition}
			if fewer, err := filter.With("steps", "5"); err == nil {
				filter = fewer
			}
			if outline(t, filter, shape) == nil {
				continue
			}
			t.Run(fmt.Sprint(filter, " on ", shape), func(t *testing.T) {
				want := conformance.Apply(t, cpuref.Backend{}, src, filter.String())
				for _, threads := range []int{1, 2, 7} {
					conformance.Compare(t, conformance.Apply(t, open(t, Options{Threads: threads}), src, filter.String()), 0, want)
				}
			})
		}
	}
}

func TestEveryFilterHasItsKernels(t *testing.T) {
	var filters []engine.Filter
	for _, definition := range engine.Definitions() {
		filters = append(filters, engine.Filter{Definition: definition})
		for _, sigma := range []string{"0.5", "1", "3.1", "9"} {
			if smoothed, err := (engine.Filter{Definition: definition}).With("sigma", sigma); err == nil {
				filters = append(filters, smoothed)
			}
		}
	}
	for _, filter := range filters {
		for axes := 1; axes <= 3; axes++ {
			for _, channels := range []int{1, 2, 3, 4, 9} {
				shape := engine.Shape{Width: 9, Height: min(axes, 2), Depth: max(axes-1, 1), Channels: channels}
				for _, span := range engine.Stencils(outline(t, filter, shape)) {
					program, err := scheme.Build(span.Scheme)
					if err != nil {
						t.Fatal(err)
					}
					if slices.ContainsFunc(kernel.Lower(program, hasKernel).Calls, func(c kernel.Call) bool { return !hasKernel(&c.Kernel) }) {
						t.Errorf("%v in %d-D with %d channels would run operation by operation; run go generate, or add cuts", filter, axes, channels)
					}
				}
			}
		}
	}
}

func TestRepeatedRunAllocatesNothing(t *testing.T) {
	conformance.StartSpareThreads()
	image := conformance.Pattern(engine.Shape{Width: 300, Height: 200, Depth: 1, Channels: 3}, 1)
	filter, err := engine.ParseFilter("perona-malik:lambda=9,steps=21")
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
		if session.Load(planes, planes, [3]int{}) != nil || session.Run(t.Context(), spans, nil) != nil || engine.StoreFinite(session) != nil {
			t.Fatal("the run failed")
		}
	})
	if allocations != 0 {
		t.Fatalf("%v allocations per run", allocations)
	}
}

func TestPassesInPlaceNeedNoSecondImage(t *testing.T) {
	shape := engine.Shape{Width: 1200, Height: 1500, Depth: 1, Channels: 1}
	src := conformance.Pattern(shape, 1)
	chain, err := engine.ParseChain("perona-malik:lambda=9,steps=3", "fourth-order:lambda=9,steps=2")
	if err != nil {
		t.Fatal(err)
	}
	want := src
	for _, filter := range chain.Strings() {
		want = conformance.Apply(t, open(t, Options{Threads: 1}), want, filter)
	}
	backend := open(t, Options{Threads: 3})
	backend.cache = 16 << 10
	if _, err := engine.Apply(t.Context(), backend, src, src, chain, nil); err != nil {
		t.Fatal(err)
	}
	conformance.Compare(t, src, 0, want)
	if spare := len(backend.idle[0].spare.samples); spare == 0 || spare > shape.Samples()/4 {
		t.Fatalf("the aprons took %d samples, and the image has %d", spare, shape.Samples())
	}
}
