package filter

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// TotalVariation is an iteration of Chambolle and Pock's (2011) second algorithm
// towards the minimum of ½‖u − f‖² + Weight·Σ|D₊u|. Its planes are u, f, and
// the dual variable p along each axis.
type TotalVariation struct {
	Space
	Coupling Coupling
	Weight   float64
}

// Planes implements Scheme.
func (s *TotalVariation) Planes() (in, out int) { return 2 + s.Axes, 2 + s.Axes }

// PrimalDualStep is the coefficients of one iteration.
type PrimalDualStep struct {
	// Relax is τ/(1+τ), Extrapolate is θ, and Ascend is σ over the weight.
	Relax, Extrapolate, Ascend float32
}

// Step returns the coefficients of an iteration. τ falls as 3/k, which is the
// paper's acceleration for γ = 1/3, until float32 could not follow smaller steps.
func (s *TotalVariation) Step(step int) PrimalDualStep {
	const lastAccelerated = 2000
	tau := func(k int) float64 { return 3 / float64(min(k, lastAccelerated)+2) }
	now, next := tau(step), tau(step+1)
	squaredNorm := s.sumAxes(func(h float64) float64 { return 4 / (h * h) })
	return PrimalDualStep{
		Relax:       float32(now / (1 + now)),
		Extrapolate: float32(next / now),
		Ascend:      float32(1 / (next * squaredNorm * s.Weight)),
	}
}

var (
	tvWeight = &Param{
		Name: "weight", Kind: Contrast, Default: "10%", Lengthwise: true, Max: unbounded, Typical: [2]float64{0, 50},
		Doc: "More flattens larger and stronger details; start near the noise's deviation. It is scikit-image's weight, " +
			"whose 0.1 on an 8-bit image is 10% here.",
	}
	tvSteps = &Param{
		Name: "steps", Kind: Integer, Default: "100", Max: maxSteps, Typical: [2]float64{0, 500},
		Doc: "More iterations come closer to the minimum; a larger weight needs more. The time taken grows in proportion.",
	}
	tvChannels = &Param{
		Name: "channels", Kind: Choice, Choices: channelsParam.Choices, Default: "separate",
		Doc: "separate filters each colour channel alone, as scikit-image does; coupled gives all the same edges, which avoids colour fringes.",
	}
)

func init() {
	declare(60, &Definition{
		Name:    "tv",
		Summary: "Flatten by total variation",
		Doc: "Rudin, Osher and Fatemi's (1992) model, by Chambolle and Pock's (2011) primal-dual iteration. It suits " +
			"images that are flat between their edges, and converges to the result of scikit-image's denoise_tv_chambolle.",
		Params: []*Param{tvWeight, tvChannels, tvSteps, steadyParam},
		resolve: func(r *resolver) []Phase {
			scheme := &TotalVariation{Space: r.Space, Coupling: r.coupling(tvChannels), Weight: r.number(tvWeight)}
			phase := r.counted(tvSteps)
			if scheme.Weight == 0 {
				return nil
			}
			phase.Scheme = scheme
			return r.withState(phase, []int{0, 0, Blank, Blank, Blank}[:2+r.Axes]...)
		},
	})
}

// Program takes one-sided differences, so the halo does not stay a mirror
// image. But none of them crosses the border, so the image never sees the halo.
func (s *TotalVariation) Program() *stencil.Program {
	b, planes := beginPlanes(s.Space, s.Coupling, 2+s.Axes)
	u, f, p := planes[0], planes[1], planes[2:]
	relax := b.StepParam(func(step int) float32 { return s.Step(step).Relax })
	extrapolate := b.StepParam(func(step int) float32 { return s.Step(step).Extrapolate })
	ascend := b.StepParam(func(step int) float32 { return s.Step(step).Ascend })
	weight, overH := b.Param(float32(s.Weight)), b.Params(s.OverH(1))
	inside := make([]expr, s.Axes)
	for axis := range inside {
		inside[axis] = b.HasNext(axis, s.OverH(1)[axis])
	}

	next, ahead := make([]expr, len(u)), make([]expr, len(u))
	for c := range u {
		divergence := sum(s.Axes, func(axis int) expr {
			return p[axis][c].Mul(overH[axis]).Sub(p[axis][c].Mul(inside[axis]).At(axis, -1))
		})
		move := f[c].Sub(u[c]).Add(divergence.Mul(weight)).Mul(relax)
		kept := b.Stage(u[c].Add(move), u[c].Add(move).Add(move.Mul(extrapolate)))
		next[c], ahead[c] = kept[0], kept[1]
	}

	ascended := func(axis, c int) expr {
		return p[axis][c].Add(toward(ahead[c], axis, 1).Mul(inside[axis]).Mul(ascend))
	}
	squared := sumChannels(ahead, func(v expr) expr {
		return sum(s.Axes, func(axis int) expr { return ascended(axis, slices.Index(ahead, v)).Square() })
	})
	if s.Coupling > 1 {
		squared = squared.Mul(b.Param(1 / float32(s.Coupling)))
	}
	shrink := b.Const(1).Div(squared.Max(b.Const(1)).Sqrt()).Cut()
	var projected []expr
	for axis := range s.Axes {
		projected = append(projected, each(u, func(c int, _ expr) expr { return ascended(axis, c).Mul(shrink) })...)
	}
	return b.Finish(slices.Concat(next, f, b.Stage(projected...))...)
}
