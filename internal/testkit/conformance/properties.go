package conformance

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// rounding is how far a few float32 operations may move an 8-bit value.
const rounding = 1e-4

// forSeeds runs a property on a fixed set of random inputs.
func forSeeds(t *testing.T, name string, property func(t *testing.T, random *rand.Rand)) {
	t.Run(name, func(t *testing.T) {
		for seed := range uint64(6) {
			t.Logf("seed %d", seed)
			property(t, rand.New(rand.NewPCG(seed, 7)))
		}
	})
}

// randomImage is a grey signal, picture or volume of positive samples.
func randomImage(random *rand.Rand, axes int) *planar.Image {
	size := [3]int{1, 1, 1}
	for axis := range axes {
		size[axis] = 3 + random.IntN(36/(axes*axes))
	}
	image := planar.NewImage(volume(size[0], size[1], size[2], 1))
	image.Type = planar.Uint8
	for i := range image.Data {
		image.Data[i] = 1 + 254*random.Float32()
	}
	return image
}

func tabulate(shape planar.Shape, f func(x, y int) float64) *planar.Image {
	image := planar.NewImage(shape)
	for i := range image.Data {
		image.Data[i] = float32(f(i%shape.Width, i/shape.Width%shape.Height))
	}
	return image
}

func meanOf(image *planar.Image, f func(u float64) float64) float64 {
	sum := 0.0
	for _, u := range image.Data {
		sum += f(float64(u))
	}
	return sum / float64(len(image.Data))
}

func mean(image *planar.Image) float64 { return meanOf(image, func(u float64) float64 { return u }) }

// distance is the root mean square of the difference between two images.
func distance(a, b *planar.Image) float64 {
	sum := 0.0
	for i, u := range a.Data {
		sum += math.Pow(float64(u)-float64(b.Data[i]), 2)
	}
	return math.Sqrt(sum / float64(len(a.Data)))
}

func checkMean(t *testing.T, filter string, before, after *planar.Image) {
	t.Helper()
	if math.Abs(mean(after)-mean(before)) > rounding {
		t.Fatalf("%s moved the mean from %v to %v", filter, mean(before), mean(after))
	}
}

func checkRange(t *testing.T, filter string, before, after *planar.Image) {
	t.Helper()
	if slices.Min(after.Data) < slices.Min(before.Data) || slices.Max(after.Data) > slices.Max(before.Data) {
		t.Fatalf("%s left the input's range", filter)
	}
}

func checkProperties(t *testing.T, backend engine.Backend) {
	checkDiffusion(t, backend)
	checkShock(t, backend)
	checkFSI(t, backend)
	checkTensors(t, backend)
	checkTensorsInVolumes(t, backend)
	checkInpainting(t, backend)
	checkTotalVariation(t, backend)
	checkCurvature(t, backend)
	checkRestoration(t, backend)
	checkInvariance(t, backend)
	checkNoise(t, backend)
}

// checkDiffusion holds the diffusions to Weickert and Benhamouda (1997), 12 to
// 17 and Proposition 1, and to You and Kaveh (2000).
func checkDiffusion(t *testing.T, backend engine.Backend) {
	diffusions := []string{
		"heat:steps=1", "perona-malik:lambda=40,steps=1", "perona-malik:lambda=40,stencil=neighbor,steps=1",
		"perona-malik:lambda=90,stencil=staggered,diffusivity=exponential,steps=1",
	}
	forSeeds(t, "diffusion keeps the mean and range, and simplifies", func(t *testing.T, random *rand.Rand) {
		for axes := 1; axes <= 3; axes++ {
			for _, filter := range Some(t, 3, diffusions) {
				before := randomImage(random, axes)
				for range 3 {
					after := Apply(t, backend, before, filter)
					checkSimplifies(t, filter, before, after)
					before = after
				}
			}
		}
	})
	forSeeds(t, "monotone signals stay monotone", func(t *testing.T, random *rand.Rand) {
		for _, filter := range diffusions {
			signal := randomImage(random, 1)
			slices.Sort(signal.Data)
			if got := Apply(t, backend, signal, withSteps(t, filter, 20)); !slices.IsSorted(got.Data) {
				t.Fatalf("%s gave %v", filter, got.Data)
			}
		}
	})
	forSeeds(t, "the image tends to its mean", func(t *testing.T, random *rand.Rand) {
		src := randomImage(random, 2)
		flat := tabulate(src.Shape, func(int, int) float64 { return mean(src) })
		Compare(t, Apply(t, backend, src, "perona-malik:lambda=40,steps=1200"), 0.01, flat)
	})
	forSeeds(t, "fourth-order keeps the mean and planes", func(t *testing.T, random *rand.Rand) {
		src := randomImage(random, 1+random.IntN(3))
		checkMean(t, "fourth-order", src, Apply(t, backend, src, "fourth-order:lambda=60"))
		const side, steps = 30, 5
		a, b := random.IntN(9)-4, random.IntN(9)-4
		plane := tabulate(picture(side, side, 1), func(x, y int) float64 { return float64(a*x + b*y) })
		for i, got := range Apply(t, backend, plane, withSteps(t, "fourth-order:lambda=10", steps)).Data {
			if x, y := i%side, i/side; min(x, y, side-1-x, side-1-y) >= 2*steps && got != plane.Data[i] {
				t.Fatalf("(%d, %d) of a plane went from %v to %v", x, y, plane.Data[i], got)
			}
		}
	})
}

func checkSimplifies(t *testing.T, filter string, before, after *planar.Image) {
	t.Helper()
	centre := mean(before)
	checkMean(t, filter, before, after)
	checkRange(t, filter, before, after)
	for name, term := range map[string]func(u float64) float64{
		"2-norm":                func(u float64) float64 { return u * u },
		"3-norm":                func(u float64) float64 { return u * u * u },
		"variance":              func(u float64) float64 { return (u - centre) * (u - centre) },
		"fourth central moment": func(u float64) float64 { return math.Pow(u-centre, 4) },
		"negated entropy":       func(u float64) float64 { return u * math.Log(u) },
	} {
		if was, is := meanOf(before, term), meanOf(after, term); is >= was {
			t.Fatalf("%s took the %s from %v to %v", filter, name, was, is)
		}
	}
}

func checkNoise(t *testing.T, backend engine.Backend) {
	t.Run("noise is normal and independent", func(t *testing.T) {
		blank := planar.NewImage(picture(300, 200, 2))
		noise, other := Apply(t, backend, blank, "noise:sigma=1,seed=1"), Apply(t, backend, blank, "noise:sigma=1,seed=2")
		// Each bound is five standard errors.
		bound := 5 / math.Sqrt(float64(blank.Samples()))
		for power, want := range map[float64][2]float64{1: {0, 1}, 2: {1, math.Sqrt2}, 3: {0, math.Sqrt(15)}, 4: {3, math.Sqrt(96)}} {
			if got := meanOf(noise, func(u float64) float64 { return math.Pow(u, power) }); math.Abs(got-want[0]) > bound*want[1] {
				t.Errorf("moment %v is %v, want %v", power, got, want[0])
			}
		}
		for name, samples := range map[string][]float32{
			"column": noise.Data[1:], "row": noise.Data[300:], "channel": noise.Plane(1), "seed": other.Data,
		} {
			sum := 0.0
			for i, u := range samples {
				sum += float64(u * noise.Data[i])
			}
			if score := sum / math.Sqrt(float64(len(samples))); math.Abs(score) > 5 {
				t.Errorf("the next %s correlates, at %v standard errors", name, score)
			}
		}
	})
}
