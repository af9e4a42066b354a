package shaders

import (
	"fmt"
	"strings"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// bank writes the program's bank at the invocation's own pixel, and names its results.
// Weights lie in uniform blocks, so one shader serves every step.
func (e *emitter) bank() []string {
	bank, matrices := e.program.Bank, e.program.Bank.Matrices()
	precision, differences := e.eval(bank.Precision, place{}), make([]string, bank.Taps)
	for t, difference := range bank.Differences {
		differences[t] = e.eval(difference, place{})
	}
	e.weights = matrices[:]
	z := e.product(0, differences, "%s")
	quotients := e.product(1, z, "%s * %[1]s * "+precision)
	for f, divisor := range quotients {
		quotients[f] = e.name(&e.body, "precise float", fmt.Sprintf(forms[stencil.Div], z[f], divisor))
	}
	e.operations += bank.Products() + 3*bank.Filters
	return e.product(2, quotients, "%s")[:bank.Taps]
}

// product multiplies one of the matrices by a form of the inputs, and names the sums. Written out, it would overflow a GPU's
// instruction cache and take LLVM a minute. So a loop takes four inputs a turn, and rotates them, since an index would send them to memory.
// The inputs are renamed to their places in that ring, so that they are held once.
func (e *emitter) product(m int, inputs []string, form string) []string {
	matrix, vectors := e.weights[m], e.weights[m].Stride/4
	constants, turns := matrix.Inputs-len(inputs), len(inputs)/4
	write := func(format string, args ...any) { fmt.Fprintf(&e.body, "\t"+format+"\n", args...) }
	lane := func(name string, i int) string { return fmt.Sprintf("%s%d_%d.%c", name, m, i/4, "xyzw"[i%4]) }
	add := func(line, input string) {
		for v := range vectors {
			write("sums%d_%d = fma(weights%[1]d[(%[3]s) * %d + %[2]d], vec4(%[5]s), sums%[1]d_%[2]d);", m, v, line, vectors, fmt.Sprintf(form, input))
		}
	}
	for v := range vectors {
		start := "vec4(0.0)"
		if constants > 0 {
			start = fmt.Sprintf("weights%d[%d]", m, v)
		}
		write("precise vec4 sums%d_%d = %s;", m, v, start)
	}
	for v := range turns {
		write("vec4 ring%d_%d = vec4(%s);", m, v, strings.Join(inputs[4*v:][:4], ", "))
	}
	// A count that the compiler does not know keeps it from unrolling.
	write("for (int turn = 0; turn < %s; turn++) {", component("numbers", len(e.numbers)))
	e.numbers = append(e.numbers, int32(turns))
	for i := range 4 {
		add(fmt.Sprint("4 * turn + ", constants+i), lane("ring", i))
	}
	write("vec4 head = ring%d_0;", m)
	for v := range turns - 1 {
		write("ring%d_%d = ring%[1]d_%[3]d;", m, v, v+1)
	}
	write("ring%d_%d = head;\n\t}", m, turns-1)
	for i := range inputs {
		if i < 4*turns {
			inputs[i] = lane("ring", i)
		} else {
			add(fmt.Sprint(constants+i), inputs[i])
		}
	}
	sums := make([]string, matrix.Stride)
	for i := range sums {
		sums[i] = lane("sums", i)
	}
	return sums
}
