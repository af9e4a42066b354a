package filter

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/filter/estimate"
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
func (r *resolver) edgeStop(lambda, sigma *Param, squared func(w *estimate.Window, c int) float64) EdgeStop {
	return EdgeStop{
		Diffusivity: Diffusivity(r.integer(diffusivityParam)),
		Lambda:      r.numberOr(lambda, func() float64 { return r.image.TypicalContrast(squared) }),
		Coupling:    r.coupling(channelsParam),
		Smoothing:   r.smoothing(sigma),
	}
}

// diffusivity returns g(q), for a q that comes from EdgeStop.Gain.
func diffusivity(b builder, kind Diffusivity, q expr) expr {
	one := b.Const(1)
	q = q.Cut()
	switch kind {
	case Exponential:
		return exp2Minus(b, q).Cut()
	case Charbonnier:
		return one.Div(one.Add(q).Sqrt()).Cut()
	case Tukey:
		return one.Sub(q.Mul(b.Const(0.5))).Max(b.Const(0)).Square().Cut()
	case Weickert:
		// Shaders leave a division by zero undefined.
		return one.Sub(exp2Minus(b, b.Const(WeickertConstant*math.Log2E).Div(q.Square().Square().Max(b.Const(1e-30))))).Cut()
	default:
		return one.Div(one.Add(q)).Cut()
	}
}

// exp2Minus returns 2^−t for t ≥ 0, as 1/(2^f·2^n) with n whole.
func exp2Minus(b builder, t expr) expr {
	t = t.Min(b.Const(Exp2Cutoff))
	n := t.Round()
	f := t.Sub(n)
	even, odd := f.Square().Add(b.Const(Exp2Constant)), f.Mul(b.Const(Exp2Slope))
	return even.Sub(odd).Div(even.Add(odd).Scale(n))
}
