package main

import (
	"cmp"
	"slices"

	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// place is a vector register, or where a vector lies in memory.
type place struct {
	kind placeKind
	// index is that of the register, the row, the scalar or the slot. shift is along a row.
	index, shift int
}

type placeKind int

const (
	inRegister placeKind = iota
	inRow
	inScalars
	inSpillSlot
)

func register(i int) place { return place{inRegister, i, 0} }

// move is to = op(args), in any instruction set. With stencil.Tap it copies, and then one side may be in memory.
type move struct {
	op     stencil.Op
	to     place
	args   []place
	stride stride
}

func (l *loop) copy(to, from place) {
	l.code = append(l.code, move{op: stencil.Tap, to: to, args: []place{from}})
}

// loop allocates the vector registers of one kernel's body. avo's own allocator cannot spill.
type loop struct {
	*unrolled
	set   instructionSet
	tasks []task
	code  []move
	// carried lists the Previous instructions. Each has a register of its own, above the others.
	carried []int
	// holds gives the instruction in each other register, or −1. The first pinned hold scalars throughout.
	holds  []int
	pinned int
	// now is the task at hand, and spilled the frame's slot of each value that was put aside.
	now     int
	spilled map[int]int
}

// unrolledVectors are the most that a loop takes at a time. They divide rowcode.Granule.
const unrolledVectors = 4

// widestLoop takes several vectors at a time where one long chain of operations
// would leave the processor waiting, unless they crowd each other out of the registers.
// NEON always gains, since each turn moves every row's pointer on.
func widestLoop(k namedKernel, set instructionSet) *loop {
	const longChain = 30
	if k.IsBank() {
		return newBankLoop(&k.Kernel, set)
	}
	most := 1
	k.Kernel = *refined(k.Kernel, set)
	if k.effort == unrolledStages && (set == neon || slices.Max(cyclesToEnd(&k.Kernel)) > longChain) {
		most = unrolledVectors
	} else if set == neon {
		most = 2
	}
	for vectors := most; vectors > 1; vectors /= 2 {
		if wide := bestLoop(unroll(&k.Kernel, set, vectors), set); len(wide.spilled) <= set.spills {
			return wide
		}
	}
	return bestLoop(unroll(&k.Kernel, set, 1), set)
}

// bestLoop tries each count of pinned scalars, the most used first, and takes the cheapest body.
func bestLoop(k *unrolled, set instructionSet) *loop {
	var scalars, carried []int
	uses := countUses(&k.Kernel)
	for i, in := range k.Instructions {
		if in.Op == stencil.Param {
			scalars = append(scalars, i)
		} else if in.Op == rowcode.Previous && len(in.Args) == 1 {
			carried = append(carried, i)
		}
	}
	slices.SortStableFunc(scalars, func(a, b int) int { return cmp.Compare(uses[b], uses[a]) })
	const leastFree = 6
	registers := set.registers - len(carried)
	var tasks []task
	if k.vectors > 1 {
		tasks = stagger(k, set)
	} else {
		tasks = order(&k.Kernel, registers*3/4)
	}
	var best *loop
	for pinned := range min(len(scalars), registers-leastFree) + 1 {
		l := &loop{unrolled: k, set: set, tasks: tasks, carried: carried, pinned: pinned, spilled: map[int]int{}}
		l.holds = slices.Concat(scalars[:pinned], slices.Repeat([]int{-1}, registers-pinned))
		for l.now = range tasks {
			l.perform(tasks[l.now])
		}
		if best == nil || l.cost() <= best.cost() {
			best = l
		}
	}
	return best
}

// cost counts instructions. A spill's store and its wait cost more than the load of a scalar.
func (l *loop) cost() int { return len(l.code) + 2*len(l.spilled) }

func (l *loop) perform(t task) {
	if t.result >= 0 {
		value := l.fetch(t.instruction, t.args(&l.Kernel))
		l.copy(place{inRow, l.Rows + t.result%l.written, t.result / l.written * l.set.lanes()}, value)
		return
	}
	op, args := l.Instructions[t.instruction].Op, slices.Clone(t.args(&l.Kernel))
	if op == keep {
		l.copy(l.carrier(args[1]), l.fetch(args[0], nil))
		return
	}
	if commutes[op] && l.staysInMemory(args[0]) {
		slices.Reverse(args)
	}
	operands := make([]place, len(args))
	for i, arg := range args {
		if in := l.Instructions[arg]; l.set.readsMemory(op) && i == len(args)-1 && l.staysInMemory(arg) {
			operands[i] = place{inRow, in.Index, in.Shift}
		} else {
			operands[i] = l.fetch(arg, args)
		}
	}
	if op == rowcode.Previous {
		if len(args) == 1 {
			operands = append(operands, l.carrier(t.instruction))
		}
		to := l.claim(t.instruction, args)
		l.code = append(l.code, move{op: op, to: to, args: operands})
		return
	}
	if op == stencil.MulAdd || op == subMul {
		l.fuse(t.instruction, args, operands)
		return
	}
	// An argument's register may take the result, if this is its last use.
	needed := slices.DeleteFunc(args, func(arg int) bool { return !l.set.writesEarly(op) && l.nextUse(arg) == len(l.tasks) })
	to := l.claim(t.instruction, needed)
	l.code = append(l.code, move{op: op, to: to, args: operands})
}

// fuse overwrites one of its operands: a spent one if it can, and else a copy of the addend. NEON overwrites only that.
func (l *loop) fuse(value int, args []int, operands []place) {
	for i, operand := range slices.Backward(operands) {
		if operand.index >= l.pinned && l.nextUse(args[i]) == len(l.tasks) && (i == 2 || l.set != neon) {
			l.holds[operand.index], l.code = value, append(l.code, move{op: l.Instructions[value].Op, to: operand, args: operands})
			return
		}
	}
	to := l.claim(value, args)
	l.copy(to, operands[2])
	l.code = append(l.code, move{op: l.Instructions[value].Op, to: to, args: []place{operands[0], operands[1], to}})
}

func (l *loop) carrier(previous int) place {
	return register(len(l.holds) + slices.Index(l.carried, previous))
}

// staysInMemory reports whether a value is a tap that no register needs to hold.
func (l *loop) staysInMemory(value int) bool {
	return l.Instructions[value].Op == stencil.Tap && !slices.Contains(l.holds, value) && l.nextUse(value) == len(l.tasks)
}

func (l *loop) nextUse(value int) int {
	at := l.now + 1
	for at < len(l.tasks) && !slices.Contains(l.tasks[at].args(&l.Kernel), value) {
		at++
	}
	return at
}

// fetch brings a value into a register, and leaves those needed where they are.
func (l *loop) fetch(value int, needed []int) place {
	if i := slices.Index(l.holds, value); i >= 0 {
		return register(i)
	}
	to := l.claim(value, needed)
	switch in := l.Instructions[value]; in.Op {
	case stencil.Tap:
		l.copy(to, place{inRow, in.Index, in.Shift})
	case stencil.Param:
		l.copy(to, place{inScalars, in.Index, 0})
	default:
		l.copy(to, place{inSpillSlot, l.spilled[value], 0})
	}
	return to
}

// claim takes the register whose value is needed last (Belady 1966), and one that can be read again before one that must be spilled.
func (l *loop) claim(value int, needed []int) place {
	best, bestScore := -1, -1
	for i := l.pinned; i < len(l.holds); i++ {
		held, score := l.holds[i], 3*len(l.tasks)
		if slices.Contains(needed, held) {
			continue
		}
		if next := l.nextUse(held); next < len(l.tasks) {
			if score = next; l.canReload(held) {
				score += len(l.tasks)
			}
		}
		if score > bestScore {
			best, bestScore = i, score
		}
	}
	if held := l.holds[best]; l.nextUse(held) < len(l.tasks) && !l.canReload(held) {
		l.spilled[held] = len(l.spilled)
		l.copy(place{inSpillSlot, l.spilled[held], 0}, register(best))
	}
	l.holds[best] = value
	return register(best)
}

func (l *loop) canReload(value int) bool {
	_, spilled := l.spilled[value]
	return spilled || isLeaf(l.Instructions[value])
}
