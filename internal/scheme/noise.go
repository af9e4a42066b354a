package scheme

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func noise(s *engine.Noise) *stencil.Program {
	b, u := begin(s.Space, 1)
	h := hash(b, b.IntParam(s.Key()).Xor(b.Coordinate(stencil.GroupAxis)))
	for axis := range s.Axes {
		h = hash(b, h.Xor(b.Coordinate(axis)))
	}
	one := b.Const(1)
	x := h.ShiftRight(9).ToFloat().Add(b.Const(0.5)).Mul(b.Const(0x1p-22)).Sub(one)
	w := b.Const(0).Sub(logarithm(b, one.Sub(x).Mul(one.Add(x)))).Max(b.Const(0))
	centre := horner(b, engine.ErfInvCentre[:], w.Sub(b.Const(2.5)))
	tail := horner(b, engine.ErfInvTail[:], w.Sqrt().Sub(b.Const(3)))
	return b.Finish(b.Keep(u[0].Add(w.IfLess(b.Const(5), centre, tail).Mul(x).Mul(b.Param(s.Amplitude())))))
}

func hash(b builder, h expr) expr {
	h = h.Xor(h.ShiftRight(16)).IntMul(b.IntConst(engine.HashMultipliers[0]))
	h = h.Xor(h.ShiftRight(13)).IntMul(b.IntConst(engine.HashMultipliers[1]))
	return h.Xor(h.ShiftRight(16))
}

// logarithm splits x into 2^e·m with m between 1/√2 and √2.
func logarithm(b builder, x expr) expr {
	lowest := math.Float32bits(math.Sqrt2 / 2)
	bits := x.AsInt().IntAdd(b.IntConst(math.Float32bits(1) - lowest))
	e := bits.ShiftRight(23).ToFloat().Sub(b.Const(127))
	m := bits.And(b.IntConst(1<<23 - 1)).IntAdd(b.IntConst(lowest)).AsFloat()
	t := m.Sub(b.Const(1)).Div(m.Add(b.Const(1)))
	return horner(b, engine.LogPolynomial[:], t.Square()).Mul(t).Add(e.Mul(b.Const(math.Ln2)))
}
