package scheme

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/engine"
)

// diffusivity returns g(q), for a q that comes from engine.EdgeStop.Gain.
func diffusivity(b builder, kind engine.Diffusivity, q expr) expr {
	one := b.Const(1)
	q = q.Cut()
	switch kind {
	case engine.Exponential:
		return exp2Minus(b, q).Cut()
	case engine.Charbonnier:
		return one.Div(one.Add(q).Sqrt()).Cut()
	case engine.Tukey:
		return one.Sub(q.Mul(b.Const(0.5))).Max(b.Const(0)).Square().Cut()
	case engine.Weickert:
		// Shaders leave a division by zero undefined.
		return one.Sub(exp2Minus(b, b.Const(engine.WeickertConstant*math.Log2E).Div(q.Square().Square().Max(b.Const(1e-30))))).Cut()
	default:
		return one.Div(one.Add(q)).Cut()
	}
}

// exp2Minus returns 2^−t for t ≥ 0, as 1/(2^f·2^n) with n whole.
func exp2Minus(b builder, t expr) expr {
	t = t.Min(b.Const(engine.Exp2Cutoff))
	n := t.Round()
	f := t.Sub(n)
	even, odd := f.Square().Add(b.Const(engine.Exp2Constant)), f.Mul(b.Const(engine.Exp2Slope))
	return even.Sub(odd).Div(even.Add(odd).Scale(n))
}
