package main

import (
	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// keep puts its first argument where its second, a Previous, finds it in the next turn.
const keep = rowcode.Previous + 1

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
