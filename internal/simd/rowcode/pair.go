package rowcode

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// pair joins a stage and the next in one loop, if it can. The first runs just
// far enough ahead for the second to take its newest layer from registers, such
// as a flux that it has only now computed. That halves the traffic between the
// caches, and lets the rest overlap with the arithmetic.
func pair(program *stencil.Program, index int) (Call, bool) {
	first, second := program.Stages[index], program.Stages[index+1]
	if first.IsBank() || second.IsBank() {
		return Call{}, false
	}
	marching := MarchingAxis(program.Axes)
	taps := slices.DeleteFunc(second.Taps(), func(tap *stencil.Expr) bool { return !slices.Contains(first.Fields, tap.Index) })
	// A field that merely copies a tap could not be told from one in memory.
	if len(taps) == 0 || slices.ContainsFunc(first.Values, func(value *stencil.Expr) bool { return value.Op == stencil.Tap }) {
		return Call{}, false
	}
	ahead := math.MinInt
	for _, tap := range taps {
		ahead = max(ahead, tap.Offset[marching])
	}
	inMemory := slices.Clone(program.Outputs)
	for _, tap := range taps {
		within := tap.Offset
		within[marching] = 0
		switch {
		case tap.Offset[marching] < ahead, within[1] < 0 && within[0] <= 0:
			inMemory = append(inMemory, tap.Index)
		case within != [3]int{} && within != [3]int{-1, 0, 0}:
			return Call{}, false
		}
	}
	for _, later := range program.Stages[index+2:] {
		for _, tap := range later.Taps() {
			inMemory = append(inMemory, tap.Index)
		}
	}
	l := newLowering(program)
	l.add(first, ahead, func(field int) bool { return slices.Contains(inMemory, field) })
	l.add(second, 0, func(int) bool { return true })
	return l.Call, true
}
