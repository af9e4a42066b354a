package scheme

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// despeckle works on the neighbours' deviations from the pixel, since the
// variance as You and Kaveh print it cancels in float32 on 16-bit data.
func despeckle(s *engine.Despeckle) *stencil.Program {
	b, inputs := begin(s.Space, 1)
	u, count, unit := inputs[0], b.Const(float32(2*s.Axes)), b.Param(float32(s.Unit))
	shift := sum(s.Axes, func(axis int) expr { return secondDifference(u, axis) }).Div(count)
	variance := sum(s.Axes, func(axis int) expr {
		squared := func(side int) expr { return toward(u, axis, side).Sub(shift).Mul(unit).Square() }
		return squared(1).Add(squared(-1))
	}).Div(count)
	return b.Finish(b.Keep(variance.Mul(b.Param(float32(s.K))).IfLess(shift.Mul(unit).Square(), u.Add(shift), u)))
}
