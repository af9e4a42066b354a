package conformance

import (
	"math"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// punched has NaN in a block, in a line along a border, and at scattered samples.
func punched(image *planar.Image) *planar.Image {
	holed := *image
	holed.Type, holed.Data = planar.Float32, make([]float32, len(image.Data))
	for i, u := range image.Data {
		x, y := i%image.Width, i/image.Width%image.Height
		if holed.Data[i] = u; i%image.Pixels() > 0 && (x > 2 && x < 14 && y < 9 || x == image.Width-1 || i%7 == 3) {
			holed.Data[i] = float32(math.NaN())
		}
	}
	return &holed
}

func checkInpainting(t *testing.T, backend engine.Backend) {
	t.Run("inpaint reaches the harmonic function, and keeps every bit of what is known", func(t *testing.T) {
		// The five-point Laplacian of a cubic is exact.
		harmonic := tabulate(picture(45, 38, 1), func(x, y int) float64 { return 100 + float64(x*x*x-3*x*y*y)/1e3 + float64(x*y)/7 })
		holed := tabulate(harmonic.Shape, func(x, y int) float64 {
			if math.Hypot(float64(x-21), float64(y-18)) < 15 {
				return math.NaN()
			}
			return float64(harmonic.Data[y*45+x])
		})
		for filter, tolerance := range map[string]float64{"inpaint:diffusion=homogeneous": 1, "inpaint:diffusion=homogeneous,steady=0.0001": 0.02} {
			got := Apply(t, backend, holed, filter)
			Compare(t, got, tolerance, harmonic)
			for i, u := range holed.Data {
				if !math.IsNaN(float64(u)) && got.Data[i] != u {
					t.Fatalf("%s moved the known sample %d from %v to %v", filter, i, u, got.Data[i])
				}
			}
		}
	})
	t.Run("edge-enhancing inpainting carries an edge across a gap", func(t *testing.T) {
		edge := func(x, y int) float64 { return 128 + 80*math.Tanh(float64(y-9)-0.3*float64(x-12)) }
		clean, holed := tabulate(picture(25, 19, 1), edge), tabulate(picture(25, 19, 1), func(x, y int) float64 {
			if x >= 10 && x < 15 {
				return math.NaN()
			}
			return edge(x, y)
		})
		if is, was := distance(Apply(t, backend, holed, "inpaint"), clean), distance(Apply(t, backend, holed, "inpaint:diffusion=homogeneous"), clean); is > was/2 {
			t.Errorf("the error is %v, and with homogeneous diffusion %v", is, was)
		}
	})
}
