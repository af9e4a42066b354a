package filter_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
	"github.com/pdefilter/pdefilter/internal/testkit/testimages"
)

func decode(t *testing.T, data []byte) *planar.Image {
	t.Helper()
	file, err := imageio.OpenBytes(data, codec.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	image, err := imageio.ReadPage(file, 0)
	if err != nil {
		t.Fatal(err)
	}
	return image
}

// altered returns the image with f applied to each sample and its index.
func altered(image *planar.Image, f func(i int, u float32) float32) *planar.Image {
	result := *image
	result.Data = slices.Clone(image.Data)
	for i, u := range result.Data {
		result.Data[i] = f(i, u)
	}
	return &result
}

func TestNoiseIsMeasured(t *testing.T) {
	camera := decode(t, testimages.Camera)
	noisy := func(image *planar.Image, sigma float32) *planar.Image {
		random := rand.New(rand.NewPCG(1, 2))
		return altered(image, func(_ int, u float32) float32 { return u + sigma*float32(random.NormFloat64()) })
	}
	ramp := func(shape planar.Shape) *planar.Image {
		return altered(planar.NewImage(shape), func(i int, _ float32) float32 { return 3 * float32(i%shape.Width) })
	}
	random := rand.New(rand.NewPCG(3, 4))
	for name, c := range map[string]struct {
		image *planar.Image
		want  float64
	}{
		"grey":    {noisy(camera, 4), 4},
		"colour":  {noisy(decode(t, testimages.Coffee), 25), 25},
		"signal":  {noisy(ramp(picture(5000, 1, 1)), 7), 7},
		"volume":  {noisy(ramp(planar.Shape{Width: 24, Height: 24, Depth: 24, Channels: 1}), 7), 7},
		"clipped": {altered(noisy(camera, 30), func(_ int, u float32) float32 { return min(max(u, 0), 255) }), 30},
		"mostly blank": {altered(noisy(camera, 10), func(i int, u float32) float32 {
			if i%512 > 150 {
				return 16
			}
			return u
		}), 10},
		"line art": {altered(camera, func(int, float32) float32 { return 255 * float32(min(random.IntN(5), 1)) }), 0},
	} {
		_, result := applied(t, c.image, "denoise:steps=0", "denoise:steps=0,chroma=1")
		if got := settled(t, result, "noise"); math.Abs(got-c.want) > 0.1*c.want {
			t.Errorf("%s: measured %v at one scale, want %v", name, got, c.want)
		}
		if model := result.Filters[0].Noise; math.Abs(model.ChannelDeviation()*model.Factor(model.Parts[0], 128)-c.want) > 0.1*c.want {
			t.Errorf("%s: measured %v, want %v", name, model, c.want)
		}
		for _, resolved := range result.Filters {
			if resolved.Provisional != (c.want == 0) || resolved.FoundNothing() != (c.want == 0) {
				t.Errorf("%s: provisional is %v for %v", name, resolved.Provisional, resolved.Filter)
			}
		}
	}
}

func TestDenoiseLeavesACleanPhotographAlone(t *testing.T) {
	camera := decode(t, testimages.Camera)
	top := &planar.Image{Shape: picture(512, 160, 1), Type: planar.Uint8, Data: camera.Data[:512*160]}
	got, _ := applied(t, top, "denoise")
	conformance.Compare(t, got, 4, top)
}

func TestBlurIsMeasuredInUnitsOfTheSpacing(t *testing.T) {
	camera := decode(t, testimages.Camera)
	camera.Spacing = [3]float64{0.1, 0.1}
	for _, want := range []float64{0.1, 0.25} {
		_, result := applied(t, camera, fmt.Sprintf("gaussian:sigma=%v", want), "noise:sigma=2", "sharpen:steps=0")
		if got := settled(t, result, "blur"); math.Abs(got-want) > 0.15*want {
			t.Errorf("measured %v, want %v", got, want)
		}
	}
}

func TestSamplingIsSymmetricAndTheSameInTiles(t *testing.T) {
	for _, reach := range []int{1, 3} {
		grid := picture(700, 301, 1).Grid()
		columns := altered(planar.NewImage(picture(700, 301, 1)), func(i int, _ float32) float32 { return float32(i % 700) })
		probe := estimate.Probe{Reach: reach, Measure: func(w *estimate.Window) float64 { return w.Along(0, 0, reach) + w.Along(0, 0, -reach) }}
		whole, tiled := estimate.NewSampling(grid, probe), estimate.NewSampling(grid, probe)
		whole.Add(columns.Planes(), grid.Bounds(), grid.Bounds())
		const cut = 100
		upper, lower, held := grid.Bounds(), grid.Bounds(), grid.Bounds()
		upper.Max[1], lower.Min[1], held.Min[1] = cut, cut, cut-reach
		tiled.Add([][]float32{columns.Data[700*(cut-reach):]}, held, lower)
		tiled.Add(columns.Planes(), grid.Bounds(), upper)
		values := whole.Values()
		if !slices.Equal(values, tiled.Values()) || len(values) < 1000 || len(values) > 1<<16 {
			t.Fatalf("the %d values of the whole image differ from the tiles', or are too few or too many", len(values))
		}
		for i, value := range values {
			if opposite := values[len(values)-1-i]; value+opposite != 2*699 {
				t.Fatalf("point %d gave %v, and its mirror image %v", i, value, opposite)
			}
		}
	}
}

func TestMirror(t *testing.T) {
	var got []int
	for i := -7; i < 8; i++ {
		got = append(got, planar.Mirror(i, 3))
	}
	if want := []int{0, 0, 1, 2, 2, 1, 0, 0, 1, 2, 2, 1, 0, 0, 1}; !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}
