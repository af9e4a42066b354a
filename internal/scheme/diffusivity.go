package scheme

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/engine"
)

// diffusivity returns g(q).
func diffusivity(b builder, kind engine.Diffusivity, q expr) expr {
	one := b.Const(1)
	q = q.Cut()
	switch kind {
	case engine.Exponential:
		return expMinus(b, q).Cut()
	case engine.Charbonnier:
		return one.Div(one.Add(q).Sqrt()).Cut()
	case engine.Tukey:
		return one.Sub(q.Mul(b.Const(0.5))).Max(b.Const(0)).Square().Cut()
	case engine.Weickert:
		// Shaders leave a division by zero undefined.
		return one.Sub(expMinus(b, b.Const(engine.WeickertConstant).Div(q.Square().Square().Max(b.Const(1e-30))))).Cut()
	default:
		return one.Div(one.Add(q)).Cut()
	}
}

// expMinus returns exp(−q) for q ≥ 0, as 2^n·2^f with n whole.
func expMinus(b builder, q expr) expr {
	t := q.Min(b.Const(engine.ExpCutoff)).Mul(b.Const(-math.Log2E))
	n := t.Round()
	f := t.Sub(n)
	even, odd := f.Square().Add(b.Const(engine.Exp2Constant)), f.Mul(b.Const(engine.Exp2Slope))
	return even.Add(odd).Div(even.Sub(odd)).Scale(n)
}
