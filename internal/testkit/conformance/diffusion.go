package conformance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
)

func checkFSI(t *testing.T, backend engine.Backend) {
	// The scheme is derived from this identity (Hafner et al. 2016), which fixes both its weights and its time.
	t.Run("an FSI cycle of n steps is a box filter of 2n+1 samples", func(t *testing.T) {
		for _, n := range []int{2, 3, 9} {
			src := Pattern(line(40), 5)
			box := tabulate(src.Shape, func(x, _ int) float64 {
				sum := 0.0
				for d := -n; d <= n; d++ {
					sum += float64(src.Data[planar.Mirror(x+d, src.Width)])
				}
				return sum / float64(2*n+1)
			})
			got, result := apply(t, backend, src, fmt.Sprintf("heat:solver=fsi,cycles=1,tau=0.5,steps=%d", n*(n+1)/3))
			if result.Steps != n {
				t.Fatalf("took %d steps, want %d", result.Steps, n)
			}
			Compare(t, got, rounding, box)
		}
	})
	t.Run("FSI follows explicit steps with far fewer", func(t *testing.T) {
		src := Pattern(picture(22, 18, 1), 4)
		for _, filter := range []string{"heat:time=200", "perona-malik:sigma=1,lambda=3,time=200"} {
			want, slow := apply(t, backend, src, filter)
			got, fast := apply(t, backend, src, filter+",solver=fsi")
			checkMean(t, filter, src, got)
			if distance(got, want) > 0.01*testRange || 7*fast.Steps > slow.Steps {
				t.Fatalf("%s: %d steps came within %v of %d explicit ones", filter, fast.Steps, distance(got, want), slow.Steps)
			}
		}
	})
}

func checkTensors(t *testing.T, backend engine.Backend) {
	forSeeds(t, "tensor diffusions keep the mean and are stable at the limit", func(t *testing.T, random *rand.Rand) {
		for _, filter := range []string{"edge-enhancing:lambda=9", "coherence-enhancing:rho=1"} {
			before := randomImage(random, 2)
			before.Spacing = [3]float64{1, 1 + float64(random.IntN(2))}
			for range 4 {
				after := Apply(t, backend, before, filter+",tau=0.5,steps=1")
				checkMean(t, filter, before, after)
				if squared := func(u float64) float64 { return u * u }; meanOf(after, squared) > meanOf(before, squared) {
					t.Fatalf("%s raised the norm", filter)
				}
				before = after
			}
		}
	})
	t.Run("tensor diffusions smooth along stripes, not across them", func(t *testing.T) {
		for _, angle := range []float64{0, 0.4, math.Pi / 4, 2} {
			for _, spacing := range [][3]float64{{1, 1}, {1, 1.5}} {
				const side, margin = 28, 7
				stripes := tabulate(picture(side, side, 1), func(x, y int) float64 {
					return 128 + 80*math.Sin(0.6*(float64(x)*spacing[0]*math.Cos(angle)+float64(y)*spacing[1]*math.Sin(angle)))
				})
				stripes.Spacing, stripes.Type = spacing, planar.Uint8
				inner := func(image *planar.Image) *planar.Image {
					return tabulate(picture(side-2*margin, side-2*margin, 1), func(x, y int) float64 { return float64(image.Data[(y+margin)*side+x+margin]) })
				}
				noisy := Apply(t, reference, stripes, "noise:sigma=12")
				for _, filter := range []string{"edge-enhancing:lambda=1,rho=1.5", "coherence-enhancing:rho=2"} {
					// The heat equation would be off by 37 or more after this time.
					filter += fmt.Sprintf(",time=%v", 3*spacing[1]*spacing[1])
					if left := distance(inner(Apply(t, backend, noisy, filter)), inner(stripes)); left > 6 {
						t.Errorf("%s at angle %v and spacing %v left an error of %v out of 12", filter, angle, spacing, left)
					}
				}
			}
		}
	})
}

func checkTotalVariation(t *testing.T, backend engine.Backend) {
	t.Run("tv moves each plateau by the weight over its width", func(t *testing.T) {
		for axis := range 3 {
			size := [3]int{2, 2, 2}
			size[axis] = 12
			src := planar.NewImage(volume(size[0], size[1], size[2], 1))
			src.Spacing[axis] = 0.5
			want := planar.NewImage(src.Shape)
			for i := range src.Data {
				if position := [3]int{i % size[0], i / size[0] % size[1], i / (size[0] * size[1])}; position[axis] < 4 {
					src.Data[i], want.Data[i] = 100, 100-20/(4*0.5)
				} else {
					want.Data[i] = 20 / (8 * 0.5)
				}
			}
			Compare(t, Apply(t, backend, src, "tv:weight=20,steps=600"), vectorTolerance, want)
		}
	})
}

func checkCurvature(t *testing.T, backend engine.Backend) {
	t.Run("curvature shrinks a sphere's squared radius by 2(n−1)t", func(t *testing.T) {
		for axes, shape := range map[int]planar.Shape{2: picture(30, 30, 1), 3: volume(16, 16, 16, 1)} {
			// The mirrored border completes the spheres around the corner. A sample is its squared radius.
			src := planar.NewImage(shape)
			src.Spacing = [3]float64{1, 1.25, 0.8}
			for i := range src.Data {
				position := [3]int{i % shape.Width, i / shape.Width % shape.Height, i / (shape.Width * shape.Height)}
				for axis := range axes {
					src.Data[i] += float32(math.Pow((float64(position[axis])+0.5)*src.Spacing[axis], 2))
				}
			}
			const time = 2
			for i, got := range Apply(t, backend, src, fmt.Sprintf("curvature:time=%d", time)).Data {
				want := float64(2 * (axes - 1) * time)
				if was := src.Data[i]; was > 16 && was < 64 && math.Abs(float64(got-was)-want) > 0.01*want {
					t.Fatalf("in %d-D, sample %d went from %v to %v", axes, i, was, got)
				}
			}
		}
	})
	t.Run("curvature keeps straight lines and removes a speck", func(t *testing.T) {
		lines := tabulate(picture(20, 12, 1), func(x, _ int) float64 { return []float64{0, 200, 0, 90, 90}[x%5] })
		Compare(t, Apply(t, backend, lines, "curvature"), 0, lines)
		speck := planar.NewImage(picture(9, 9, 1))
		speck.Data[40] = 100
		if got := slices.Max(Apply(t, backend, speck, "curvature").Data); got > 5 {
			t.Fatalf("%v of 100 is left", got)
		}
	})
	forSeeds(t, "curvature obeys the local maximum principle", func(t *testing.T, random *rand.Rand) {
		checkLocalRange(t, backend, randomImage(random, 2+random.IntN(2)), "curvature:steps=1")
	})
}
