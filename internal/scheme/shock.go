package scheme

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func shock(s *engine.Shock) *stencil.Program {
	b, u := begin(s.Space, s.Coupling)
	detector := edgeDetector(b, s, smooth(b, u, s.Smoothing))
	if s.KeepLinear {
		for axis := range s.Axes {
			kept := b.Keep(detector)
			detector = minmod(b, kept, kept.At(axis, -1), kept.At(axis, 1))
		}
	}
	return b.Finish(b.Stage(shockStep(b, s, u, detector.Cut())...)...)
}

// shockStep moves each channel by τ|∇u|F(L).
func shockStep(b builder, s *engine.Shock, u []expr, detector expr) []expr {
	speed := shockSwitch(b, s.Switch, detector).Cut()
	gains, step := b.Params(s.OverH(s.Unit())), speed.Mul(b.Param(float32(s.Tau/s.Unit())))
	zero := b.Const(0)
	if s.Gradient == engine.Upwind {
		// Erosion looks at lower neighbours, dilation at higher ones.
		for axis, negated := range b.Params(s.OverH(-s.Unit())) {
			gains[axis] = zero.IfLess(speed, negated, gains[axis])
		}
	}
	return each(u, func(_ int, u expr) expr {
		return u.Sub(sum(s.Axes, func(axis int) expr {
			if s.Gradient == engine.Minmod {
				return minmodSlope(b, u, axis).Mul(gains[axis]).Square()
			}
			squared := func(side int) expr { return toward(u, axis, side).Mul(gains[axis]).Max(zero).Square() }
			return squared(1).Add(squared(-1))
		}).Sqrt().Mul(step))
	})
}

func shockSwitch(b builder, kind engine.Switch, detector expr) expr {
	zero, one, minusOne := b.Const(0), b.Const(1), b.Const(-1)
	switch kind {
	case engine.Sign:
		return zero.IfLess(detector, one, detector.IfLess(zero, minusOne, zero))
	case engine.Linear:
		return detector.Min(one).Max(minusOne)
	default:
		return detector.Div(one.Add(detector.Abs()))
	}
}

// edgeDetector is L, averaged over the coupled channels.
func edgeDetector(b builder, s *engine.Shock, v []expr) expr {
	gain := b.Param(s.DetectorGain())
	if s.Detector == engine.Laplacian {
		weights := b.Params(s.OverH2(1))
		return sumChannels(v, func(v expr) expr { return laplacian(v, weights) }).Mul(gain)
	}
	// The mixed derivative takes one diagonal only.
	if s.Axes > 1 {
		b.Lopsided()
	}
	weights := b.Params(s.OverH2(s.Unit()))
	return sumChannels(v, func(v expr) expr {
		slope := func(axis int) expr { return minmodSlope(b, v, axis).Mul(weights[axis]) }
		total := sum(s.Axes, func(axis int) expr { return secondDifference(v, axis).Mul(slope(axis).Square()) })
		for first := range s.Axes {
			for second := first + 1; second < s.Axes; second++ {
				mixed := func(side int) expr { return toward(toward(v, first, side), second, side) }
				total = total.Add(mixed(1).Add(mixed(-1)).Mul(slope(first).Mul(slope(second))))
			}
		}
		return total.Cut()
	}).Mul(gain)
}

func minmodSlope(b builder, u expr, axis int) expr {
	return minmod(b, toward(u, axis, 1), u.Sub(u.At(axis, -1)))
}

// minmod is the value nearest zero if all have one sign, and else zero (Osher and Rudin 1990, 2.10b).
func minmod(b builder, first expr, others ...expr) expr {
	lo, hi := first, first
	for _, x := range others {
		lo, hi = lo.Min(x), hi.Max(x)
	}
	return lo.Max(hi.Min(b.Const(0)))
}
