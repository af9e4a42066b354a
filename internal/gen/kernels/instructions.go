package main

import (
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
	"github.com/mmcloughlin/avo/x86"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// instructionSet is a register width.
type instructionSet struct {
	name      string
	bytes     int
	registers int
	spec      reg.Spec
	// unroll is the most vectors that a loop takes at a time. They divide rowcode.Granule.
	unroll int
}

var (
	avx2   = instructionSet{name: "avx2", bytes: 32, registers: 16, spec: reg.S256, unroll: 2}
	avx512 = instructionSet{name: "avx512", bytes: 64, registers: 32, spec: reg.S512, unroll: 4}
)

func (s instructionSet) lanes() int { return s.bytes / 4 }

func (s instructionSet) register(i int) reg.Register {
	return reg.Vector.Lookup(reg.Index(i), s.spec)
}

type form func(...operand.Op) (*ir.Instruction, error)

// forms take their arguments last to first, and the first of those may be in memory.
var forms = map[stencil.Op]form{
	stencil.Add: x86.VADDPS, stencil.Sub: x86.VSUBPS, stencil.Mul: x86.VMULPS, stencil.Div: x86.VDIVPS,
	stencil.Min: x86.VMINPS, stencil.Max: x86.VMAXPS, stencil.Sqrt: x86.VSQRTPS,
	stencil.ToInt: x86.VCVTTPS2DQ, stencil.ToFloat: x86.VCVTDQ2PS,
	stencil.IntAdd: x86.VPADDD, stencil.IntMul: x86.VPMULLD, stencil.And: x86.VANDPS, stencil.Xor: x86.VXORPS,
	stencil.ShiftLeft: x86.VPSLLVD, stencil.ShiftRight: x86.VPSRLVD,
}

var commutes = map[stencil.Op]bool{stencil.Add: true, stencil.Mul: true, stencil.Min: true, stencil.Max: true}

const (
	compareLess = operand.U8(0x11)
	// roundToEven also keeps the rounding from raising "inexact".
	roundToEven = operand.U8(8)
)

// previous emits the vector that starts one sample before current.
func (l *loop) previous(to, current, before operand.Op) {
	if l.set == avx512 {
		l.emit(x86.VALIGND(operand.U8(15), before, current, to))
	} else {
		l.emit(x86.VPERM2F128(operand.U8(0x21), current, before, to))
		l.emit(x86.VPALIGNR(operand.U8(12), to, current, to))
	}
}

// writesEarly reports whether an operation uses its destination before it has read all its arguments.
func (s instructionSet) writesEarly(op stencil.Op) bool {
	return s == avx2 && (op == stencil.IfLess || op == stencil.Scale)
}

// compute emits to = op(args).
func (l *loop) compute(op stencil.Op, to operand.Op, args []operand.Op) {
	wide := l.set == avx512
	switch {
	case op == stencil.Abs:
		l.emit(x86.VPSLLD(operand.U8(1), args[0], to))
		l.emit(x86.VPSRLD(operand.U8(1), to, to))
	case op == stencil.Round && wide:
		l.emit(x86.VRNDSCALEPS(roundToEven, args[0], to))
	case op == stencil.Round:
		l.emit(x86.VROUNDPS(roundToEven, args[0], to))
	case op == stencil.Scale && wide:
		l.emit(x86.VSCALEFPS(args[1], args[0], to))
	case op == stencil.Scale:
		l.emit(x86.VCVTTPS2DQ(args[1], to))
		l.emit(x86.VPSLLD(operand.U8(23), to, to))
		l.emit(x86.VPADDD(to, args[0], to))
	case op == stencil.IfLess && wide:
		l.emit(x86.VCMPPS(compareLess, args[1], args[0], reg.K1))
		l.emit(x86.VBLENDMPS(args[2], args[3], reg.K1, to))
	case op == stencil.IfLess:
		l.emit(x86.VCMPPS(compareLess, args[1], args[0], to))
		l.emit(x86.VBLENDVPS(to, args[2], args[3], to))
	case len(args) == 1:
		l.emit(forms[op](args[0], to))
	default:
		l.emit(forms[op](args[1], args[0], to))
	}
}
