// Package conformance is the one test suite that every backend, vector width
// and shader schedule passes.
package conformance

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
)

// Agreement is how closely a backend must follow the reference.
type Agreement int

const (
	// BitForBit allows no difference, subnormals aside.
	BitForBit Agreement = iota
	// WithinTolerance allows for a driver's division and roots.
	WithinTolerance
)

// The tolerances, as shares of the range R.
const (
	oneStepTolerance    = 2e-6
	fiftyStepsTolerance = 1e-4
	testRange           = 255
)

// Run checks a backend against the float64 vectors, the reference, the
// theorems of the papers and the contract of a session.
func Run(t *testing.T, backend engine.Backend, agreement Agreement) {
	t.Run("vectors", func(t *testing.T) { checkVectors(t, backend) })
	if backend != reference {
		t.Run("reference", func(t *testing.T) { CheckReference(t, backend, agreement) })
	}
	t.Run("properties", func(t *testing.T) { checkProperties(t, backend) })
	t.Run("session", func(t *testing.T) { checkSession(t, backend) })
}

// Apply runs filters on a copy of an image.
func Apply(t testing.TB, backend engine.Backend, src *planar.Image, filters ...string) *planar.Image {
	t.Helper()
	dst, _ := apply(t, backend, src, filters...)
	return dst
}

func apply(t testing.TB, backend engine.Backend, src *planar.Image, filters ...string) (*planar.Image, filter.Result) {
	t.Helper()
	chain, err := filter.ParseChain(filters...)
	if err != nil {
		t.Fatal(err)
	}
	dst := *src
	dst.Data = make([]float32, len(src.Data))
	result, err := run.Apply(t.Context(), backend, &dst, src, chain, run.Options{})
	if err != nil {
		t.Fatalf("%v on %v: %v", chain, src.Shape, err)
	}
	return &dst, result.Result
}

// Pattern returns a seeded 8-bit image with waves, a jump, noise, and ties between neighbours.
func Pattern(shape planar.Shape, seed uint64) *planar.Image {
	random := rand.New(rand.NewPCG(seed, uint64(shape.Samples())))
	image := planar.NewImage(shape)
	image.Type = planar.Uint8
	for i := range image.Data {
		x, y, rest := i%shape.Width, i/shape.Width%shape.Height, i/(shape.Width*shape.Height)
		value := 100 + 40*math.Sin(0.21*float64(x)+0.13*float64(y)+0.4*float64(rest)) + 4*random.NormFloat64()
		if (x+2*y)%37 > 20 {
			value += 70
		}
		image.Data[i] = float32(math.Round(value))
	}
	return image
}

// Compare fails the test unless each sample is within tolerance of that of one of the wanted images.
func Compare(t testing.TB, got *planar.Image, tolerance float64, wanted ...*planar.Image) {
	t.Helper()
	for i, sample := range got.Data {
		near := func(want *planar.Image) bool { return math.Abs(float64(sample)-float64(want.Data[i])) <= tolerance }
		if !near(wanted[0]) && !slices.ContainsFunc(wanted[1:], near) {
			t.Fatalf("%v with %d channels: sample (%d, %d, %d) of channel %d is %v, want %v within %g",
				got.Shape, got.Channels, i%got.Width, i/got.Width%got.Height, i/(got.Width*got.Height)%got.Depth,
				i/got.Pixels(), sample, wanted[0].Data[i], tolerance)
		}
	}
}

var reference engine.Backend = cpuref.Backend{}

func line(n int) planar.Shape { return planar.Shape{Width: n, Height: 1, Depth: 1, Channels: 1} }

func picture(width, height, channels int) planar.Shape {
	return planar.Shape{Width: width, Height: height, Depth: 1, Channels: channels}
}

func volume(width, height, depth, channels int) planar.Shape {
	return planar.Shape{Width: width, Height: height, Depth: depth, Channels: channels}
}
