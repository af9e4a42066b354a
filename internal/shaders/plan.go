package shaders

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// maxParams keeps a shader's uniforms within the 512 components that every driver has.
const maxParams = 448

// Target is what a plan needs to know of a device.
type Target struct {
	// SharedBytes is the shared memory of a work group.
	SharedBytes int
	// Software marks a driver that runs shaders on the CPU, where values that
	// overflow the registers cost little and each texel access costs much.
	Software bool
}

// ParamUse names a program's coefficient at a step, counted from a pass's first.
// One at a step that the pass does not take may have any value.
type ParamUse struct{ Index, Step int }

// Pass is one shader with the values of its uniforms.
type Pass struct {
	Source string
	// Numbers and Params fill the uniform arrays of those names.
	Numbers []int32
	Params  []ParamUse
	// Block is the pixels that a work group stores.
	Block [3]int
	// Below and Above are the pixels beyond the grid that the pass computes too.
	Below, Above [3]int
	// Cost is a rough count of operations for each pixel.
	Cost int
}

// Plan is how a schedule runs a program. Where tiles or strips cannot hold a
// whole step, as with a wide Gaussian or dozens of coupled channels, the step is
// taken in plain passes on the same textures. One goroutine uses a plan at a time.
type Plan struct {
	// Schedule is the one that serves.
	Schedule Schedule
	// Fuses is the most steps that one call of Passes takes.
	Fuses int
	// Apron is how many pixels beside each row of the state must hold its mirror
	// image before the passes run. It is a multiple of Lanes, and zero with one lane.
	Apron int
	// Scratch counts the planes for each group that pass values from shader to
	// shader, and Halo the pixels that they need on each side.
	Scratch int
	Halo    [3]int

	generate func(steps int) []*Pass
	passes   map[int][]*Pass
}

// Lanes is how many samples of a row share a texel under the schedule.
func (s Schedule) Lanes() int {
	if s == Marching {
		return 4
	}
	return 1
}

// NewPlan lays out a program under a schedule.
func NewPlan(program *stencil.Program, schedule Schedule, target Target) *Plan {
	var plan *Plan
	switch schedule {
	case Tiled:
		plan = planTiled(program, target)
	case Marching:
		plan = planMarching(program, target)
	}
	if plan == nil {
		plan = planPlain(program, schedule.Lanes())
	}
	return plan
}

// fusable is the most steps that may run on one mirrored halo.
func fusable(program *stencil.Program) int {
	if !program.Mirrors || program.Inputs != len(program.Outputs) {
		return 1
	}
	return math.MaxInt
}

// Passes returns what takes so many steps, from 1 to Fuses, in order. They
// read the state on UnitBefore and write the next on UnitAfter.
func (p *Plan) Passes(steps int) []*Pass {
	if p.passes[steps] == nil {
		if p.passes == nil {
			p.passes = map[int][]*Pass{}
		}
		p.passes[steps] = p.generate(steps)
	}
	return p.passes[steps]
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

func shifted(a, b [3]int) [3]int { return [3]int{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }

// definitions gives the expression of each field that the stages compute.
func definitions(stages []stencil.Stage) map[int]*stencil.Expr {
	values := map[int]*stencil.Expr{}
	for _, stage := range stages {
		for i, field := range stage.Fields {
			values[field] = stage.Values[i]
		}
	}
	return values
}
