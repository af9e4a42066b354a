package conformance

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// checkShock holds the shock filter to Osher and Rudin (1990) and Welk and Weickert (2005).
func checkShock(t *testing.T, backend engine.Backend) {
	forSeeds(t, "shock obeys the local maximum principle", func(t *testing.T, random *rand.Rand) {
		for axes := 1; axes <= 3; axes++ {
			for _, filter := range []string{"shock:steps=1", "shock:scheme=minmod,detector=gradient,steps=1"} {
				checkLocalRange(t, backend, randomImage(random, axes), filter)
			}
		}
	})
	forSeeds(t, "coherence-shock obeys the local maximum principle", func(t *testing.T, random *rand.Rand) {
		checkLocalRange(t, backend, randomImage(random, 2), "coherence-shock:steps=1")
	})
	t.Run("coherence-shock turns slanted waves into stripes", func(t *testing.T) {
		wave := func(x, y int) float64 { return 100 * math.Sin(0.4*float64(x)+0.25*float64(y)) }
		const side, margin = 40, 8
		for i, got := range Apply(t, backend, tabulate(picture(side, side, 1), wave), "coherence-shock:rho=1").Data {
			x, y := i%side, i/side
			if min(x, y, side-1-x, side-1-y) >= margin && math.Abs(wave(x, y)) > 20 && float64(got)*math.Copysign(1, wave(x, y)) < 90 {
				t.Fatalf("(%d, %d) went from %v to %v", x, y, wave(x, y), got)
			}
		}
	})
	forSeeds(t, "shock keeps a signal's variation and extrema", func(t *testing.T, random *rand.Rand) {
		src := randomImage(random, 1)
		got := Apply(t, backend, src, "shock:steps=30")
		if was, is := variation(src.Data), variation(got.Data); math.Abs(was-is) > rounding*float64(src.Width) {
			t.Fatalf("the total variation went from %v to %v", was, is)
		}
		for i, u := range src.Data {
			if lo, hi := localRange(src, i); (u == lo || u == hi) && got.Data[i] != u {
				t.Fatalf("the extremum at %d went from %v to %v", i, u, got.Data[i])
			}
		}
	})
	forSeeds(t, "shock restores a blurred step signal", func(t *testing.T, random *rand.Rand) {
		levels := random.Perm(6)
		steps := tabulate(line(120), func(x, _ int) float64 { return float64(40 * levels[x/20]) })
		Compare(t, Apply(t, backend, steps, "gaussian:sigma=2", "shock:switch=sign,steps=200"), 0.01, steps)
	})
	t.Run("shock turns a cosine into a square wave", func(t *testing.T) {
		cosine := func(x, _ int) float64 { return math.Cos((float64(x) + 0.5) * math.Pi / 50) }
		square := tabulate(line(200), func(x, _ int) float64 { return math.Copysign(cosine(0, 0), cosine(x, 0)) })
		Compare(t, Apply(t, backend, tabulate(line(200), cosine), "shock:switch=sign,steps=400"), rounding, square)
	})
	forSeeds(t, "the jump forms at the steepest slope", func(t *testing.T, random *rand.Rand) {
		steepest := 8 + random.IntN(14)
		ramp := tabulate(line(30), func(x, _ int) float64 { return 100 * math.Atan((float64(x-steepest)-0.4)/4) })
		before := func(x int) float64 { return float64(ramp.Data[x]) }
		want := tabulate(ramp.Shape, func(x, _ int) float64 {
			if x <= steepest {
				return before(0)
			}
			return before(29)
		})
		Compare(t, Apply(t, backend, ramp, "shock:switch=sign,steps=400"), 0.01, want)
	})
	forSeeds(t, "shock converges to the closed form at first order", func(t *testing.T, random *rand.Rand) {
		phase := random.Float64()
		src := tabulate(line(60), func(x, _ int) float64 {
			return 2*float64(x) + 9*math.Sin(float64(x)/2.3+phase) + 30*math.Sin(float64(x)/7)
		})
		coarse := closedFormError(t, Apply(t, backend, src, "shock:switch=sign,time=3,tau=0.1"), src, 3)
		fine := closedFormError(t, Apply(t, backend, src, "shock:switch=sign,time=3,tau=0.025"), src, 3)
		if ratio := coarse / fine; ratio < 3.6 || ratio > 4.6 {
			t.Fatalf("a quarter of the step took the error from %v to %v", coarse, fine)
		}
	})
}

func closedFormError(t *testing.T, got, src *planar.Image, time float64) float64 {
	signal := make([]float64, len(src.Data))
	for i, u := range src.Data {
		signal[i] = float64(u)
	}
	exact, err := cpuref.ShockClosedForm(signal, time)
	if err != nil {
		t.Fatal(err)
	}
	worst := 0.0
	for i, u := range got.Data {
		worst = max(worst, math.Abs(float64(u)-exact[i]))
	}
	return worst
}

func checkLocalRange(t *testing.T, backend engine.Backend, src *planar.Image, filter string) {
	t.Helper()
	for i, got := range Apply(t, backend, src, filter).Data {
		if lo, hi := localRange(src, i); got < lo || got > hi {
			t.Fatalf("%s took sample %d to %v, outside %v to %v", filter, i, got, lo, hi)
		}
	}
}

// localRange is the least and the greatest of a sample and its nearest neighbours.
func localRange(image *planar.Image, i int) (lo, hi float32) {
	lo, hi = image.Data[i], image.Data[i]
	stride := 1
	for _, n := range image.Size() {
		position := i / stride % n
		for _, side := range [...]int{-1, 1} {
			neighbour := image.Data[i+(planar.Mirror(position+side, n)-position)*stride]
			lo, hi = min(lo, neighbour), max(hi, neighbour)
		}
		stride *= n
	}
	return lo, hi
}

func variation(signal []float32) float64 {
	sum := 0.0
	for i := 1; i < len(signal); i++ {
		sum += math.Abs(float64(signal[i]) - float64(signal[i-1]))
	}
	return sum
}
