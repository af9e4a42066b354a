package scheme

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func sharpen(s *engine.Sharpen) *stencil.Program {
	b, planes := beginPlanes(s.Shock.Space, s.Shock.Coupling, 5)
	u, previous, f := planes[0], planes[1], planes[2]
	spread := func(bounds []expr, pick func(x, y expr) expr) []expr {
		return each(bounds, func(_ int, bound expr) expr {
			widest := bound
			for axis := range b.Axes() {
				reach := s.Reach()[axis]
				widest = pick(widest, pick(pick(bound.At(axis, -1), bound.At(axis, 1)), pick(bound.At(axis, -reach), bound.At(axis, reach))))
			}
			return b.Keep(widest)
		})
	}
	lo, hi := spread(planes[3], expr.Min), spread(planes[4], expr.Max)

	momentum, fidelity := b.Param(float32(s.Momentum)), b.Param(float32(s.Fidelity))
	y := each(u, func(c int, u expr) expr { return b.Keep(u.Add(u.Sub(previous[c]).Mul(momentum))) })
	v := smooth(b, y, s.Shock.Smoothing)
	residual := smooth(b, each(v, func(c int, v expr) expr { return b.Keep(f[c].Sub(v)) }), s.Residual)
	shocked := b.Stage(shockStep(b, &s.Shock, y, edgeDetector(b, &s.Shock, v).Cut())...)
	diffused := peronaMalik(b, &s.Diffusion, y)
	next := each(shocked, func(c int, shocked expr) expr {
		return b.Keep(shocked.Add(diffused[c].Add(residual[c].Mul(fidelity))).Max(lo[c]).Min(hi[c]))
	})
	return b.Finish(slices.Concat(next, u, f, lo, hi)...)
}
