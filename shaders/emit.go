package shaders

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// What loading and storing a sample cost, in operations. They were measured on
// llvmpipe, and together are of the size of a GPU's ratio of arithmetic to memory.
const loadCost, storeCost = 12, 48

// place is a pixel, relative to the invocation's p, at one of a pass's steps.
type place struct {
	at   [3]int
	step int
}

type site struct {
	field int
	place
}

type evaluation struct {
	expr *stencil.Expr
	place
}

// emitter writes straight-line GLSL, one operation to a line, and each distinct one once.
type emitter struct {
	program *stencil.Program
	lanes   int
	// tap is the schedule's way to an input or a computed field.
	tap func(site) string
	// tabled puts offsets and planes into uniforms, so that passes which differ in
	// nothing else are one shader.
	tabled bool
	// inside marks the axes along which p lies in the grid.
	inside [3]bool
	// moving is the axis along which p changes between runs of the body, or −1.
	moving int
	// looped marks a body that takes a step in each turn of a loop, and so has its coefficients by turn.
	looped bool
	// weights are those of the bank, once that has been written.
	weights []stencil.Matrix

	prologue, body                    strings.Builder
	names                             map[string]string
	evaluated                         map[evaluation]string
	numbers                           []int32
	numbered                          map[number]string
	params                            []compute.ParamUse
	paramNames                        map[compute.ParamUse]string
	operations, loads, stores, shares int
}

func newEmitter(program *stencil.Program, lanes int) *emitter {
	return &emitter{
		program: program, lanes: lanes, moving: -1, names: map[string]string{},
		evaluated: map[evaluation]string{}, numbered: map[number]string{}, paramNames: map[compute.ParamUse]string{},
	}
}

// name declares a variable with this value, unless there is one.
func (e *emitter) name(code *strings.Builder, kind, value string) string {
	name, known := e.names[value]
	if !known {
		name = "v" + strconv.Itoa(len(e.names))
		e.names[value] = name
		code.WriteString("\t" + kind + " " + name + " = " + value + ";\n")
	}
	return name
}

// codeFor is where values belong that depend only on p's place along an axis.
func (e *emitter) codeFor(axis int) *strings.Builder {
	if axis == e.moving {
		return &e.body
	}
	return &e.prologue
}

// forms spell the operations. Under precise, no driver may reorder or fuse them.
var forms = map[stencil.Op]string{
	stencil.Add: "%s + %s", stencil.Sub: "%s - %s", stencil.Mul: "%s * %s", stencil.Div: "DIVIDE(%s, %s)",
	stencil.Min: "min(%s, %s)", stencil.Max: "max(%s, %s)", stencil.Sqrt: "ROOT(%s)", stencil.Abs: "abs(%s)",
	stencil.Round: "roundEven(%s)", stencil.IfLess: "%s < %s ? %s : %s",
	stencil.Scale: "uintBitsToFloat(floatBitsToUint(%s) + (uint(int(%s)) << 23))",
	stencil.ToInt: "uint(int(%s))", stencil.AsInt: "floatBitsToUint(%s)",
	stencil.IntAdd: "%s + %s", stencil.IntMul: "%s * %s", stencil.And: "%s & %s", stencil.Xor: "%s ^ %s",
	stencil.ShiftLeft: "%s << %s", stencil.ShiftRight: "%s >> %s",
	stencil.AsFloat: "uintBitsToFloat(%s)", stencil.ToFloat: "float(int(%s))",
}

// eval returns the name of an expression's value at a place.
func (e *emitter) eval(x *stencil.Expr, at place) string {
	switch x.Op {
	case stencil.Const:
		if x.Integer {
			return fmt.Sprintf("%#xu", x.Bits)
		}
		return e.name(&e.prologue, "const float", fmt.Sprintf("uintBitsToFloat(%#xu) /* %v */", x.Bits, x.Value()))
	case stencil.Param:
		return e.param(compute.ParamUse{Index: x.Index, Step: at.step})
	case stencil.Cut:
		return e.eval(x.Args[0], at)
	case stencil.Tap:
		return e.field(site{x.Index, place{shifted(at.at, x.Offset), at.step}})
	}
	key := evaluation{x, at}
	if e.evaluated[key] == "" {
		e.evaluated[key] = e.operate(x, at)
	}
	return e.evaluated[key]
}

