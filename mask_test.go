package pdefilter_test

import (
	"errors"
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter"
)

func TestAMaskKeepsFiltersAndBlends(t *testing.T) {
	onEachBackend(t, func(t *testing.T, engine *pdefilter.Engine) {
		layout, chain := pdefilter.Layout{Width: 9, Height: 7, Channels: 2, Interleaved: true}, must(pdefilter.Parse("heat:steps=2"))
		src := greyLevels(1, 126)
		src[5] = float32(math.Inf(1))
		whole, _ := apply(t, engine, nil, src, layout, chain)
		for _, perPixel := range []int{1, 2} {
			mask, got := slices.Repeat([]float32{0, 1, 0.25}, 21*perPixel), slices.Clone(src)
			if _, _, err := engine.Apply(t.Context(), got, got, layout, chain, pdefilter.WithMask(mask)); err != nil {
				t.Fatal(err)
			}
			for i, u := range src {
				weight := mask[i*perPixel/2]
				want := map[float32]float32{0: u, 1: whole[i], 0.25: u + (whole[i]-u)/4}[weight]
				if i == 5 {
					want = u
				}
				if got[i] != want {
					t.Fatalf("sample %d, of weight %v, is %v, want %v", i, weight, got[i], want)
				}
			}
		}
	})
}

func TestInpaintingAnImageKeepsItsAlpha(t *testing.T) {
	src := &image.NRGBA{Pix: []byte{10, 0, 0, 200, 99, 99, 99, 90, 30, 0, 0, 255}, Stride: 12, Rect: image.Rect(0, 0, 3, 1)}
	got, _, err := open(t, pdefilter.CPU).ApplyImage(t.Context(), nil, src, must(pdefilter.Parse("inpaint")), pdefilter.WithMask([]float32{0, 1, 0}))
	if err != nil || !slices.Equal(got.(*image.NRGBA).Pix, []byte{10, 0, 0, 200, 20, 0, 0, 90, 30, 0, 0, 255}) {
		t.Errorf("got %v: %v", got, err)
	}
}

func TestAMaskKeepsMissingSamplesFromBeingFilled(t *testing.T) {
	nan := float32(math.NaN())
	got, _, err := open(t, pdefilter.CPU).Apply(t.Context(), nil, []float32{1, nan, nan, 4}, pdefilter.Layout{Width: 4},
		must(pdefilter.Parse("inpaint:steps=96")), pdefilter.WithMask([]float32{0, 0.5, 0, 0}))
	if err != nil || math.Abs(float64(got[1]-2)) > 1e-4 || !math.IsNaN(float64(got[2])) {
		t.Errorf("got %v: %v", got, err)
	}
}

func TestWrongMasks(t *testing.T) {
	engine, layout := open(t, pdefilter.CPU), pdefilter.Layout{Width: 2}
	for want, c := range map[string]struct {
		filters []string
		mask    []float32
	}{
		"3 weights":              {nil, []float32{0, 1, 0}},
		"0 weights":              {nil, []float32{}},
		"not from 0 to 1":        {nil, []float32{0, 255}},
		"no sample to fill from": {[]string{"inpaint"}, []float32{1, 0.5}},
		"must come first":        {[]string{"heat", "inpaint"}, []float32{1, 0}},
	} {
		samples := []float32{3, 4}
		_, _, err := engine.Apply(t.Context(), samples, samples, layout, must(pdefilter.Parse(c.filters...)), pdefilter.WithMask(c.mask))
		if err == nil || !strings.Contains(err.Error(), want) || samples[0] != 3 {
			t.Errorf("got %v and %v, want %q", err, samples, want)
		}
	}
}

func TestABlockWithItsHaloEqualsTheWhole(t *testing.T) {
	const n, first, end = 4000, 1600, 2000
	engine, src := open(t, pdefilter.CPU), greyLevels(2, n)
	for _, filter := range []string{"perona-malik:sigma=1", "denoise", "sharpen:blur=1"} {
		layout, chain := pdefilter.Layout{Width: 1, Height: n}, must(pdefilter.Parse(filter))
		if _, err := chain.Halo(layout); !errors.Is(err, pdefilter.ErrFilter) {
			t.Errorf("%s has a halo before it is settled: %v", filter, err)
		}
		whole, report := apply(t, engine, nil, src, layout, chain)
		halo := must(report.Chain.Halo(layout))
		block, _ := apply(t, engine, nil, src[first-halo[1]:end+halo[1]], pdefilter.Layout{Width: end - first + 2*halo[1]}, report.Chain)
		if halo[0] != 0 || !slices.Equal(block[halo[1]:][:end-first], whole[first:end]) {
			t.Errorf("%s differs with a halo of %v", filter, halo)
		}
	}
}
