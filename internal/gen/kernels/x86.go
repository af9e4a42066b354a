package main

import (
	"fmt"
	"log"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
	"github.com/mmcloughlin/avo/x86"

	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// The loop counts position up to zero, from the ends of the rows.
var (
	position, scalarsBase, aheadEnd, spare = reg.RCX, reg.RBX, reg.RDX, reg.RAX
	spillBase                              = reg.RBP
	rowRegisters                           = []reg.Register{reg.RSI, reg.RDI, reg.R8, reg.R9, reg.R10, reg.R11, reg.R12, reg.R13, reg.R14, reg.R15}
)

// x86Loop writes a loop for AVX2 or AVX-512.
type x86Loop struct {
	*loop
	context *build.Context
	// inSpare is the row whose end is in the spare register, or −1.
	inSpare int
	// innerLoops counts those that have been entered.
	innerLoops int
}

func (l *x86Loop) emit(instruction *ir.Instruction, err error) {
	if err != nil {
		log.Panic(err)
	}
	l.context.Instruction(instruction)
}

func writeX86(c *build.Context, k namedKernel, allocated *loop) {
	l := &x86Loop{loop: allocated, context: c, inSpare: -1}
	set := l.set
	c.Function(k.name(set.name))
	c.Attributes(attr.NOSPLIT)
	c.SignatureExpr("func" + signature)
	l.openFrame(c)
	c.Load(c.Param("n"), position)
	c.Load(c.Param("arena").Base(), aheadEnd)
	c.LEAQ(operand.Mem{Base: aheadEnd, Index: position, Scale: 4}, aheadEnd)
	c.Load(c.Param("rows").Base(), scalarsBase)
	for row := range k.Rows + len(k.Results) {
		var end reg.Register = spare
		if row < len(rowRegisters) {
			end = rowRegisters[row]
		}
		c.MOVQ(operand.Mem{Base: scalarsBase, Disp: 8 * row}, end)
		c.LEAQ(operand.Mem{Base: aheadEnd, Index: end, Scale: 4}, end)
		if end == spare {
			c.MOVQ(end, rowSlot(row))
		}
	}
	c.Load(c.Param("ahead"), aheadEnd)
	c.LEAQ(operand.Mem{Base: aheadEnd, Index: position, Scale: 4}, aheadEnd)
	c.Load(c.Param("scalars").Base(), scalarsBase)
	c.IMUL3Q(operand.I32(-4), position, position)
	for i, scalar := range l.holds[:l.pinned] {
		l.translate(move{op: stencil.Tap, to: register(i), args: []place{{inScalars, l.Instructions[scalar].Index, 0}}})
	}
	c.Label("loop")
	for line := 0; line < set.bytes*l.vectors; line += 64 {
		c.PREFETCHT1(operand.Mem{Base: aheadEnd, Index: position, Scale: 1, Disp: line})
	}
	for _, m := range l.code {
		l.translate(m)
	}
	c.ADDQ(operand.U32(set.bytes*l.vectors), position)
	c.JNZ(operand.LabelRef("loop"))
	c.VZEROUPPER()
	c.RET()
}

// inner counts its turns in the spare register, and puts the two bases back afterwards.
func (l *x86Loop) inner(op stencil.Op, s stride) {
	if op == enter {
		l.innerLoops, l.inSpare = l.innerLoops+1, -1
		l.context.MOVL(operand.U32(s.turns), reg.EAX)
		l.context.Label(fmt.Sprint("inner", l.innerLoops))
		return
	}
	l.context.ADDQ(operand.U32(4*s.weights), scalarsBase)
	l.context.ADDQ(operand.U32(l.set.bytes*s.slots), spillBase)
	l.context.DECL(reg.EAX)
	l.context.JNZ(operand.LabelRef(fmt.Sprint("inner", l.innerLoops)))
	l.context.SUBQ(operand.U32(4*s.weights*s.turns), scalarsBase)
	l.context.SUBQ(operand.U32(l.set.bytes*s.slots*s.turns), spillBase)
}

func (l *x86Loop) translate(m move) {
	if m.op == enter || m.op == repeat {
		l.inner(m.op, m.stride)
		return
	}
	args := make([]operand.Op, len(m.args))
	for i, arg := range m.args {
		args[i] = l.operand(arg)
	}
	switch to := l.operand(m.to); {
	case m.op == rowcode.Previous:
		l.previous(to, args[0], args[1])
	case m.op != stencil.Tap:
		l.compute(m.op, to, args)
	case m.args[0].kind == inScalars:
		l.emit(x86.VBROADCASTSS(args[0], to))
	case m.args[0].kind == m.to.kind:
		l.emit(x86.VMOVAPS(args[0], to))
	default:
		l.emit(x86.VMOVUPS(args[0], to))
	}
}

func (l *x86Loop) operand(p place) operand.Op {
	switch p.kind {
	case inRow:
		return l.row(p.index, p.shift)
	case inScalars:
		return operand.Mem{Base: scalarsBase, Disp: 4 * p.index}
	case inSpillSlot:
		return operand.Mem{Base: spillBase, Disp: l.set.bytes * p.index}
	}
	return reg.Vector.Lookup(reg.Index(p.index), map[instructionSet]reg.Spec{avx2: reg.S256, avx512: reg.S512}[l.set])
}

// row addresses the current sample of a row. Those that have no register of their own go through the spare one.
func (l *x86Loop) row(row, shift int) operand.Mem {
	address := operand.Mem{Base: spare, Index: position, Scale: 1, Disp: 4 * shift}
	if row < len(rowRegisters) {
		address.Base = rowRegisters[row]
	} else if l.inSpare != row {
		l.inSpare = row
		l.emit(x86.MOVQ(rowSlot(row), spare))
	}
	return address
}

// openFrame makes room for the ends of the further rows, and then for the spilled values. Go aligns
// a frame to 8 bytes only, and a slot that happens to straddle two pages costs a kernel a fifth of its speed.
func (l *x86Loop) openFrame(c *build.Context) {
	if l.rowSlots()+len(l.spilled) == 0 {
		return
	}
	c.Attributes(0)
	c.AllocLocal(l.rowSlots() * 8)
	if len(l.spilled) > 0 {
		c.AllocLocal((len(l.spilled) + 1) * l.set.bytes)
		c.LEAQ(operand.NewStackAddr(l.rowSlots()*8+l.set.bytes), spillBase)
		c.ANDQ(operand.I32(-l.set.bytes), spillBase)
	}
}

func rowSlot(row int) operand.Mem { return operand.NewStackAddr(8 * (row - len(rowRegisters))) }

func (l *x86Loop) rowSlots() int { return max(l.Rows+l.written-len(rowRegisters), 0) }

type form func(...operand.Op) (*ir.Instruction, error)

// forms take their arguments last to first, and the first of those may be in memory.
var forms = map[stencil.Op]form{
	stencil.Add: x86.VADDPS, stencil.Sub: x86.VSUBPS, stencil.Mul: x86.VMULPS, stencil.Div: x86.VDIVPS,
	stencil.Min: x86.VMINPS, stencil.Max: x86.VMAXPS, stencil.Sqrt: x86.VSQRTPS,
	stencil.ToInt: x86.VCVTTPS2DQ, stencil.ToFloat: x86.VCVTDQ2PS,
	stencil.IntAdd: x86.VPADDD, stencil.IntMul: x86.VPMULLD, stencil.And: x86.VANDPS, stencil.Xor: x86.VXORPS,
	stencil.ShiftLeft: x86.VPSLLVD, stencil.ShiftRight: x86.VPSRLVD,
}

const (
	compareLess = operand.U8(0x11)
	// roundToEven also keeps the rounding from raising "inexact".
	roundToEven = operand.U8(8)
)

// previous emits the vector that starts one sample before current.
func (l *x86Loop) previous(to, current, before operand.Op) {
	if l.set == avx512 {
		l.emit(x86.VALIGND(operand.U8(15), before, current, to))
	} else {
		l.emit(x86.VPERM2F128(operand.U8(0x21), current, before, to))
		l.emit(x86.VPALIGNR(operand.U8(12), to, current, to))
	}
}

// fused takes the form that overwrites the addend, or that which overwrites a factor.
func (l *x86Loop) fused(onAddend, onFactor form, to operand.Op, args []operand.Op) {
	switch to {
	case args[2]:
		l.emit(onAddend(args[1], args[0], to))
	case args[0]:
		l.emit(onFactor(args[2], args[1], to))
	default:
		l.emit(onFactor(args[2], args[0], to))
	}
}

// compute emits to = op(args).
func (l *x86Loop) compute(op stencil.Op, to operand.Op, args []operand.Op) {
	wide := l.set == avx512
	switch {
	case op == stencil.MulAdd:
		l.fused(x86.VFMADD231PS, x86.VFMADD213PS, to, args)
	case op == subMul:
		l.fused(x86.VFNMADD231PS, x86.VFNMADD213PS, to, args)
	case op == estimate && wide:
		l.emit(x86.VRCP14PS(args[0], to))
	case op == estimate:
		l.emit(x86.VRCPPS(args[0], to))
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