func (e *emitter) operate(x *stencil.Expr, at place) string {
	var args []any
	for _, operand := range x.Operands() {
		args = append(args, e.eval(operand, at))
	}
	if x.Op == stencil.ShiftLeft || x.Op == stencil.ShiftRight {
		args = append(args, strconv.Itoa(int(x.Bits)))
	}
	kind, value := "precise float", fmt.Sprintf(forms[x.Op], args...)
	if x.Integer {
		kind = "uint"
	}
	if e.names[value] == "" {
		e.operations++
	}
	return e.name(&e.body, kind, value)
}

func (e *emitter) param(use compute.ParamUse) string {
	if e.paramNames[use] == "" {
		if e.looped {
			e.paramNames[use] = e.name(&e.body, "float", fmt.Sprintf("params[%d + (turn >> 2)][turn & 3]", len(e.params)*tiledSteps/4))
		} else {
			e.paramNames[use] = e.name(&e.prologue, "float", component("params", len(e.params)))
		}
		e.params = append(e.params, use)
	}
	return e.paramNames[use]
}

func component(array string, i int) string { return fmt.Sprintf("%s[%d].%c", array, i/4, "xyzw"[i%4]) }

// field returns a field's value. Those that depend on position alone are the same for all schedules.
func (e *emitter) field(s site) string {
	field := e.program.Fields[s.field]
	if !field.Positional() {
		return e.tap(s)
	}
	axis := field.Axis
	if axis == stencil.GroupAxis {
		return "uint(group)"
	}
	code := e.codeFor(axis)
	if e.looped {
		code = &e.body
	}
	switch field.Kind {
	case stencil.Interior:
		i, value := e.mirrored(axis, s.at[axis]), e.param(compute.ParamUse{Index: field.Param, Step: s.step})
		return e.name(code, "float", fmt.Sprintf("%[1]s != 0 && %[1]s != size[%[2]d] - 1 ? %[3]s : 0.0", i, axis, value))
	case stencil.HasNext:
		i, value := e.index(axis, s.at[axis]), e.param(compute.ParamUse{Index: field.Param, Step: s.step})
		return e.name(code, "float", fmt.Sprintf("uint(%s) < uint(size[%d] - 1) ? %s : 0.0", i, axis, value))
	default:
		return e.name(code, "uint", fmt.Sprintf("uint(%s + origin[%d])", e.mirrored(axis, s.at[axis]), axis))
	}
}

// cost is a rough count of all that was emitted, in operations.
func (e *emitter) cost() int { return e.operations + e.lanes*(loadCost*e.loads+storeCost*e.stores) }

// pass completes a template with what was emitted.
func (e *emitter) pass(template string, b blanks) *compute.Pass {
	b.ExactRoots, b.Weights = e.program.ExactRoots, e.weights
	b.Axes, b.Lanes, b.Prologue, b.Body = e.program.Axes, e.lanes, e.prologue.String(), e.body.String()
	numbers := make([]int32, roundUp(len(e.numbers), 4))
	copy(numbers, e.numbers)
	b.NumberVectors, b.ParamVectors = len(numbers)/4, roundUp(len(e.params), 4)/4
	code := compute.Work{Operations: float64(e.operations - e.shares), Accesses: float64(e.loads + e.stores + e.shares), Invocations: 1}
	return &compute.Pass{Source: b.fill(template), Numbers: numbers, Params: e.params, Weights: e.weights, Code: code, Threads: volume(b.Threads)}
}
