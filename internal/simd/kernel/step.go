package kernel

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Step is a program as the calls that compute it, in order. Its Fields include
// what the calls hand to each other.
type Step struct {
	*stencil.Program
	Calls []Call
}

// Lower gives a call for each stage that whole accepts, and for each piece between the cuts of the others.
func Lower(program *stencil.Program, whole func(*Kernel) bool) *Step {
	step := &Step{Program: program.Split(func(stage stencil.Stage) bool {
		call := lower(program, stage)
		return whole(&call.Kernel)
	})}
	for _, stage := range step.Stages {
		step.Calls = append(step.Calls, lower(step.Program, stage))
	}
	return step
}

// Compile covers a program with the kernels that exist. A piece that has none
// is split into Elementary kernels, so any program runs, and those that the
// generator foresaw run fastest.
func Compile(program *stencil.Program, exists func(*Kernel) bool) *Step {
	lowered := Lower(program, exists)
	step := &Step{Program: lowered.Program}
	for _, call := range lowered.Calls {
		if exists(&call.Kernel) {
			step.Calls = append(step.Calls, call)
		} else {
			step.addElementary(&call)
		}
	}
	return step
}

func (s *Step) addElementary(call *Call) {
	rows := make([]Row, len(call.Instructions))
	for i, in := range call.Instructions {
		if in.Op == stencil.Tap {
			rows[i] = call.RowOf(in)
			continue
		}
		rows[i].Field = len(s.Fields)
		s.Fields = append(s.Fields, stencil.Field{Kind: stencil.Computed})
		single := Call{Kernel: Elementary(in.Op), Writes: []int{rows[i].Field}}
		if in.Op == stencil.Param {
			single.Scalars = call.Scalars[in.Index : in.Index+1]
		}
		for _, arg := range in.Args {
			single.Reads = append(single.Reads, rows[arg])
		}
		s.Calls = append(s.Calls, single)
	}
	for i, result := range call.Results {
		s.Calls = append(s.Calls, Call{Kernel: Elementary(stencil.Tap), Reads: slices.Clone(rows[result : result+1]), Writes: call.Writes[i : i+1]})
	}
}
