package main

import (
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

// order interleaves independent chains, such as the polynomials of two faces,
// so that the processor overlaps them without looking far ahead. With more than
// room values alive it keeps to the given order, which needs few registers.
func order(k *kernel.Kernel, room int) []task {
	uses, toEnd := make([]int, len(k.Instructions)), make([]int, len(k.Instructions))
	for i := len(k.Instructions) - 1; i >= 0; i-- {
		toEnd[i] += latency(k.Instructions[i].Op)
		for _, arg := range k.Instructions[i].Args {
			uses[arg]++
			toEnd[arg] = max(toEnd[arg], toEnd[i])
		}
	}
	var tasks []task
	done, alive := make([]bool, len(k.Instructions)), 0
	finish := func(i int) {
		done[i] = true
		for result, instruction := range k.Results {
			if instruction == i {
				tasks = append(tasks, task{i, result})
			}
		}
	}
	for i, in := range k.Instructions {
		if isLeaf(in) {
			finish(i)
		}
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
			return tasks
		}
		tasks = append(tasks, task{next, -1})
		finish(next)
		if uses[next] > 0 {
			alive++
		}
		for _, arg := range k.Instructions[next].Args {
			if uses[arg]--; uses[arg] == 0 && !isLeaf(k.Instructions[arg]) {
				alive--
			}
		}
	}
}
