package kernel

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
	// Writes gives the field of each result.
	Writes []int
}

// Needs lists the taps that one result depends on.
func (c *Call) Needs(result int) []Instruction {
	var taps []Instruction
	used := make([]bool, len(c.Instructions))
	used[c.Results[result]] = true
	for i, in := range slices.Backward(c.Instructions) {
		if !used[i] {
			continue
		}
		if in.Op == stencil.Tap {
			taps = append(taps, in)
		}
		for _, arg := range in.Args {
			used[arg] = true
		}
	}
	return taps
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

// lower translates one stage.
func lower(program *stencil.Program, stage stencil.Stage) Call {
	call := Call{Writes: stage.Fields}
	emit := func(in Instruction) int {
		call.Instructions = append(call.Instructions, in)
		return len(call.Instructions) - 1
	}
	scalars := map[Scalar]int{}
	scalar := func(s Scalar) int {
		if _, known := scalars[s]; !known {
			scalars[s] = emit(Instruction{Op: stencil.Param, Index: len(call.Scalars)})
			call.Scalars = append(call.Scalars, s)
		}
		return scalars[s]
	}
	rows := map[Row]int{}
	tap := func(row Row) int {
		shift := row.Offset[0]
		if max(shift, -shift) > maxShift {
			shift = 0
		}
		row.Offset[0] -= shift
		if _, known := rows[row]; !known {
			rows[row] = len(call.Reads)
			call.Reads = append(call.Reads, row)
		}
		return emit(Instruction{Op: stencil.Tap, Index: rows[row], Shift: shift})
	}
	marching := MarchingAxis(program.Axes)
	values := map[*stencil.Expr]int{}
	stencil.Walk(stage.Values, func(e *stencil.Expr) {
		switch {
		case e.Op == stencil.Const || e.Op == stencil.Param:
			values[e] = scalar(Scalar{Op: e.Op, Bits: e.Bits, Index: e.Index})
		case e.Op == stencil.Tap && program.Fields[e.Index].Positional() && program.Fields[e.Index].Axis >= marching:
			values[e] = scalar(Scalar{Op: stencil.Tap, Index: e.Index, Layer: e.Offset[marching]})
		case e.Op == stencil.Tap:
			values[e] = tap(Row{Field: e.Index, Offset: e.Offset})
		case keepsBits(e.Op):
			values[e] = values[e.Args[0]]
		default:
			in := Instruction{Op: e.Op}
			for _, operand := range e.Operands() {
				in.Args = append(in.Args, values[operand])
			}
			if e.Op == stencil.ShiftLeft || e.Op == stencil.ShiftRight {
				in.Args = append(in.Args, scalar(Scalar{Op: stencil.Const, Bits: e.Bits}))
			}
			values[e] = emit(in)
		}
	})
	for _, value := range stage.Values {
		call.Results = append(call.Results, values[value])
	}
	call.Rows = len(call.Reads)
	return call
}
