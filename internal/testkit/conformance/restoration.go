package conformance

import (
	"math/rand/v2"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// blocks is an 8-bit image of flat boxes with the given side.
func blocks(shape planar.Shape, side int) *planar.Image {
	image := planar.NewImage(shape)
	image.Type = planar.Uint8
	for i := range image.Data {
		x, y, z := i%shape.Width, i/shape.Width%shape.Height, i/(shape.Width*shape.Height)%shape.Depth
		image.Data[i] = float32(40 + 60*((x/side+2*(y/side)+3*(z/side))%3) + 15*(i/shape.Pixels()))
	}
	return image
}

// checkRestoration holds the two filters without parameters to what they promise.
func checkRestoration(t *testing.T, backend engine.Backend) {
	// The sides are even at every resolution, which the exact mean needs.
	shapes := []planar.Shape{line(704), picture(48, 48, 1), picture(36, 36, 3), volume(20, 20, 20, 1)}
	side := func(shape planar.Shape) int { return [...]int{1: 70, 2: 12, 3: 10}[shape.Grid().Axes] }
	t.Run("denoise removes most noise, and leaves a clean image alone", func(t *testing.T) {
		for _, shape := range shapes {
			clean := blocks(shape, side(shape))
			Compare(t, Apply(t, backend, clean, "denoise"), 0, clean)
			noisy := Apply(t, reference, clean, "noise:sigma=10")
			Compare(t, Apply(t, backend, noisy, "denoise:strength=0"), 0, noisy)
			got := Apply(t, backend, noisy, "denoise")
			checkMean(t, "denoise", noisy, got)
			if left := distance(got, clean); left > 10.0/2 {
				t.Errorf("%v with %d channels: an error of %v is left out of 10", shape, shape.Channels, left)
			}
		}
	})
	t.Run("sharpen restores blurred, noisy steps", func(t *testing.T) {
		for _, shape := range shapes {
			clean := blocks(shape, side(shape))
			blurred := Apply(t, reference, clean, "gaussian:sigma=1.2", "noise:sigma=1")
			got := Apply(t, backend, blurred, "sharpen")
			checkRange(t, "sharpen", blurred, got)
			if was, is := distance(blurred, clean), distance(got, clean); is > 0.7*was {
				t.Errorf("%v with %d channels: the error went from %v to %v", shape, shape.Channels, was, is)
			}
		}
	})
	forSeeds(t, "sharpen never leaves the input's range", func(t *testing.T, random *rand.Rand) {
		src := randomImage(random, 1+random.IntN(3))
		checkRange(t, "sharpen", src, Apply(t, backend, src, "sharpen:blur=2,noise=0"))
	})
}
