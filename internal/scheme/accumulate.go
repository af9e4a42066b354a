package scheme

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func accumulate(s *engine.Accumulate) *stencil.Program {
	b := stencil.NewBuilder(s.Axes, len(s.Groups), 3*int(s.Coupling()))
	planes := slices.Collect(slices.Chunk(b.Inputs(), int(s.Coupling())))
	mean, share, frame := planes[0], planes[1][0], planes[2]
	one, zero := b.Const(1), b.Const(0)

	differences := b.Stage(each(mean, func(c int, mean expr) expr { return frame[c].Sub(mean) })...)
	variance := levelVariance(b, func(group int) engine.Polyline { return s.Groups[group].Levels }, s.LevelsSquared, mean)
	expected := b.Keep(variance.Mul(one.Add(share)))
	energy := func(differences []expr, gain func(group int) float32) expr {
		factor := groupParam(b, gain)
		squares := sumChannels(differences, func(d expr) expr { return d.Mul(factor).Square() })
		return smooth(b, b.Stage(squares.Div(expected).Min(b.Const(engine.MostSurprise))), s.Window)[0]
	}
	plain := energy(differences, func(group int) float32 { return s.Groups[group].Gain })
	blurred := energy(smooth(b, differences, s.Blur), func(group int) float32 { return s.Groups[group].BlurredGain })

	excess := plain.Sub(b.Const(engine.PlainLimit)).Max(zero).Add(blurred.Sub(b.Const(engine.BlurredLimit)).Max(zero))
	doubt := share.Add(excess.Mul(b.Const(engine.Distrust)))
	kept := one.Div(one.Add(doubt.Add(doubt.Square().Mul(excess)))).Min(groupParam(b, s.MostKept)).Cut()
	left := kept.Square().Mul(share).Add(one.Sub(kept).Square())
	left = left.Max(share.Add(left.Sub(share).Mul(plain.Mul(b.Const(1 / engine.Novelty)).Min(one))))
	next := each(frame, func(c int, f expr) expr { return f.Sub(differences[c].Mul(kept)) })
	return b.Finish(append(b.Stage(append(next, slices.Repeat([]expr{left}, len(frame))...)...), frame...)...)
}
