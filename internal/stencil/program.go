package stencil

import "slices"

// FieldKind says where a field's values come from.
type FieldKind uint8

// The kinds of field. With i the pixel's index on the field's axis of n
// samples, which is below 0 or above n−1 in the mirrored extension:
const (
	// Input is a plane of the state.
	Input FieldKind = iota
	// Computed is the result of a stage.
	Computed
	// Interior is the field's Param where i, once mirrored, is neither 0 nor n−1; else 0.
	Interior
	// HasNext is the field's Param where 0 ≤ i < n−1; else 0.
	HasNext
	// Coordinate is the integer i, once mirrored, plus the tile's origin. On
	// GroupAxis it is the number of the group.
	Coordinate
)

// GroupAxis is the axis of the Coordinate that tells groups apart.
const GroupAxis = 3

// Field is a value at every pixel that expressions can tap.
type Field struct {
	Kind  FieldKind
	Axis  int
	Param int
}

// Positional reports whether the field follows from the pixel's index on its axis.
func (f Field) Positional() bool { return f.Kind != Input && f.Kind != Computed }

// Stage computes Values and keeps them as Fields.
type Stage struct {
	Fields []int
	Values []*Expr
}

// Taps lists the distinct taps that the stage reads.
func (s Stage) Taps() []*Expr {
	var taps []*Expr
	Walk(s.Values, func(e *Expr) {
		if e.Op == Tap {
			taps = append(taps, e)
		}
	})
	return taps
}

// Coefficient gives a value that is the same for every pixel of a group.
type Coefficient func(step, group int) float32

// Program is one step of a scheme.
type Program struct {
	Axes int
	// Groups counts the sets of planes that evolve apart from each other. Input
	// or output i of group g is the state's plane i*Groups+g.
	Groups int
	// Inputs counts the first Fields, which are the state before the step.
	Inputs int
	Fields []Field
	// Stages are in an order in which they can run.
	Stages []Stage
	// Outputs are the fields that make up the state after the step.
	Outputs []int
	// Params give each coefficient. Unless ByGroup is set, they are the same for all groups.
	Params  []Coefficient
	ByGroup bool
	// Mirrors reports that a step turns a mirrored extension into one, as far
	// as later steps can tell. Then many steps can run on one wide halo; else
	// the halo must be mirrored afresh before each.
	Mirrors bool
	// ExactRoots says that the step needs correctly rounded roots, which cost a shader more.
	ExactRoots bool
	// Bank is nil unless a stage is one.
	Bank *Bank
}

// Extent is the offsets from Min to Max, both included, around a pixel.
type Extent struct {
	Min, Max [3]int
	// Needed is false for the empty extent.
	Needed bool
}

// Cover grows the extent to hold another one, moved by an offset.
func (e *Extent) Cover(other Extent, offset [3]int) {
	if !other.Needed {
		return
	}
	for axis, d := range offset {
		lo, hi := other.Min[axis]+d, other.Max[axis]+d
		if e.Needed {
			lo, hi = min(lo, e.Min[axis]), max(hi, e.Max[axis])
		}
		e.Min[axis], e.Max[axis] = lo, hi
	}
	e.Needed = true
}

// Reach is how far from a pixel one step reads the state, along each axis.
func (p *Program) Reach() [3]int {
	extents := make([]Extent, len(p.Fields))
	for _, output := range p.Outputs {
		extents[output].Needed = true
	}
	for _, stage := range slices.Backward(p.Stages) {
		for i, field := range stage.Fields {
			for _, tap := range (Stage{Values: stage.Values[i : i+1]}).Taps() {
				extents[tap.Index].Cover(extents[field], tap.Offset)
			}
		}
	}
	var reach [3]int
	for _, extent := range extents[:p.Inputs] {
		for axis := range reach {
			reach[axis] = max(reach[axis], -extent.Min[axis], extent.Max[axis])
		}
	}
	return reach
}

// Split returns the same program with each stage that whole refuses broken
// up: into one stage for each cut and for each of its values. A bank stays whole.
func (p *Program) Split(whole func(Stage) bool) *Program {
	b := &Builder{program: *p, exprs: map[Node]*Expr{}}
	b.program.Fields, b.program.Stages = slices.Clone(p.Fields), nil
	for _, stage := range p.Stages {
		if stage.IsBank() || whole(stage) {
			b.program.Stages = append(b.program.Stages, stage)
			continue
		}
		done := map[*Expr]*Expr{}
		for i, value := range stage.Values {
			if value.Op == Cut {
				value = value.Args[0]
			}
			value = b.rewrite(value, done, func(e *Expr) *Expr {
				if e.Op == Cut {
					return b.Keep(e.Args[0])
				}
				return e
			})
			b.program.Stages = append(b.program.Stages, Stage{Fields: stage.Fields[i : i+1], Values: []*Expr{value}})
		}
	}
	return &b.program
}
