package main

import (
	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// The operations that only loops have.
const (
	// keep puts its first argument where its second, a Previous, finds it in the next turn.
	keep = rowcode.Previous + 1 + iota
	// estimate is an inverse of 12 bits or more.
	estimate
	// subMul is Args[2] − Args[0]·Args[1], rounded once.
	subMul
	// enter and repeat enclose an inner loop.
	enter
	repeat
)

// refined spells rough quotients out as an estimate and one step of Newton's method. That pays at the widest vectors only.
func refined(k rowcode.Kernel, set instructionSet) *rowcode.Kernel {
	originals, moved := k.Instructions, make([]int, len(k.Instructions))
	k.Instructions = nil
	add := func(op stencil.Op, args ...int) int {
		k.Instructions = append(k.Instructions, rowcode.Instruction{Op: op, Args: args})
		return len(k.Instructions) - 1
	}
	renumber := func(old []int) (renumbered []int) {
		for _, i := range old {
			renumbered = append(renumbered, moved[i])
		}
		return renumbered
	}
	for i, in := range originals {
		switch args := renumber(in.Args); {
		case in.Op != stencil.RoughDiv:
			moved[i] = add(in.Op, args...)
			k.Instructions[moved[i]].Index, k.Instructions[moved[i]].Shift = in.Index, in.Shift
		case set != avx512:
			moved[i] = add(stencil.Div, args[:2]...)
		default:
			// Refining the inverse of infinity would give NaN.
			divisor := add(stencil.Min, args[1:]...)
			inverse := add(estimate, divisor)
			quotient := add(stencil.Mul, args[0], inverse)
			moved[i] = add(stencil.MulAdd, add(subMul, divisor, quotient, args[0]), inverse, quotient)
		}
	}
	k.Results = renumber(k.Results)
	return &k
}

// unrolled is a kernel for several vectors at once, whose chains overlap. A
// Previous with two arguments finds the vector before in the second.
type unrolled struct {
	rowcode.Kernel
	// written counts the rows that the results go to, vector after vector.
	written, vectors int
	// vectorOf gives the vector that each instruction serves.
	vectorOf []int
}

func unroll(k *rowcode.Kernel, set instructionSet, vectors int) *unrolled {
	u := &unrolled{Kernel: rowcode.Kernel{Rows: k.Rows}, written: len(k.Results), vectors: vectors}
	add := func(in rowcode.Instruction, vector int) int {
		u.Instructions, u.vectorOf = append(u.Instructions, in), append(u.vectorOf, vector)
		return len(u.Instructions) - 1
	}
	copies := make([][]int, len(k.Instructions))
	for i, original := range k.Instructions {
		for vector := range vectors {
			in := original
			in.Args = nil
			for _, arg := range original.Args {
				in.Args = append(in.Args, copies[arg][vector])
			}
			switch {
			case in.Op == stencil.Param && vector > 0:
				copies[i] = append(copies[i], copies[i][0])
				continue
			case in.Op == stencil.Tap:
				in.Shift += vector * set.lanes()
			case in.Op == rowcode.Previous && vector > 0:
				in.Args = append(in.Args, copies[original.Args[0]][vector-1])
			}
			copies[i] = append(copies[i], add(in, vector))
		}
		if original.Op == rowcode.Previous {
			add(rowcode.Instruction{Op: keep, Args: []int{copies[original.Args[0]][vectors-1], copies[i][0]}}, vectors-1)
		}
	}
	for vector := range vectors {
		for _, result := range k.Results {
			u.Results = append(u.Results, copies[result][vector])
		}
	}
	return u
}
