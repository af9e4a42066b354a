package filter

import "github.com/pdefilter/pdefilter/internal/stencil"

// Curvature is a step of mean curvature motion, u + τ(Δu − ∇uᵀH∇u/|∇u|²), held
// within the range of the pixel's nearest neighbours. Each squared slope gains a
// little of the squared second difference, so lone peaks fall and straight ridges stay.
type Curvature struct {
	imageOnly
	Space
	Coupling Coupling
	// Unit is the power of two by which differences are scaled before they are multiplied.
	Unit, Tau float64
}

// BendShare is the part of a second difference that counts as slope. More blurs sharp edges.
const BendShare = 0.25

// LeastSquaredSlope stands in for a smaller one, by which backends divide.
const LeastSquaredSlope = 1e-30

// Gains scales differences to about 1 at most, whatever the range and the spacing.
func (s *Curvature) Gains() [3]float32 { return s.OverH(s.Unit * s.finest()) }

// MixedWeight is τ over the spacings, for a mixed difference that spans four cells and counts twice.
func (s *Curvature) MixedWeight(first, second int) float32 {
	return float32(s.Tau / (2 * s.Spacing[first] * s.Spacing[second]))
}

var curvatureSteps = stepsParam("20", "By time t, steps times tau, a disc of radius √(2t) or a ball of radius 2√t has vanished.")

func init() {
	declare(70, &Definition{
		Name:    "curvature",
		Summary: "Round off contours and shrink small spots (2-D, 3-D)",
		Doc: "Mean curvature motion (Alvarez, Lions and Morel 1992) moves each contour at the speed of its curvature, whatever " +
			"its contrast. Straight edges stay and ragged ones become smooth. No value leaves the input's range.",
		Params: withTiming(curvatureSteps, diffusionTauParam, channelsParam),
		resolve: func(r *resolver) []Phase {
			if r.Axes == 1 {
				r.fail(r.filter.errorf("this filter is 2-D or 3-D, and the input is a 1-D signal; use denoise or perona-malik"))
			}
			limit := r.diffusionLimit()
			tau, phase := r.timing(curvatureSteps, diffusionTauParam, limit, safeShare*limit)
			phase.Scheme = &Curvature{Space: r.Space, Coupling: r.coupling(channelsParam), Unit: unitFor(r.image.Range()), Tau: tau}
			return []Phase{phase}
		},
	})
}

// Program implements Scheme.
func (s *Curvature) Program() *stencil.Program {
	b, u := begin(s.Space, s.Coupling)
	gains, steps := b.Params(s.Gains()), b.Params(s.OverH2(s.Tau))
	squared := make([]expr, s.Axes)
	for axis := range squared {
		squared[axis] = sumChannels(u, func(u expr) expr {
			return across(u, axis).Mul(gains[axis]).Square().Add(secondDifference(u, axis).Mul(gains[axis]).Mul(b.Const(BendShare)).Square())
		})
	}
	total := sum(s.Axes, func(axis int) expr { return squared[axis] })
	overTotal := b.Const(1).Div(total.Max(b.Const(LeastSquaredSlope))).Cut()
	var mixed [3][3]expr
	for first := range s.Axes {
		for second := range first {
			mixed[first][second] = sumChannels(u, func(u expr) expr {
				return across(u, first).Mul(gains[first]).Mul(across(u, second).Mul(gains[second]))
			}).Mul(overTotal).Mul(b.Param(s.MixedWeight(first, second))).Cut()
		}
	}
	return b.Finish(b.Stage(each(u, func(_ int, u expr) expr {
		move := sum(s.Axes, func(axis int) expr {
			return secondDifference(u, axis).Mul(total.Sub(squared[axis]).Mul(overTotal).Mul(steps[axis]).Cut())
		})
		lo, hi := u, u
		for first := range s.Axes {
			for second := range first {
				move = move.Sub(mixedDifference(u, first, second).Mul(mixed[first][second]))
			}
			lo, hi = lo.Min(u.At(first, 1)).Min(u.At(first, -1)), hi.Max(u.At(first, 1)).Max(u.At(first, -1))
		}
		return u.Add(move).Max(lo).Min(hi)
	})...)...)
}
