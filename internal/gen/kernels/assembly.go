package main

import (
	"cmp"
	"log"
	"slices"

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

// loop allocates the vector registers of one kernel's body. avo's own allocator cannot spill.
type loop struct {
	*unrolled
	set   instructionSet
	tasks []task
	code  []*ir.Instruction
	// carried lists the Previous instructions. Each has a register of its own, above the others.
	carried []int
	// holds gives the instruction in each other register, or −1. The first pinned hold scalars throughout.
	holds  []int
	pinned int
	// now is the task at hand, and spilled the frame's slot of each value that was put aside.
	now     int
	spilled map[int]int
	// inSpare is the row whose end is in the spare register, or −1.
	inSpare int
}

func (l *loop) emit(instruction *ir.Instruction, err error) {
	if err != nil {
		log.Panic(err)
	}
	l.code = append(l.code, instruction)
}

func writeAssembly(c *build.Context, k namedKernel, l *loop) {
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
		c.VBROADCASTSS(l.scalar(scalar), set.register(i))
	}
	c.Label("loop")
	for line := 0; line < set.bytes*l.vectors; line += 64 {
		c.PREFETCHT1(operand.Mem{Base: aheadEnd, Index: position, Scale: 1, Disp: line})
	}
	for _, instruction := range l.code {
		c.Instruction(instruction)
	}
	c.ADDQ(operand.U32(set.bytes*l.vectors), position)
	c.JNZ(operand.LabelRef("loop"))
	c.VZEROUPPER()
	c.RET()
}

// widestLoop takes several vectors at a time where one long chain of operations
// would leave the processor waiting, unless they crowd each other out of the registers.
func widestLoop(k namedKernel, set instructionSet) *loop {
	const longChain, fewSpills = 30, 4
	for vectors := set.unroll; vectors > 1 && k.effort == unrolledStages && slices.Max(cyclesToEnd(&k.Kernel)) > longChain; vectors /= 2 {
		if wide := bestLoop(unroll(&k.Kernel, set, vectors), set); len(wide.spilled) <= fewSpills {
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
		l := &loop{unrolled: k, set: set, tasks: tasks, carried: carried, pinned: pinned, spilled: map[int]int{}, inSpare: -1}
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
		l.emit(x86.VMOVUPS(value, l.row(l.Rows+t.result%l.written, t.result/l.written*l.set.lanes())))
		return
	}
	op, args := l.Instructions[t.instruction].Op, slices.Clone(t.args(&l.Kernel))
	if op == keep {
		l.emit(x86.VMOVAPS(l.fetch(args[0], nil), l.carrier(args[1])))
		return
	}
	if commutes[op] && l.staysInMemory(args[0]) {
		slices.Reverse(args)
	}
	operands := make([]operand.Op, len(args))
	for i, arg := range args {
		if in := l.Instructions[arg]; forms[op] != nil && i == len(args)-1 && l.staysInMemory(arg) {
			operands[i] = l.row(in.Index, in.Shift)
		} else {
			operands[i] = l.fetch(arg, args)
		}
	}
	if op == rowcode.Previous {
		if len(args) == 1 {
			operands = append(operands, l.carrier(t.instruction))
		}
		l.previous(l.claim(t.instruction, args), operands[0], operands[1])
		return
	}
	// An argument's register may take the result, if this is its last use.
	needed := slices.DeleteFunc(args, func(arg int) bool { return !l.set.writesEarly(op) && l.nextUse(arg) == len(l.tasks) })
	l.compute(op, l.claim(t.instruction, needed), operands)
}

func (l *loop) carrier(previous int) operand.Op {
	return l.set.register(len(l.holds) + slices.Index(l.carried, previous))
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
func (l *loop) fetch(value int, needed []int) operand.Op {
	if i := slices.Index(l.holds, value); i >= 0 {
		return l.set.register(i)
	}
	to := l.claim(value, needed)
	switch in := l.Instructions[value]; in.Op {
	case stencil.Tap:
		l.emit(x86.VMOVUPS(l.row(in.Index, in.Shift), to))
	case stencil.Param:
		l.emit(x86.VBROADCASTSS(l.scalar(value), to))
	default:
		l.emit(x86.VMOVUPS(l.spillSlot(value), to))
	}
	return to
}

// claim takes the register whose value is needed last (Belady 1966), and one that can be read again before one that must be spilled.
func (l *loop) claim(value int, needed []int) operand.Op {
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
		l.emit(x86.VMOVUPS(l.set.register(best), l.spillSlot(held)))
	}
	l.holds[best] = value
	return l.set.register(best)
}

func (l *loop) canReload(value int) bool {
	_, spilled := l.spilled[value]
	return spilled || isLeaf(l.Instructions[value])
}

func (l *loop) scalar(value int) operand.Mem {
	return operand.Mem{Base: scalarsBase, Disp: 4 * l.Instructions[value].Index}
}

// row addresses the current sample of a row. Those that have no register of their own go through the spare one.
func (l *loop) row(row, shift int) operand.Mem {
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
func (l *loop) openFrame(c *build.Context) {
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

func (l *loop) rowSlots() int { return max(l.Rows+l.written-len(rowRegisters), 0) }

func (l *loop) spillSlot(value int) operand.Mem {
	return operand.Mem{Base: spillBase, Disp: l.set.bytes * l.spilled[value]}
}
