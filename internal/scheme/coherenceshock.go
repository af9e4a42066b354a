package scheme

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func coherenceShock(s *engine.CoherenceShock) *stencil.Program {
	b, u := begin(s.Space, s.Coupling)
	gains := b.Params(s.Gains())
	tensor := structureTensor(b, u, func(u expr) (x, y expr) {
		return across(u, 0).Mul(gains[0]), across(u, 1).Mul(gains[1])
	}, s.Integration, false)
	// v_ww is linear in v, so the channels are summed before they are smoothed.
	total := u[0]
	if len(u) > 1 {
		total = b.Keep(sumChannels(u, func(u expr) expr { return u }))
	}
	v, weights := smooth(b, []expr{total}, s.Smoothing)[0], s.Weights()
	xx, yy := secondDifference(v, 0).Mul(b.Param(weights[0])), secondDifference(v, 1).Mul(b.Param(weights[1]))
	xy := mixedDifference(v, 0, 1).Mul(b.Param(weights[2]))
	detector := eigenvalueGap(tensor).Mul(xx.Add(yy)).Add(tensor[0].Mul(xx.Sub(yy))).Add(tensor[1].Mul(xy))
	return b.Finish(b.Stage(shockStep(b, &s.Shock, u, detector.Cut())...)...)
}
