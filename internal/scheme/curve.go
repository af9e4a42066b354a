package scheme

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func remap(s *engine.Remap) *stencil.Program {
	b, u := begin(s.Space, 1)
	return b.Finish(b.Keep(curve(b, func(group int) engine.Polyline { return s.Curves[group] }, u[0])))
}

// curve evaluates each group's own curve. All have as many pieces.
func curve(b builder, of func(group int) engine.Polyline, x expr) expr {
	y := groupParam(b, func(group int) float32 { return of(group).First })
	for i := range of(0).Pieces {
		start := groupParam(b, func(group int) float32 { return of(group).Pieces[i].Start })
		width := groupParam(b, func(group int) float32 { return of(group).Pieces[i].Width })
		slope := groupParam(b, func(group int) float32 { return of(group).Pieces[i].Slope })
		y = y.Add(x.Sub(start).Max(b.Const(0)).Min(width).Mul(slope)).Cut()
	}
	return y
}

// levelVariance is that of the noise at the sum of the channels, from a curve of it or of its root.
func levelVariance(b builder, levels func(group int) engine.Polyline, squared bool, channels []expr) expr {
	value := curve(b, levels, sum(len(channels), func(c int) expr { return channels[c] }).Cut()).Max(b.Const(engine.LeastLevelFactor))
	if squared {
		return value
	}
	return value.Square()
}

func groupParam(b builder, value func(group int) float32) expr {
	return b.GroupParam(func(_, group int) float32 { return value(group) })
}
