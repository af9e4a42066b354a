package shaders

import (
	"math"
	"strings"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// maxParams keeps a shader's uniforms within the 512 components that every driver has.
const maxParams = 448

// Lanes is how many samples of a row share a texel under the schedule.
func (s Schedule) Lanes() int {
	if s == Marching {
		return 4
	}
	return 1
}

// NewPlan lays out a program under a schedule.
func NewPlan(program *stencil.Program, schedule Schedule, target compute.Target) *compute.Plan {
	var plan *compute.Plan
	if program.Bank != nil {
		// One pixel's sums fill a GPU's registers.
		schedule = Plain
	}
	switch schedule {
	case Tiled:
		plan = planTiled(program, target)
	case Marching:
		plan = planMarching(program, target)
	}
	if plan == nil {
		plan = planPlain(program, schedule.Lanes(), roomFor(target, program.Axes))
	}
	if generate := plan.Generate; target.Sloppy {
		plan.Generate = func(steps int) []*compute.Pass {
			passes := generate(steps)
			for _, pass := range passes {
				pass.Source = strings.Replace(pass.Source, "\n", "\n#define SLOPPY\n", 1)
			}
			return passes
		}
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
