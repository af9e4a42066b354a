package conformance

import (
	"math"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// checkInvariance checks what holds for every filter with its defaults.
func checkInvariance(t *testing.T, backend engine.Backend) {
	// Noise breaks the ties on which a discontinuous filter could fall either way.
	src := Apply(t, reference, Pattern(picture(29, 23, 1), 3), "noise:sigma=1")
	src.Type = planar.Float32
	for _, definition := range filter.Definitions() {
		if definition.Name == "noise" {
			continue
		}
		filter := withSteps(t, definition.Name, 3)
		t.Run(definition.Name+" is invariant", func(t *testing.T) {
			constant := tabulate(picture(9, 7, 3), func(int, int) float64 { return 0.1 })
			Compare(t, Apply(t, backend, constant, filter), 0, constant)

			want := Apply(t, backend, src, filter)
			const tolerance = fiftyStepsTolerance * testRange
			Compare(t, transposed(Apply(t, backend, transposed(src), filter)), tolerance, want)
			// Forward differences, which tv shares with scikit-image, tell left from right.
			if definition.Name != "tv" {
				Compare(t, mirrored(Apply(t, backend, mirrored(src), filter)), tolerance, want)
			}
			for _, factor := range []float64{257, math.Ldexp(1, -70), math.Ldexp(1, 70)} {
				Compare(t, scaled(Apply(t, backend, scaled(src, factor), filter), 1/factor), tolerance, want)
			}
			Compare(t, Apply(t, backend, asColour(src), filter), tolerance, asColour(want))
		})
	}
}

func transposed(image *planar.Image) *planar.Image {
	return tabulate(picture(image.Height, image.Width, 1), func(x, y int) float64 { return float64(image.Data[x*image.Width+y]) })
}

func mirrored(image *planar.Image) *planar.Image {
	return tabulate(image.Shape, func(x, y int) float64 { return float64(image.Data[(y+1)*image.Width-1-x]) })
}

func scaled(image *planar.Image, factor float64) *planar.Image {
	return tabulate(image.Shape, func(x, y int) float64 { return float64(image.Data[y*image.Width+x]) * factor })
}

func asColour(grey *planar.Image) *planar.Image {
	return &planar.Image{Shape: picture(grey.Width, grey.Height, 3), Data: slices.Repeat(grey.Data, 3)}
}
