package stencil

import "math"

// Builder assembles the program of one step.
type Builder struct {
	program Program
	exprs   map[Node]*Expr
}

// NewBuilder starts a program that reads the given number of planes, and is
// repeated for each of the groups.
func NewBuilder(axes, groups, inputs int) *Builder {
	return &Builder{
		program: Program{Axes: axes, Groups: groups, Inputs: inputs, Mirrors: true, Fields: make([]Field, inputs)},
		exprs:   map[Node]*Expr{},
	}
}

func (b *Builder) intern(node Node) *Expr {
	e := b.exprs[node]
	if e == nil {
		e = &Expr{Node: node, builder: b}
		b.exprs[node] = e
	}
	return e
}

// rewrite rebuilds an expression from the leaves up, passing each part through replace.
func (b *Builder) rewrite(e *Expr, done map[*Expr]*Expr, replace func(*Expr) *Expr) *Expr {
	if done[e] == nil {
		node := e.Node
		for i, operand := range e.Operands() {
			node.Args[i] = b.rewrite(operand, done, replace)
		}
		done[e] = replace(b.intern(node))
	}
	return done[e]
}

// Axes is the number of axes that the program works along.
func (b *Builder) Axes() int { return b.program.Axes }

// Inputs returns the planes that the step reads.
func (b *Builder) Inputs() []*Expr {
	inputs := make([]*Expr, b.program.Inputs)
	for i := range inputs {
		inputs[i] = b.intern(Node{Op: Tap, Index: i})
	}
	return inputs
}

// Const returns a literal. It is part of the compiled code.
func (b *Builder) Const(value float32) *Expr {
	return b.intern(Node{Op: Const, Bits: math.Float32bits(value)})
}

// IntConst returns an integer literal.
func (b *Builder) IntConst(value uint32) *Expr {
	return b.intern(Node{Op: Const, Integer: true, Bits: value})
}

// Param returns a coefficient. Its value does not change the compiled code.
func (b *Builder) Param(value float32) *Expr {
	return b.StepParam(func(int) float32 { return value })
}

// Params returns a coefficient for each axis.
func (b *Builder) Params(values [3]float32) []*Expr {
	params := make([]*Expr, b.Axes())
	for axis := range params {
		params[axis] = b.Param(values[axis])
	}
	return params
}

// StepParam returns a coefficient that changes with the step's number.
func (b *Builder) StepParam(value func(step int) float32) *Expr {
	return b.coefficient(func(step, _ int) float32 { return value(step) })
}

// GroupParam returns a coefficient that differs between groups too.
func (b *Builder) GroupParam(value Coefficient) *Expr {
	b.program.ByGroup = true
	return b.coefficient(value)
}

func (b *Builder) coefficient(value Coefficient) *Expr {
	b.program.Params = append(b.program.Params, value)
	return b.intern(Node{Op: Param, Index: len(b.program.Params) - 1})
}

// IntParam returns an integer coefficient. It travels as two halves, since a
// driver may alter a float whose bits spell NaN.
func (b *Builder) IntParam(value uint32) *Expr {
	return b.Param(float32(value >> 16)).ToInt().ShiftLeft(16).Xor(b.Param(float32(value & 0xffff)).ToInt())
}

func (b *Builder) field(field Field) *Expr {
	b.program.Fields = append(b.program.Fields, field)
	return b.intern(Node{Op: Tap, Integer: field.Kind == Coordinate, Index: len(b.program.Fields) - 1})
}

// Interior returns a field of that kind.
func (b *Builder) Interior(axis int, value float32) *Expr {
	return b.field(Field{Kind: Interior, Axis: axis, Param: b.Param(value).Index})
}

// HasNext returns a field of that kind.
func (b *Builder) HasNext(axis int, value float32) *Expr {
	return b.field(Field{Kind: HasNext, Axis: axis, Param: b.Param(value).Index})
}

// Coordinate returns a field of that kind.
func (b *Builder) Coordinate(axis int) *Expr { return b.field(Field{Kind: Coordinate, Axis: axis}) }

// Stage computes floats together and keeps them, so that their neighbours can
// be read without computing them again.
func (b *Builder) Stage(values ...*Expr) []*Expr {
	stage := Stage{Values: values}
	taps := make([]*Expr, len(values))
	for i := range values {
		taps[i] = b.field(Field{Kind: Computed})
		stage.Fields = append(stage.Fields, taps[i].Index)
	}
	b.program.Stages = append(b.program.Stages, stage)
	return taps
}

// Keep is Stage for one value.
func (b *Builder) Keep(value *Expr) *Expr { return b.Stage(value)[0] }

// BreaksMirroring declares that the step does not commute with mirroring.
func (b *Builder) BreaksMirroring() { b.program.Mirrors = false }

// NeedsExactRoots declares that a root that is one place off could flip a sign.
func (b *Builder) NeedsExactRoots() { b.program.ExactRoots = true }

// Finish ends the program with the planes of the next state. Each is an input
// or was kept by a stage, and is not shifted.
func (b *Builder) Finish(outputs ...*Expr) *Program {
	program := b.program
	for _, output := range outputs {
		if output.Op != Tap || output.Offset != [3]int{} {
			panic("stencil: an output must come from Inputs, Stage or Keep")
		}
		program.Outputs = append(program.Outputs, output.Index)
	}
	return &program
}
