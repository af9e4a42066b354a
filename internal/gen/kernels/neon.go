package main

import (
	"fmt"

	"github.com/pdefilter/pdefilter/internal/gen/arm"
	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// R0 counts the samples that are left, R1 has the scalars, R2 what to prefetch, R3 the bytes that are done, R4 is spare,
// and R26 has the spilled values. The rest have a row each, but for those that Go and the platforms keep for themselves.
var neonRows = []int{5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 19, 20, 21, 22, 23, 24, 25}

var neonOps = map[stencil.Op]arm.Op{
	stencil.Add: arm.Floats("fadd", 2, 0x4e20d400), stencil.Sub: arm.Floats("fsub", 2, 0x4ea0d400),
	stencil.Mul: arm.Floats("fmul", 2, 0x6e20dc00), stencil.Div: arm.Floats("fdiv", 2, 0x6e20fc00),
	stencil.Min: arm.Floats("fmin", 2, 0x4ea0f400), stencil.Max: arm.Floats("fmax", 2, 0x4e20f400),
	stencil.Sqrt: arm.Floats("fsqrt", 1, 0x6ea1f800), stencil.Abs: arm.Floats("fabs", 1, 0x4ea0f800),
	stencil.Round: arm.Floats("frintn", 1, 0x4e218800),
	stencil.ToInt: arm.Floats("fcvtzs", 1, 0x4ea1b800), stencil.ToFloat: arm.Floats("scvtf", 1, 0x4e21d800),
	stencil.IntAdd: arm.Floats("add", 2, 0x4ea08400), stencil.IntMul: arm.Floats("mul", 2, 0x4ea09c00),
	stencil.And: arm.Bytes("and", 0x4e201c00), stencil.Xor: arm.Bytes("eor", 0x6e201c00), stencil.ShiftLeft: arm.Floats("ushl", 2, 0x6ea04400),
}

// neonLoop writes a loop for NEON.
type neonLoop struct {
	*loop
	*arm.File
	// inSpare is the row whose place is in the spare register, or −1.
	inSpare int
	// innerLoops counts those that have been entered.
	innerLoops int
}

func writeNEON(file *arm.File, k namedKernel, allocated *loop) {
	l, rows := &neonLoop{loop: allocated, File: file, inSpare: -1}, k.Rows+len(k.Results)
	// The frame has the spilled values, and then the starts of the further rows.
	frame := neon.bytes*len(l.spilled) + 8*max(rows-len(neonRows), 0)
	if frame > 0 {
		frame += 8
	}
	file.Function(k.name(neon.name), frame, 88)
	l.Line("MOVD arena_base+0(FP), R0")
	l.Line("MOVD rows_base+24(FP), R1")
	for row := range rows {
		start := 4
		if row < len(neonRows) {
			start = neonRows[row]
		}
		l.Line("MOVD %d(R1), R%d", 8*row, start)
		if l.Line("ADD R%d<<2, R0, R%[1]d", start); row >= len(neonRows) {
			l.Line("MOVD R4, %s", l.rowSlot(row))
		}
	}
	l.Line("MOVD n+72(FP), R0")
	l.Line("MOVD scalars_base+48(FP), R1")
	l.Line("MOVD ahead+80(FP), R2")
	l.Line("MOVD ZR, R3")
	if len(l.spilled) > 0 {
		l.Line("ADD $16, RSP, R26")
	}
	for i, scalar := range l.holds[:l.pinned] {
		l.copy(register(i), place{inScalars, l.Instructions[scalar].Index, 0})
	}
	l.Line("loop:")
	l.Line("WORD $0xf8a36842 // prfm pldl2keep, [x2, x3]")
	for _, m := range l.code {
		l.translate(m)
	}
	for _, row := range append([]int{3}, neonRows[:min(rows, len(neonRows))]...) {
		l.Line("ADD $%d, R%d", neon.bytes*l.vectors, row)
	}
	l.Line("SUBS $%d, R0", neon.lanes()*l.vectors)
	l.Line("BNE loop")
	l.Line("RET")
}

// The first 8 bytes of a frame are the link register's, and 8 more align the slots.
func (l *neonLoop) rowSlot(row int) string {
	return fmt.Sprintf("%d(RSP)", 16+neon.bytes*len(l.spilled)+8*(row-len(neonRows)))
}

func (l *neonLoop) address(p place) string {
	switch {
	case p.kind == inSpillSlot:
		return fmt.Sprintf("%d(R26)", neon.bytes*p.index)
	case p.index < len(neonRows):
		return fmt.Sprintf("%d(R%d)", 4*p.shift, neonRows[p.index])
	case l.inSpare != p.index:
		l.inSpare = p.index
		l.Line("MOVD %s, R4", l.rowSlot(p.index))
		l.Line("ADD R3, R4")
	}
	return fmt.Sprintf("%d(R4)", 4*p.shift)
}

func (l *neonLoop) copy(to, from place) {
	switch {
	case to.kind != inRegister:
		l.Line("FMOVQ F%d, %s", from.index, l.address(to))
	case from.kind == inRegister:
		l.Line("VMOV V%d.B16, V%d.B16", from.index, to.index)
	case from.kind == inScalars:
		l.Line("FMOVS %d(R1), F%d", 4*from.index, to.index)
		l.Line("VDUP V%d.S[0], V%[1]d.S4", to.index)
	default:
		l.Line("FMOVQ %s, F%d", l.address(from), to.index)
	}
}

func (l *neonLoop) translate(m move) {
	to, args := m.to.index, make([]int, len(m.args))
	for i, arg := range m.args {
		args[i] = arg.index
	}
	switch m.op {
	case stencil.Tap:
		l.copy(m.to, m.args[0])
	case enter:
		l.innerLoops, l.inSpare = l.innerLoops+1, -1
		l.Line("MOVD $%d, R4", m.stride.turns)
		l.Line("inner%d:", l.innerLoops)
	case repeat:
		l.Line("ADD $%d, R1", 4*m.stride.weights)
		l.Line("ADD $%d, R26", neon.bytes*m.stride.slots)
		l.Line("SUBS $1, R4")
		l.Line("BNE inner%d", l.innerLoops)
		l.Line("SUB $%d, R1", 4*m.stride.weights*m.stride.turns)
		l.Line("SUB $%d, R26", neon.bytes*m.stride.slots*m.stride.turns)
	case rowcode.Previous:
		l.Line("VEXT $12, V%d.B16, V%d.B16, V%d.B16", args[0], args[1], to)
	case stencil.MulAdd:
		l.Vector(arm.Floats("fmla", 2, 0x4e20cc00), to, args[0], args[1])
	case stencil.Scale:
		l.Vector(neonOps[stencil.ToInt], to, args[1])
		l.Line("VSHL $23, V%d.S4, V%[1]d.S4", to)
		l.Vector(neonOps[stencil.IntAdd], to, args[0], to)
	case stencil.IfLess:
		l.Vector(arm.Floats("fcmgt", 2, 0x6ea0e400), to, args[1], args[0])
		l.Vector(arm.Bytes("bsl", 0x6e601c00), to, args[2], args[3])
	case stencil.ShiftRight:
		l.Vector(arm.Floats("neg", 1, 0x6ea0b800), to, args[1])
		l.Vector(neonOps[stencil.ShiftLeft], to, args[0], to)
	default:
		l.Vector(neonOps[m.op], to, args...)
	}
}
