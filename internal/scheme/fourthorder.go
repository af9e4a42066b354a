package scheme

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func fourthOrder(s *engine.FourthOrder) *stencil.Program {
	b, u := begin(s.Space, s.Coupling)
	weights, gain := b.Params(s.OverH2(1)), b.Param(float32(s.Gain()))
	g := diffusivity(b, s.Diffusivity, sumChannels(smooth(b, u, s.Smoothing), func(v expr) expr {
		return laplacian(v, weights).Cut().Mul(gain).Square()
	}))
	damped := b.Stage(each(u, func(_ int, u expr) expr { return g.Mul(laplacian(u, weights).Cut()) })...)
	steps := b.Params(s.OverH2(s.Tau))
	return b.Finish(each(u, func(c int, u expr) expr { return b.Keep(u.Sub(laplacian(damped[c], steps))) })...)
}
