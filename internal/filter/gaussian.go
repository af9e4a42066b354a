package filter

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Smoothing is a sampled Gaussian. For each axis it holds the weights at
// distances 1, 2, …, or none. Backends add each weight times the pair's
// deviation from the centre, so a constant image stays exactly constant.
type Smoothing [3][]float32

// Reach is the radius along each axis.
func (s Smoothing) Reach() [3]int { return [3]int{len(s[0]), len(s[1]), len(s[2])} }

// Gaussian smooths along the axes in turn.
type Gaussian struct {
	imageOnly
	Space
	Smoothing Smoothing
}

// maxSigmaSamples bounds the memory that a Gaussian's halo takes.
const maxSigmaSamples = 500

var (
	gaussianSigmaParam = &Param{
		Name: "sigma", Default: "1", Lengthwise: true, Max: unbounded, Typical: [2]float64{0, 10},
		Doc: "The width of the blur, in units of the spacing; at most 500 samples. The time taken grows in proportion.",
	}
	regularisingSigmaParam = &Param{
		Name: "sigma", Default: "0", Max: unbounded, Typical: [2]float64{0, 4},
		Doc: "Find edges in a copy that is blurred this much at each step, so that noise does not count as an edge. " +
			"A sigma of 1 about doubles the time taken.",
	}
)

func (r *resolver) smoothing(sigma *Param) Smoothing {
	return r.smoothingOf(sigma.Name, r.number(sigma))
}

func (r *resolver) smoothingOf(name string, sigma float64) Smoothing {
	var smoothing Smoothing
	for axis := range r.Axes {
		samples := sigma / r.Spacing[axis]
		if samples > maxSigmaSamples {
			r.fail(r.filter.errorf("%s=%v spans %.4g samples at a spacing of %v, and the limit is %d; it is in units of the spacing",
				name, sigma, samples, r.Spacing[axis], maxSigmaSamples))
			return Smoothing{}
		}
		smoothing[axis] = gaussianWeights(samples)
	}
	return smoothing
}

func gaussianWeights(sigma float64) []float32 {
	// The slack keeps 3·(0.1·10) from counting as more than 3.
	return truncatedGaussian(sigma, int(math.Ceil(3*sigma*(1-1e-12))))
}

func truncatedGaussian(sigma float64, radius int) []float32 {
	density := func(distance int) float64 { return math.Exp(-0.5 * math.Pow(float64(distance)/sigma, 2)) }
	sum := 1.0
	for distance := 1; distance <= radius; distance++ {
		sum += 2 * density(distance)
	}
	var weights []float32
	for distance := 1; distance <= radius; distance++ {
		weights = append(weights, float32(density(distance)/sum))
	}
	return weights
}

func init() {
	declare(130, &Definition{
		Name:    "gaussian",
		Summary: "Blur with a Gaussian",
		Doc:     "A sampled Gaussian of radius ceil(3 sigma), normalised to sum 1, over the mirrored image.",
		Params:  []*Param{gaussianSigmaParam},
		resolve: func(r *resolver) []Phase {
			// One phase per axis keeps each halo to that axis.
			var phases []Phase
			for axis, weights := range r.smoothing(gaussianSigmaParam) {
				if weights != nil {
					scheme := &Gaussian{Space: r.Space}
					scheme.Smoothing[axis] = weights
					phases = append(phases, once(scheme))
				}
			}
			return phases
		},
	})
}

// narrowSmoothing is a Gaussian that is cut off at a fixed radius, for speed.
func (s Space) narrowSmoothing(sigma float64, radius int) Smoothing {
	var smoothing Smoothing
	for axis := range s.Axes {
		smoothing[axis] = truncatedGaussian(sigma/s.Spacing[axis], radius)
	}
	return smoothing
}

// Program implements Scheme.
func (s *Gaussian) Program() *stencil.Program {
	b, u := begin(s.Space, 1)
	return b.Finish(smooth(b, u, s.Smoothing)...)
}

// pairsPerCut is how many pairs of taps a piece of a wide Gaussian takes.
const pairsPerCut = 4

// smooth applies a Gaussian to each channel, with one stage per axis.
func smooth(b builder, channels []expr, smoothing Smoothing) []expr {
	for axis, weights := range smoothing {
		if weights == nil {
			continue
		}
		params := make([]expr, len(weights))
		for i, weight := range weights {
			params[i] = b.Param(weight)
		}
		channels = each(channels, func(_ int, u expr) expr { return b.Keep(convolve(u, axis, params)) })
	}
	return channels
}

func convolve(u expr, axis int, weights []expr) expr {
	term := func(i int) expr { return u.At(axis, i+1).Add(u.At(axis, -i-1)).Sub(u.Add(u)).Mul(weights[i]) }
	total := term(0)
	for i := 1; i < len(weights); i++ {
		if i%pairsPerCut == 0 {
			total = total.Cut()
		}
		total = total.Add(term(i))
	}
	return u.Add(total)
}
