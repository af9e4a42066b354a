package rowcode

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// MarchingAxis is the axis along which a grid is walked layer by layer: rows of
// a picture, slices of a volume. A signal is a picture one row high.
func MarchingAxis(axes int) int { return max(axes-1, 1) }

// Row is a field at an offset from the pixel.
type Row struct {
	Field  int
	Offset [3]int
}

// Scalar is a value that is the same all over a layer. Op is Const for Bits,
// Param for the coefficient Index, and Tap for the field Index at Layer layers on.
type Scalar struct {
	Op           stencil.Op
	Bits         uint32
	Index, Layer int
}

// Call is a kernel with its operands.
type Call struct {
	Kernel
	Reads   []Row
	Scalars []Scalar
	// Writes gives the field of each result, and the layer of it that the call computes.
	Writes []Row
	// needs remembers what Needs found for each result, since every plan asks at every step.
	needs []need
}

type need struct {
	taps   []Instruction
	before int
}

// Needs lists the taps that one result depends on, and how many samples before the current one it computes them.
func (c *Call) Needs(result int) (taps []Instruction, before int) {
	for r := len(c.needs); r <= result; r++ {
		if r > 0 && c.Results[r] == c.Results[r-1] {
			c.needs = append(c.needs, c.needs[r-1])
			continue
		}
		taps, before := c.trace(r)
		c.needs = append(c.needs, need{taps, before})
	}
	return c.needs[result].taps, c.needs[result].before
}

func (c *Call) trace(result int) (taps []Instruction, before int) {
	type use struct{ instruction, before int }
	seen := map[use]bool{}
	var visit func(u use)
	visit = func(u use) {
		if seen[u] {
			return
		}
		seen[u] = true
		in := c.Instructions[u.instruction]
		switch in.Op {
		case Previous:
			u.before++
			before = max(before, u.before)
		case stencil.Tap:
			in.Shift -= u.before
			taps = append(taps, in)
		}
		for _, arg := range in.Args {
			visit(use{arg, u.before})
		}
	}
	visit(use{instruction: c.Results[result]})
	return taps, before
}

// RowOf tells what a tap reads.
func (c *Call) RowOf(tap Instruction) Row {
	row := c.Reads[tap.Index]
	row.Offset[0] += tap.Shift
	return row
}

// maxShift is the largest distance along a row that is compiled into a kernel.
// Beyond it each tap is a row of its own, so all wide Gaussians share their kernels.
const maxShift = 4

// lowering builds a call stage by stage.
type lowering struct {
	Call
	program *stencil.Program
	// scalarValues and tapValues give the instructions that hold what has been read or computed.
	scalarValues map[Scalar]int
	tapValues    map[Row]int
}

func newLowering(program *stencil.Program) *lowering {
	return &lowering{program: program, scalarValues: map[Scalar]int{}, tapValues: map[Row]int{}}
}

// lower translates one stage.
func lower(program *stencil.Program, stage stencil.Stage) Call {
	l := newLowering(program)
	l.add(stage, 0, func(int) bool { return true })
	if stage.IsBank() {
		l.Bank = program.Bank.BankShape
	}
	return l.Call
}

func (l *lowering) emit(in Instruction) int {
	l.Instructions = append(l.Instructions, in)
	return len(l.Instructions) - 1
}

func (l *lowering) scalar(s Scalar) int {
	if _, known := l.scalarValues[s]; !known {
		l.scalarValues[s] = l.emit(Instruction{Op: stencil.Param, Index: len(l.Scalars)})
		l.Scalars = append(l.Scalars, s)
	}
	return l.scalarValues[s]
}

func (l *lowering) tap(tap Row) int {
	if value, known := l.tapValues[tap]; known {
		return value
	}
	row, shift := tap, tap.Offset[0]
	if max(shift, -shift) > maxShift {
		shift = 0
	}
	row.Offset[0] -= shift
	if value, known := l.tapValues[row]; known && shift == -1 && l.Instructions[value].Op != stencil.Tap {
		l.tapValues[tap] = l.emit(Instruction{Op: Previous, Args: []int{value}})
		return l.tapValues[tap]
	}
	index := slices.Index(l.Reads, row)
	if index < 0 {
		index, l.Reads, l.Rows = len(l.Reads), append(l.Reads, row), l.Rows+1
	}
	l.tapValues[tap] = l.emit(Instruction{Op: stencil.Tap, Index: index, Shift: shift})
	return l.tapValues[tap]
}

// add computes a stage so many layers ahead, and writes those of its fields that are wanted in memory.
func (l *lowering) add(stage stencil.Stage, ahead int, wanted func(field int) bool) {
	marching := MarchingAxis(l.program.Axes)
	values := map[*stencil.Expr]int{}
	stencil.Walk(stage.Values, func(e *stencil.Expr) {
		offset := e.Offset
		offset[marching] += ahead
		switch {
		case e.Op == stencil.Const || e.Op == stencil.Param:
			values[e] = l.scalar(Scalar{Op: e.Op, Bits: e.Bits, Index: e.Index})
		case e.Op == stencil.Tap && l.program.Fields[e.Index].Positional() && l.program.Fields[e.Index].Axis >= marching:
			values[e] = l.scalar(Scalar{Op: stencil.Tap, Index: e.Index, Layer: offset[marching]})
		case e.Op == stencil.Tap:
			values[e] = l.tap(Row{Field: e.Index, Offset: offset})
		case keepsBits(e.Op):
			values[e] = values[e.Args[0]]
		default:
			in := Instruction{Op: e.Op}
			for _, operand := range e.Operands() {
				in.Args = append(in.Args, values[operand])
			}
			if e.Op == stencil.ShiftLeft || e.Op == stencil.ShiftRight {
				in.Args = append(in.Args, l.scalar(Scalar{Op: stencil.Const, Bits: e.Bits}))
			}
			values[e] = l.emit(in)
		}
	})
	for i, field := range stage.Fields {
		row := Row{Field: field}
		row.Offset[marching] = ahead
		l.tapValues[row] = values[stage.Values[i]]
		if wanted(field) {
			l.Results, l.Writes = append(l.Results, l.tapValues[row]), append(l.Writes, row)
		}
	}
}
