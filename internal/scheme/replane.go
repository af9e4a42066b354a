package scheme

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func replane(s *engine.Replane) *stencil.Program {
	b, planes := beginPlanes(s.Space, 1, s.In)
	outputs := make([]expr, len(s.From))
	for i, from := range s.From {
		switch from {
		case i:
			outputs[i] = planes[i][0]
		case engine.Blank:
			outputs[i] = b.Keep(b.Const(0))
		default:
			outputs[i] = b.Keep(planes[from][0])
		}
	}
	return b.Finish(outputs...)
}
