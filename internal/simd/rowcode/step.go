package rowcode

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

// Lower gives the largest calls that accept agrees to: one for a pair of stages,
// counted from the last, or else for a stage. Other stages are split at their cuts.
func Lower(program *stencil.Program, accept func(*Kernel) bool) *Step {
	// Calls are known by their stage's first field, which splitting keeps.
	calls, absorbed := map[int]Call{}, map[int]bool{}
	for i := len(program.Stages) - 1; i >= 0; i-- {
		stage := program.Stages[i]
		if i > 0 {
			if call, joined := pair(program, i-1); joined && accept(&call.Kernel) {
				i--
				calls[stage.Fields[0]], absorbed[program.Stages[i].Fields[0]] = call, true
				continue
			}
		}
		if call := lower(program, stage); call.IsBank() || accept(&call.Kernel) {
			calls[stage.Fields[0]] = call
		}
	}
	step := &Step{Program: program.Split(func(stage stencil.Stage) bool {
		_, whole := calls[stage.Fields[0]]
		return whole || absorbed[stage.Fields[0]]
	})}
	for _, stage := range step.Stages {
		if call, whole := calls[stage.Fields[0]]; whole {
			step.Calls = append(step.Calls, call)
		} else if !absorbed[stage.Fields[0]] {
			step.Calls = append(step.Calls, lower(step.Program, stage))
		}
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
		if call.IsBank() || exists(&call.Kernel) {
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
		single := Call{Kernel: Elementary(in.Op), Writes: []Row{rows[i]}}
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
