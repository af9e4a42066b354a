// Package stencil is the small language in which a scheme's arithmetic is
// written for the fast backends. The vector generator and the shader generator
// both translate it, operation by operation, so all round alike.
//
// A program has no borders. It runs on the image's mirrored extension, and
// reads at most a fixed reach around each pixel.
package stencil

import "math"

// Op is an operation on 32-bit values.
type Op uint8

// The operations. Those from IntAdd to ToFloat take unsigned integers; the others take floats.
// The tuning cache knows programs by these numbers, so new ones go last.
const (
	Tap   Op = iota // a field at an offset
	Param           // a value that is the same for every pixel
	Const           // a literal
	Add
	Sub
	Mul
	Div
	Min
	Max
	Sqrt
	Abs
	Round  // to the nearest whole number, ties to even
	Scale  // Args[0]·2^Args[1], for a whole exponent and a normal result
	IfLess // Args[0] < Args[1] ? Args[2] : Args[3]
	ToInt  // a whole float to a two's complement integer
	AsInt  // the same bits
	IntAdd
	IntMul
	And
	Xor
	ShiftLeft  // by Bits
	ShiftRight // by Bits, filling with zeros
	AsFloat    // the same bits
	ToFloat    // an integer below 2³¹
	Cut        // the value itself; see Program.Split
	MulAdd     // Args[0]·Args[1] + Args[2], rounded once
	RoughDiv   // Div within two places, by a number from 1 on. It may count as no more than Args[2]
	Banked     // a result of the program's Bank. Args[1] is one of its inputs, and Args[0] has the others
)

// Node is all that identifies an expression.
type Node struct {
	Op Op
	// Integer marks a result that is no float.
	Integer bool
	// Args is filled from the front.
	Args [4]*Expr
	// Index is a Tap's field, or a Param's place in Program.Params.
	Index  int
	Offset [3]int
	// Bits is a Const's value, or the count of a shift.
	Bits uint32
}

// Expr is a value at each pixel. Equal expressions are the same pointer.
type Expr struct {
	Node
	builder *Builder
}

// Operands returns the arguments that the operation has.
func (e *Expr) Operands() []*Expr {
	n := 0
	for n < len(e.Args) && e.Args[n] != nil {
		n++
	}
	return e.Args[:n]
}

func (e *Expr) float(op Op, others ...*Expr) *Expr {
	node := Node{Op: op, Args: [4]*Expr{e}}
	copy(node.Args[1:], others)
	return e.builder.intern(node)
}

func (e *Expr) integer(op Op, other *Expr, bits uint32) *Expr {
	return e.builder.intern(Node{Op: op, Integer: true, Args: [4]*Expr{e, other}, Bits: bits})
}

// Add returns e + x.
func (e *Expr) Add(x *Expr) *Expr { return e.float(Add, x) }

// Sub returns e − x.
func (e *Expr) Sub(x *Expr) *Expr { return e.float(Sub, x) }

// Mul returns e·x.
func (e *Expr) Mul(x *Expr) *Expr { return e.float(Mul, x) }

// MulAdd returns e·x + y, rounded once.
func (e *Expr) MulAdd(x, y *Expr) *Expr { return e.float(MulAdd, x, y) }

// Div returns e/x.
func (e *Expr) Div(x *Expr) *Expr { return e.float(Div, x) }

// RoughDiv returns about e/x, for x ≥ 1.
func (e *Expr) RoughDiv(x *Expr) *Expr { return e.float(RoughDiv, x, e.builder.Const(math.MaxFloat32)) }

// Min returns the lesser of e and x.
func (e *Expr) Min(x *Expr) *Expr { return e.float(Min, x) }

// Max returns the greater of e and x.
func (e *Expr) Max(x *Expr) *Expr { return e.float(Max, x) }

// Square returns e·e.
func (e *Expr) Square() *Expr { return e.Mul(e) }

// Sqrt returns √e.
func (e *Expr) Sqrt() *Expr { return e.float(Sqrt) }

// Abs returns |e|.
func (e *Expr) Abs() *Expr { return e.float(Abs) }

// Round returns the nearest whole number.
func (e *Expr) Round() *Expr { return e.float(Round) }

// Scale returns e·2^n. Both e and the result must be normal, and n whole.
func (e *Expr) Scale(n *Expr) *Expr { return e.float(Scale, n) }

// IfLess returns then where e < x, and otherwise elsewhere.
func (e *Expr) IfLess(x, then, otherwise *Expr) *Expr { return e.float(IfLess, x, then, otherwise) }

// ToInt converts a whole float.
func (e *Expr) ToInt() *Expr { return e.integer(ToInt, nil, 0) }

// AsInt returns a float's bits.
func (e *Expr) AsInt() *Expr { return e.integer(AsInt, nil, 0) }

// IntAdd returns e + x modulo 2³².
func (e *Expr) IntAdd(x *Expr) *Expr { return e.integer(IntAdd, x, 0) }

// IntMul returns e·x modulo 2³².
func (e *Expr) IntMul(x *Expr) *Expr { return e.integer(IntMul, x, 0) }

// And returns e & x.
func (e *Expr) And(x *Expr) *Expr { return e.integer(And, x, 0) }

// Xor returns e ^ x.
func (e *Expr) Xor(x *Expr) *Expr { return e.integer(Xor, x, 0) }

// ShiftLeft returns e << n.
func (e *Expr) ShiftLeft(n uint32) *Expr { return e.integer(ShiftLeft, nil, n) }

// ShiftRight returns e >> n.
func (e *Expr) ShiftRight(n uint32) *Expr { return e.integer(ShiftRight, nil, n) }

// AsFloat returns the float with these bits.
func (e *Expr) AsFloat() *Expr { return e.float(AsFloat) }

// ToFloat converts an integer.
func (e *Expr) ToFloat() *Expr { return e.float(ToFloat) }

// Cut marks a float at which a large stage may be split. Put cuts so that the
// pieces between them look the same for any count of channels and any radius.
func (e *Expr) Cut() *Expr {
	if e.Op == Cut || e.Op == Tap {
		return e
	}
	return e.float(Cut)
}

// At returns the value d pixels along an axis.
func (e *Expr) At(axis, d int) *Expr {
	var offset [3]int
	offset[axis] = d
	return e.Shift(offset)
}

// Shift returns the value at an offset. What is not kept by a stage is computed again there.
func (e *Expr) Shift(offset [3]int) *Expr {
	return e.builder.rewrite(e, map[*Expr]*Expr{}, func(x *Expr) *Expr {
		if x.Op != Tap {
			return x
		}
		node := x.Node
		for axis, d := range offset {
			node.Offset[axis] += d
		}
		return e.builder.intern(node)
	})
}

// Value returns a float Const's value.
func (e *Expr) Value() float32 { return math.Float32frombits(e.Bits) }

// Walk visits each distinct expression under the roots once, operands first.
func Walk(roots []*Expr, visit func(*Expr)) {
	seen := map[*Expr]bool{}
	var descend func(e *Expr)
	descend = func(e *Expr) {
		if seen[e] {
			return
		}
		seen[e] = true
		for _, operand := range e.Operands() {
			descend(operand)
		}
		visit(e)
	}
	for _, root := range roots {
		descend(root)
	}
}
