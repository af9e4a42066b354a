package scheme

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func adaptive(s *engine.Adaptive) *stencil.Program {
	count, _ := s.Planes()
	b, planes := beginPlanes(s.Space, s.Coupling(), count)
	u, guide := planes[0], []expr(nil)
	if s.Guided {
		guide = planes[1]
	}
	v, lifted := u, u
	if s.Smooths {
		v, lifted = blurAndLift(b, s, u)
	}
	var variance expr
	if s.Varies() {
		variance = levelVariance(b, func(group int) engine.Polyline { return s.Groups[group].Levels }, s.LevelsSquared, v)
		if s.Guided {
			variance = variance.Cut().Mul(guide[0])
		}
		variance = b.Keep(variance)
	}
	contrasts := mixer(b, s, s.Gains)
	flow := faceFlow
	if s.HasTensor() {
		flow = tensorFlow
	}
	changes := each(flow(b, s, v, lifted, variance, contrasts), func(_ int, change expr) expr { return change.Cut() })
	changes = mixer(b, s, func(_, group int) engine.Mix { return s.Taus(group) })(changes)
	return b.Finish(append(b.Stage(each(u, func(c int, u expr) expr { return u.Add(changes[c]) })...), guide...)...)
}

// blurAndLift gives v and u − βv.
func blurAndLift(b builder, s *engine.Adaptive, u []expr) (v, lifted []expr) {
	v = u
	for axis := range s.Axes {
		weight := groupParam(b, func(group int) float32 { return s.Blurs(group)[axis] })
		v = each(v, func(_ int, v expr) expr { return b.Keep(convolve(v, axis, []expr{weight})) })
	}
	if s.HasTensor() {
		return v, u
	}
	lift := groupParam(b, func(group int) float32 { return float32(s.Groups[group].Lift) })
	return v, each(u, func(c int, u expr) expr { return b.Keep(u.Sub(v[c].Mul(lift))) })
}

// mixer returns what applies an engine.Mix to a value of each channel.
func mixer(b builder, s *engine.Adaptive, mix func(step, group int) engine.Mix) func(values []expr) []expr {
	own := b.GroupParam(func(step, group int) float32 { return mix(step, group).Own })
	if !s.Colour {
		return func(values []expr) []expr { return []expr{values[0].Mul(own)} }
	}
	common := b.GroupParam(func(step, group int) float32 { return mix(step, group).Common })
	return func(values []expr) []expr {
		shared := values[0].Add(values[1]).Add(values[2]).Mul(common)
		return each(values, func(_ int, value expr) expr { return value.Mul(own).Add(shared) })
	}
}

func innerProduct(x, y []expr) expr { return sum(len(x), func(c int) expr { return x[c].Mul(y[c]) }) }

func faceFlow(b builder, s *engine.Adaptive, v, lifted []expr, variance expr, contrasts func([]expr) []expr) []expr {
	var fluxes []expr
	for axis, weight := range b.Params(s.OverH2(1)) {
		contrast := contrasts(each(v, func(_ int, v expr) expr { return toward(v, axis, 1) }))
		noise := b.Const(1)
		if variance != nil {
			noise = variance.Add(variance.At(axis, 1)).Mul(b.Const(0.5))
		}
		g := noise.Mul(weight).Div(noise.Add(innerProduct(contrast, contrast))).Cut()
		fluxes = append(fluxes, each(lifted, func(_ int, u expr) expr { return g.Mul(toward(u, axis, 1)) })...)
	}
	fluxes = b.Stage(fluxes...)
	return each(v, func(c int, _ expr) expr {
		return sum(s.Axes, func(axis int) expr { return netFlux(fluxes[axis*len(v)+c], axis) })
	})
}

// tensorFlow takes J from the differences along a corner's two diagonals.
func tensorFlow(b builder, s *engine.Adaptive, v, lifted []expr, variance expr, contrasts func([]expr) []expr) []expr {
	falling := contrasts(each(v, func(_ int, v expr) expr { return v.At(0, 1).At(1, 1).Sub(v) }))
	rising := contrasts(each(v, func(_ int, v expr) expr { return v.At(0, 1).Sub(v.At(1, 1)) }))
	weight := b.Const(0.5)
	if variance != nil {
		weight = b.Const(2).Div(variance.Add(variance.At(0, 1).At(1, 1)).Add(variance.At(0, 1).Add(variance.At(1, 1))))
	}
	ff, rr := innerProduct(falling, falling), innerProduct(rising, rising)
	tensor := smooth(b, b.Stage(innerProduct(falling, rising).Mul(weight.Add(weight)), ff.Sub(rr).Mul(weight), ff.Add(rr).Mul(weight)), s.Integration)

	gap := eigenvalueGap(tensor).Max(b.Const(engine.LeastGap)).Cut()
	limited := func(twiceMu, twiceLeeway expr) expr { return twiceLeeway.Div(twiceMu.Max(twiceLeeway)).Cut() }
	acrossEdge := limited(tensor[2].Add(gap), b.Const(2))
	alongEdge := limited(tensor[2].Sub(gap), groupParam(b, func(group int) float32 { return float32(2 * s.Groups[group].Leeway) }))
	both, turn := acrossEdge.Add(alongEdge), acrossEdge.Sub(alongEdge).Div(gap).Cut()
	slant := turn.Mul(tensor[0])
	return divergence(b, lifted, both.Add(slant).Cut(), both.Sub(slant).Cut(), turn.Mul(tensor[1]).Cut(), engine.AdaptiveDiagonal)
}
