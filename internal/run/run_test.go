package run_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/simd"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
)

func sameBits(a, b []float32) bool {
	return slices.EqualFunc(a, b, func(a, b float32) bool { return math.Float32bits(a) == math.Float32bits(b) })
}

func TestEachLookIsAShorterRun(t *testing.T) {
	cpu := simd.New(simd.Options{})
	defer cpu.Close()
	src := conformance.Pattern(planar.Shape{Width: 40, Height: 90, Depth: 1, Channels: 2}, 1)
	src.Type, src.Data[77] = planar.Float32, float32(math.NaN())
	original := slices.Clone(src.Data)
	apply := func(backend engine.Backend, spec string, options run.Options) []float32 {
		chain, err := filter.ParseChain(spec)
		if err != nil {
			t.Fatal(err)
		}
		dst := planar.NewImage(src.Shape)
		if _, err := run.Apply(t.Context(), backend, dst, src, chain, options); err != nil {
			t.Fatal(err)
		}
		return dst.Data
	}
	for _, backend := range []engine.Backend{cpu, devices.Limit(cpu, 40*40)} {
		for _, name := range []string{"heat", "tv"} {
			var steps []int
			var looks [][]float32
			last := apply(backend, name+":steps=7", run.Options{Every: 3, See: func(step int, image *planar.Image) error {
				steps, looks = append(steps, step), append(looks, slices.Clone(image.Data))
				return nil
			}})
			if !slices.Equal(steps, []int{0, 3, 6, 7}) {
				t.Fatalf("%s was seen at steps %v", name, steps)
			}
			if !sameBits(looks[1], apply(cpu, name+":steps=3", run.Options{})) || !sameBits(looks[3], last) {
				t.Errorf("%s: a look differs from the run that ends there", name)
			}
			if !sameBits(src.Data, original) || !sameBits(looks[0], original) {
				t.Errorf("%s changed its input", name)
			}
		}
	}
}
