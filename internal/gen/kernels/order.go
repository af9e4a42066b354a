package main

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/simd/kernel"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// task is an instruction to compute or, if result is not negative, to store as that result.
type task struct{ instruction, result int }

func (t task) args(k *kernel.Kernel) []int {
	if t.result >= 0 {
		return []int{t.instruction}
	}
	return k.Instructions[t.instruction].Args
}

func isLeaf(in kernel.Instruction) bool { return in.Op == stencil.Tap || in.Op == stencil.Param }

func latency(op stencil.Op) int {
	switch op {
	case stencil.Div, stencil.Sqrt:
		return 12
	case stencil.Min, stencil.Max, stencil.Add, stencil.Sub:
		return 2
	}
	return 3
}

// cyclesToEnd gives the longest chain from each instruction to a result.
func cyclesToEnd(k *kernel.Kernel) []int {
	cycles := make([]int, len(k.Instructions))
	for i, in := range slices.Backward(k.Instructions) {
		cycles[i] += latency(in.Op)
		for _, arg := range in.Args {
			cycles[arg] = max(cycles[arg], cycles[i])
		}
	}
	return cycles
}

func countUses(k *kernel.Kernel) []int {
	uses := make([]int, len(k.Instructions))
	for _, in := range k.Instructions {
		for _, arg := range in.Args {
			uses[arg]++
		}
	}
	for _, result := range k.Results {
		uses[result]++
	}
	return uses
}

// order interleaves independent chains, such as the polynomials of two faces,
// so that the processor overlaps them without looking far ahead. With more than
// room values alive it keeps to the given order, which needs few registers.
func order(k *kernel.Kernel, room int) []task {
	uses, toEnd := countUses(k), cyclesToEnd(k)
	var tasks []task
	done, alive := make([]bool, len(k.Instructions)), 0
	for i, in := range k.Instructions {
		done[i] = isLeaf(in)
	}
	for {
		next := -1
		for i, in := range k.Instructions {
			ready := !done[i]
			for _, arg := range in.Args {
				ready = ready && done[arg]
			}
			if ready && (next < 0 || alive < room && toEnd[i] > toEnd[next]) {
				next = i
			}
		}
		if next < 0 {
			break
		}
		tasks = append(tasks, task{next, -1})
		done[next] = true
		if uses[next] > 0 {
			alive++
		}
		for _, arg := range k.Instructions[next].Args {
			if uses[arg]--; uses[arg] == 0 && !isLeaf(k.Instructions[arg]) {
				alive--
			}
		}
	}
	// A result may overwrite a row that was read, so the stores come last.
	for result, instruction := range k.Results {
		tasks = append(tasks, task{instruction, result})
	}
	return tasks
}
