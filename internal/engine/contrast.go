package engine

import (
	"math"
	"slices"
)

// Diffusivity is the function g of q = s²/λ² that slows diffusion at edges.
type Diffusivity int

// The diffusivities, in the order of the parameter's choices.
const (
	Rational    Diffusivity = iota // 1/(1+q)
	Exponential                    // exp(−q)
	Charbonnier                    // 1/√(1+q)
	Tukey                          // max(1 − q/2, 0)²
	Weickert                       // 1 − exp(−WeickertConstant/q⁴)
)

// WeickertConstant puts the largest flux of the Weickert diffusivity at s = λ.
const WeickertConstant = 3.31488

// Exp2Cutoff bounds t in 2^−t, so that the result stays a normal float32.
const Exp2Cutoff = 115

// With p(f) = f² + Exp2Constant + Exp2Slope·f, p(f)/p(−f) is 2^f within 6e-7 for |f| ≤ 1/2: a minimax fit of Padé's form.
// It takes six operations, where a plain polynomial that is as close takes a chain of ten.
const (
	Exp2Constant = 25.039097
	Exp2Slope    = 8.677835
)

var (
	diffusivityParam = &Param{
		Name: "diffusivity", Kind: Choice, Default: "rational",
		Choices: []string{"rational", "exponential", "charbonnier", "tukey", "weickert"},
		Doc: "How smoothing falls with q = (contrast/lambda)². rational, 1/(1+q), favours large regions; exponential, " +
			"exp(−q), favours strong edges; charbonnier, 1/√(1+q), never sharpens; tukey, max(1−q/2, 0)², stops wholly " +
			"at edges; weickert, 1−exp(−3.31488/q⁴), switches hardest.",
	}
	channelsParam = &Param{
		Name: "channels", Kind: Choice, Choices: []string{"coupled", "separate"}, Default: "coupled",
		Doc: "coupled gives all colour channels the same edges, which avoids colour fringes; separate filters each alone.",
	}
)

func lambdaParam(of string) *Param {
	return &Param{
		Name: "lambda", Kind: Contrast, Positive: true, Max: unbounded, Typical: [2]float64{0.1, 25},
		Otherwise: "the median " + of + " of the image",
		Doc:       "The " + of + " that parts noise from edges: what is weaker is smoothed, what is stronger is kept.",
	}
}

// Coupling is how many channels share their edges: all of them, or 1.
type Coupling int

func (r *resolver) coupling(channels *Param) Coupling {
	if r.integer(channels) == 0 {
		return Coupling(r.Channels)
	}
	return 1
}

// EdgeStop is what the nonlinear diffusions share: g, and what it is taken of.
type EdgeStop struct {
	Diffusivity Diffusivity
	Lambda      float64
	Coupling    Coupling
	// Smoothing turns u into the v whose contrast is measured.
	Smoothing Smoothing
}

// Gain scales a contrast so that its squares, summed over the coupled channels, give q.
// For Exponential they give q·log₂e, which spares each sample the change of base.
func (e EdgeStop) Gain() float64 {
	divisor := float64(e.Coupling)
	if e.Diffusivity == Exponential {
		divisor *= math.Ln2
	}
	return min(1/(e.Lambda*math.Sqrt(divisor)), unbounded)
}

// edgeStop settles those parameters. squared gives one channel's squared contrast.
func (r *resolver) edgeStop(lambda, sigma *Param, squared func(w *Window, c int) float64) EdgeStop {
	probe := Probe{Reach: 1, Measure: func(w *Window) float64 {
		sum := 0.0
		for c := range r.Channels {
			sum += squared(w, c)
		}
		return math.Sqrt(sum / float64(r.Channels))
	}}
	return EdgeStop{
		Diffusivity: Diffusivity(r.integer(diffusivityParam)),
		Lambda:      r.numberOr(lambda, func() float64 { return r.typicalContrast(r.sample(probe)) }),
		Coupling:    r.coupling(channelsParam),
		Smoothing:   r.smoothing(sigma),
	}
}

// typicalContrast is the median of the contrasts that are not zero, so that a
// blank background does not hide the noise on an object. In a mostly flat image
// those may all be edges, so there it stays well under the largest.
func (r *resolver) typicalContrast(contrasts []float64) float64 {
	const flatImageShare = 0.05
	total := len(contrasts)
	contrasts = slices.DeleteFunc(contrasts, func(contrast float64) bool { return contrast == 0 })
	if len(contrasts) == 0 {
		r.provisional = true
		return 1
	}
	if 2*len(contrasts) < total {
		return min(quantile(contrasts, 0.5), flatImageShare*slices.Max(contrasts))
	}
	return quantile(contrasts, 0.5)
}

// quantile returns the value that the given share of values lies below. It
// reorders them by Hoare's selection, which is ten times faster than a sort.
func quantile(values []float64, share float64) float64 {
	rank := min(int(share*float64(len(values))), len(values)-1)
	for lo, hi := 0, len(values)-1; lo < hi; {
		pivot, i, j := values[rank], lo, hi
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < rank {
			lo = i
		}
		if i > rank {
			hi = j
		}
	}
	return values[rank]
}
