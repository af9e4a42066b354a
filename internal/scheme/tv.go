package scheme

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// totalVariation takes one-sided differences, so the halo does not stay a mirror
// image. But none of them crosses the border, so the image never sees the halo.
func totalVariation(s *engine.TotalVariation) *stencil.Program {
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
