package filter

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Hasty is a scheme with a second program, which gives up the last bit for speed: it fuses products with sums, reorders them,
// and may divide roughly. It still commutes with mirroring. FastProgram is nil for settings that would gain less than 1.3x.
type Hasty interface {
	FastProgram() *stencil.Program
}

// squarable leaves out the contrasts whose squares float32 cannot hold.
func squarable(x float64) bool { return math.Abs(math.Log2(x)) < 30 }

func (e EdgeStop) hastens() bool {
	return e.Smoothing.Reach() == [3]int{} && e.Diffusivity == Rational && squarable(e.Gain())
}

// weighted adds Σ weight·term to start.
func weighted(start expr, weights []expr, term func(axis int) expr) expr {
	for axis, weight := range weights {
		start = term(axis).MulAdd(weight, start)
	}
	return start
}

func dot(weights []expr, term func(axis int) expr) expr {
	return weighted(term(0).Mul(weights[0]), weights[1:], func(i int) expr { return term(i + 1) })
}

// damped divides each channel's value by 1 + weight·Σ value².
func damped(b builder, values []expr, weight expr) []expr {
	squares, one := values[0].Square(), b.Const(1)
	for _, value := range values[1:] {
		squares = value.MulAdd(value, squares)
	}
	below := squares.MulAdd(weight, one)
	if len(values) == 1 {
		return []expr{values[0].RoughDiv(below)}
	}
	return each(values, func(_ int, value expr) expr { return value.Mul(one.Div(below)) })
}

// FastProgram implements Hasty.
func (s *PeronaMalik) FastProgram() *stencil.Program {
	if s.Stencil != Neighbor || !s.hastens() {
		return nil
	}
	b, u := begin(s.Space, s.Coupling)
	var fluxes []expr
	for axis, gain := range b.Params(s.OverH2(s.Gain() * s.Gain())) {
		fluxes = append(fluxes, damped(b, each(u, func(_ int, u expr) expr { return toward(u, axis, 1) }), gain)...)
	}
	fluxes = b.Stage(fluxes...)
	steps := b.Params(s.OverH2(s.Tau))
	return b.Finish(b.Stage(each(u, func(c int, own expr) expr {
		return weighted(own, steps, func(axis int) expr { return netFlux(fluxes[axis*len(u)+c], axis) })
	})...)...)
}

// FastProgram implements Hasty.
func (s *FourthOrder) FastProgram() *stencil.Program {
	if !s.hastens() {
		return nil
	}
	b, u := begin(s.Space, s.Coupling)
	pairs := func(u expr) func(int) expr { return func(axis int) expr { return u.At(axis, 1).Add(u.At(axis, -1)) } }
	centre := s.sumAxes(func(h float64) float64 { return -2 / (h * h) })
	weights, own := b.Params(s.OverH2(1)), b.Param(float32(centre))
	laplacians := each(u, func(_ int, u expr) expr { return weighted(u.Mul(own), weights, pairs(u)) })
	fluxes := b.Stage(damped(b, laplacians, b.Param(float32(s.Gain()*s.Gain())))...)
	steps, ownStep := b.Params(s.OverH2(-s.Tau)), b.Param(float32(-s.Tau*centre))
	return b.Finish(b.Stage(each(u, func(c int, u expr) expr { return weighted(fluxes[c].MulAdd(ownStep, u), steps, pairs(fluxes[c])) })...)...)
}

// FastProgram implements Hasty. The detector's sign bit turns dilation into erosion.
func (s *Shock) FastProgram() *stencil.Program {
	usual := s.Gradient == Upwind && s.Detector == Laplacian && s.Switch == Soft && !s.KeepLinear
	if !usual || s.Smoothing.Reach() != [3]int{} || !squarable(s.Scale) {
		return nil
	}
	b, u := begin(s.Space, s.Coupling)
	detector := dot(b.Params(s.OverH2(1)), func(axis int) expr {
		return sum(len(u), func(c int) expr { return secondDifference(u[c], axis) })
	})
	sign := detector.AsInt().And(b.IntConst(1 << 31))
	signed := func(x expr) expr { return x.AsInt().Xor(sign).AsFloat() }
	speed, steps := detector.Div(b.Param(-1/s.DetectorGain()).Sub(signed(detector))), b.Params(s.OverH2(s.Tau*s.Tau))
	return b.Finish(b.Stage(each(u, func(_ int, u expr) expr {
		return dot(steps, func(axis int) expr {
			squared := func(side int) expr { return signed(toward(u, axis, side)).Min(b.Const(0)).Square() }
			return squared(1).Add(squared(-1))
		}).Sqrt().MulAdd(speed, u)
	})...)...)
}
