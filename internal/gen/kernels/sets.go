package main

import "github.com/pdefilter/pdefilter/internal/stencil"

// instructionSet is a register width.
type instructionSet struct {
	name      string
	bytes     int
	registers int
	// delay is the cycles between the vectors of an unrolled loop, and spills the values that it may put aside.
	// AVX2's cores look less far ahead, so there long chains gain more from overlapping than they lose by spills.
	delay, spills int
	// bankVectors are those of a bank's block.
	bankVectors int
}

var (
	avx2   = instructionSet{name: "avx2", bytes: 32, registers: 16, delay: 16, spills: 16, bankVectors: 2}
	avx512 = instructionSet{name: "avx512", bytes: 64, registers: 32, delay: 8, spills: 4, bankVectors: 2}
	neon   = instructionSet{name: "neon", bytes: 16, registers: 32, delay: 8, spills: 4, bankVectors: 4}
)

func (s instructionSet) lanes() int { return s.bytes / 4 }

var commutes = map[stencil.Op]bool{stencil.Add: true, stencil.Mul: true, stencil.Min: true, stencil.Max: true}

// readsMemory reports whether an operation's last argument may be a row.
func (s instructionSet) readsMemory(op stencil.Op) bool { return s != neon && forms[op] != nil }

// writesEarly reports whether an operation uses its destination before it has read all its arguments.
func (s instructionSet) writesEarly(op stencil.Op) bool {
	return s != avx512 && (op == stencil.IfLess || op == stencil.Scale) || s == neon && op == stencil.ShiftRight
}
