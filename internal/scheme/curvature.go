package scheme

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func curvature(s *engine.Curvature) *stencil.Program {
	b, u := begin(s.Space, s.Coupling)
	gains, steps := b.Params(s.Gains()), b.Params(s.OverH2(s.Tau))
	squared := make([]expr, s.Axes)
	for axis := range squared {
		squared[axis] = sumChannels(u, func(u expr) expr {
			return across(u, axis).Mul(gains[axis]).Square().Add(secondDifference(u, axis).Mul(gains[axis]).Mul(b.Const(engine.BendShare)).Square())
		})
	}
	total := sum(s.Axes, func(axis int) expr { return squared[axis] })
	overTotal := b.Const(1).Div(total.Max(b.Const(engine.LeastSquaredSlope))).Cut()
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
