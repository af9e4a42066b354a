package main

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// task is an instruction to compute or, if result is not negative, to store as that result.
type task struct{ instruction, result int }

func (t task) args(k *rowcode.Kernel) []int {
	if t.result >= 0 {
		return []int{t.instruction}
	}
	return k.Instructions[t.instruction].Args
}

func isLeaf(in rowcode.Instruction) bool { return in.Op == stencil.Tap || in.Op == stencil.Param }

func latency(op stencil.Op) int {
	switch op {
	case stencil.Div, stencil.Sqrt:
		return 12
	case stencil.MulAdd, subMul, estimate:
		return 4
	case stencil.Min, stencil.Max, stencil.Add, stencil.Sub:
		return 2
	}
	return 3
}

// cyclesToEnd gives the longest chain from each instruction to a result.
func cyclesToEnd(k *rowcode.Kernel) []int {
	cycles := make([]int, len(k.Instructions))
	for i, in := range slices.Backward(k.Instructions) {
		cycles[i] += latency(in.Op)
		for _, arg := range in.Args {
			cycles[arg] = max(cycles[arg], cycles[i])
		}
	}
	return cycles
}

func countUses(k *rowcode.Kernel) []int {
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
func order(k *rowcode.Kernel, room int) []task {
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

// stagger starts each vector some cycles after the one before, and does everything as late as it can. So the
// loads of one, the chains of another and the stores of a third overlap, where in step they would take turns.
func stagger(k *unrolled, set instructionSet) []task {
	toEnd := cyclesToEnd(&k.Kernel)
	var tasks []task
	cycle := map[task]int{}
	// A result may overwrite a row, so a vector's stores wait until the samples under them have been read.
	storable := make([]int, k.vectors)
	for i, in := range k.Instructions {
		if isLeaf(in) {
			continue
		}
		t := task{i, -1}
		tasks, cycle[t] = append(tasks, t), set.delay*k.vectorOf[i]-toEnd[i]
		for _, arg := range in.Args {
			if earlier, computed := cycle[task{arg, -1}]; computed {
				cycle[t] = max(cycle[t], earlier)
			}
		}
		for _, arg := range in.Args {
			for vector := range storable {
				if tap := k.Instructions[arg]; tap.Op == stencil.Tap && tap.Shift < (vector+1)*set.lanes() {
					storable[vector] = max(storable[vector], cycle[t])
				}
			}
		}
	}
	for result, instruction := range k.Results {
		t, vector := task{instruction, result}, result/k.written
		tasks, cycle[t] = append(tasks, t), max(set.delay*vector, storable[vector])
	}
	slices.SortStableFunc(tasks, func(a, b task) int { return cycle[a] - cycle[b] })
	return tasks
}
