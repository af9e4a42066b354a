package scheme

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func heat(s *engine.Heat) *stencil.Program {
	b, u := begin(s.Space, 1)
	return b.Finish(b.Keep(u[0].Add(laplacian(u[0], b.Params(s.OverH2(s.Tau))))))
}
