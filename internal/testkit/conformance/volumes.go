package conformance

import (
	"math/rand/v2"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
)

func tabulateVolume(shape planar.Shape, spacing [3]float64, f func(p [3]int) float64) *planar.Image {
	image := planar.NewImage(shape)
	image.Type, image.Spacing = planar.Uint8, spacing
	for i := range image.Data {
		image.Data[i] = float32(f([3]int{i % shape.Width, i / shape.Width % shape.Height, i / (shape.Width * shape.Height)}))
	}
	return image
}

// permuted has the image's axis order[a] as its axis a.
func permuted(image *planar.Image, order [3]int) *planar.Image {
	size, h := image.Size(), image.Spacing
	return tabulateVolume(volume(size[order[0]], size[order[1]], size[order[2]], 1), [3]float64{h[order[0]], h[order[1]], h[order[2]]}, func(p [3]int) float64 {
		var from [3]int
		for axis, position := range p {
			from[order[axis]] = position
		}
		return float64(image.Data[image.Bounds().Index(from)])
	})
}

func checkTensorsInVolumes(t *testing.T, backend engine.Backend) {
	const tolerance = fiftyStepsTolerance * testRange
	filters := []string{"edge-enhancing:lambda=6,sigma=0.3,rho=0.3", "coherence-enhancing:lambda=6,sigma=0.3,rho=0.3"}
	t.Run("tensor diffusions do not depend on the order of the axes", func(t *testing.T) {
		src := Pattern(volume(9, 7, 6, 1), 4)
		src.Spacing = [3]float64{1, 1.3, 2}
		for _, filter := range filters {
			want := Apply(t, backend, src, filter+",steps=5")
			for _, order := range [][3]int{{1, 0, 2}, {2, 0, 1}} {
				Compare(t, Apply(t, backend, permuted(src, order), filter+",steps=5"), tolerance, permuted(want, order))
			}
		}
	})
	t.Run("a stack of equal slices is filtered as one slice is", func(t *testing.T) {
		slice := Pattern(picture(13, 9, 1), 5)
		stacked := func(image *planar.Image) *planar.Image {
			return tabulateVolume(volume(13, 9, 3, 1), [3]float64{}, func(p [3]int) float64 { return float64(image.Data[p[1]*13+p[0]]) })
		}
		for _, filter := range []string{"edge-enhancing:lambda=6,sigma=0.3,steps=5", filters[1] + ",steps=5"} {
			Compare(t, Apply(t, backend, stacked(slice), filter), tolerance, stacked(Apply(t, backend, slice, filter)))
		}
	})
	forSeeds(t, "in volumes they keep the mean and are stable at the limit", func(t *testing.T, random *rand.Rand) {
		for _, filter := range filters {
			before := randomImage(random, 3)
			before.Spacing = [3]float64{1, 1, 1 + float64(random.IntN(2))}
			after := Apply(t, backend, before, filter+",tau=0.5,steps=2")
			checkMean(t, filter, before, after)
			if squared := func(u float64) float64 { return u * u }; meanOf(after, squared) > meanOf(before, squared) {
				t.Fatalf("%s raised the norm", filter)
			}
		}
	})
}
