package scheme

import (
	"fmt"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// change is what one step of a diffusion adds to each channel.
func change(b builder, diffusion engine.Diffusion, u []expr) []expr {
	switch s := diffusion.(type) {
	case *engine.Heat:
		return []expr{laplacian(u[0], b.Params(s.OverH2(s.Tau)))}
	case *engine.PeronaMalik:
		return peronaMalik(b, s, u)
	case *engine.TensorDiffusion:
		return tensorDiffusion(b, s, u)
	case *engine.Chrominance:
		changes := each(change(b, s.Diffusion, u), func(_ int, change expr) expr { return change.Cut() })
		withheld := changes[0].Add(changes[1]).Add(changes[2]).Mul(b.Param(s.Withheld()))
		return each(changes, func(_ int, change expr) expr { return change.Sub(withheld) })
	}
	panic(fmt.Sprintf("scheme: the diffusion %T has no program", diffusion))
}

func explicit(s engine.Diffusion) *stencil.Program {
	b, u := begin(s.Coupled())
	changes := change(b, s, u)
	return b.Finish(b.Stage(each(u, func(c int, u expr) expr { return u.Add(changes[c]) })...)...)
}

func fsi(s *engine.FSI) *stencil.Program {
	space, coupling := s.Coupled()
	b, planes := beginPlanes(space, coupling, 2)
	u, previous := planes[0], planes[1]
	changes := change(b, s.Diffusion, u)
	a := b.StepParam(func(step int) float32 { return s.Weights(step).Change })
	momentum := b.StepParam(func(step int) float32 { return s.Weights(step).Momentum })
	next := b.Stage(each(u, func(c int, u expr) expr {
		return u.Add(changes[c].Cut().Mul(a).Add(u.Sub(previous[c]).Mul(momentum)))
	})...)
	return b.Finish(append(next, u...)...)
}
