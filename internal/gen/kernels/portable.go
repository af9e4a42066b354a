package main

import (
	"fmt"
	"strings"

	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// goForm is an operation in Go, and whether it takes and gives integers.
type goForm struct {
	format       string
	takes, gives bool
}

// The conversions around products keep the compiler from fusing them with a sum.
var goForms = map[stencil.Op]goForm{
	stencil.Add:        {format: "%s + %s"},
	stencil.Sub:        {format: "%s - %s"},
	stencil.Mul:        {format: "float32(%s * %s)"},
	stencil.Div:        {format: "float32(%s / %s)"},
	stencil.MulAdd:     {format: "planar.FusedMulAdd(%s, %s, %s)"},
	stencil.RoughDiv:   {format: "float32(%s / min(%s, %s))"},
	stencil.Min:        {format: "min(%s, %s)"},
	stencil.Max:        {format: "max(%s, %s)"},
	stencil.Sqrt:       {format: "float32(math.Sqrt(float64(%s)))"},
	stencil.Abs:        {format: "float32(math.Abs(float64(%s)))"},
	stencil.Round:      {format: "float32(math.RoundToEven(float64(%s)))"},
	stencil.Scale:      {format: "math.Float32frombits(math.Float32bits(%s) + uint32(int32(%s))<<23)"},
	stencil.IfLess:     {format: "ifLess(%s, %s, %s, %s)"},
	stencil.ToInt:      {format: "uint32(int32(%s))", gives: true},
	stencil.IntAdd:     {"%s + %s", true, true},
	stencil.IntMul:     {"%s * %s", true, true},
	stencil.And:        {"%s & %s", true, true},
	stencil.Xor:        {"%s ^ %s", true, true},
	stencil.ShiftLeft:  {"%s << (%s & 31)", true, true},
	stencil.ShiftRight: {"%s >> (%s & 31)", true, true},
	stencil.ToFloat:    {format: "float32(int32(%s))", takes: true},
}

// writeGo writes the portable kernel, which also documents the vector ones.
func writeGo(out *strings.Builder, k namedKernel) {
	value := func(i int, integer bool) string {
		name := fmt.Sprint("v", i)
		switch k.Instructions[i].Op {
		case stencil.Tap:
			name += "[i]"
		case stencil.Param:
			name = fmt.Sprint("s", k.Instructions[i].Index)
		}
		switch gives := goForms[k.Instructions[i].Op].gives; {
		case integer && !gives:
			return "math.Float32bits(" + name + ")"
		case gives && !integer:
			return "math.Float32frombits(" + name + ")"
		}
		return name
	}
	var head, body strings.Builder
	for i, in := range k.Instructions {
		switch in.Op {
		case stencil.Banked:
		case stencil.Tap:
			fmt.Fprintf(&head, "v%d := arena[rows[%d]%s:][:n]\n", i, in.Index, strings.TrimSuffix(fmt.Sprintf("%+d", in.Shift), "+0"))
		case stencil.Param:
			fmt.Fprintf(&head, "s%d := scalars[%[1]d]\n", in.Index)
		case rowcode.Previous:
			fmt.Fprintf(&head, "var kept%d float32\n", i)
			fmt.Fprintf(&body, "v%d := kept%[1]d\nkept%[1]d = %s\n", i, value(in.Args[0], false))
		default:
			text := goForms[in.Op].format
			for _, arg := range in.Args {
				text = strings.Replace(text, "%s", value(arg, goForms[in.Op].takes), 1)
			}
			fmt.Fprintf(&body, "v%d := %s\n", i, text)
		}
	}
	result := func(i int) string { return value(k.Results[i], false) }
	if k.IsBank() {
		var inputs []string
		for _, input := range k.BankInputs() {
			inputs = append(inputs, value(input, false))
		}
		fmt.Fprintf(&head, "var spare [%d]float32\n", 2*k.Bank.Filters)
		fmt.Fprintf(&body, "values := [...]float32{%s}\nbankPortable(%#v, scalars, spare[:], %s, values[:])\n", strings.Join(inputs[1:], ", "), k.Bank, inputs[0])
		result = func(i int) string { return fmt.Sprintf("values[%d]", i) }
	}
	for i := range k.Results {
		fmt.Fprintf(&head, "r%d := arena[rows[%d]:][:n]\n", i, k.Rows+i)
		fmt.Fprintf(&body, "r%d[i] = %s\n", i, result(i))
	}
	fmt.Fprintf(out, "// %s serves %s.\nfunc %[1]s%[3]s {\n%sfor i := range n {\n%s}\n}\n\n",
		k.name("portable"), k.use, signature, head.String(), body.String())
}
