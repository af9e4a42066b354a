// Package shaders turns a stencil program into OpenGL compute shaders. It holds
// the schedules, which are the ways of walking pixels, and no scheme's arithmetic.
//
// [Sources] shows what a filter compiles to. What takes or gives an internal type serves package host, and is not public API.
package shaders

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/filter"
)

// Schedule is a way of walking the pixels. All give the same result.
type Schedule string

// The schedules.
const (
	// Plain takes one step per dispatch, with an invocation for each pixel.
	Plain Schedule = "plain"
	// Tiled takes several steps on a tile in shared memory.
	Tiled Schedule = "tiled"
	// Marching has each invocation walk down a strip, with several steps in registers.
	Marching Schedule = "marching"
)

// Schedules lists every schedule.
func Schedules() []Schedule { return []Schedule{Plain, Tiled, Marching} }

// ParseSchedule reads a schedule's name. It gives the empty schedule, which
// leaves the choice to measurement, for "auto" or no name.
func ParseSchedule(name string) (Schedule, error) {
	schedule := Schedule(strings.ToLower(name))
	if schedule == "" || schedule == "auto" {
		return "", nil
	}
	if !slices.Contains(Schedules(), schedule) {
		return "", fmt.Errorf("unknown schedule %q; use auto, plain, tiled or marching", name)
	}
	return schedule, nil
}

// Sources returns the GLSL that a GPU gets for a filter, such as "heat", on an image of so many axes and channels.
func Sources(text string, axes, channels int, schedule Schedule) (sources []string, err error) {
	if axes < 1 || axes > 3 || channels < 1 {
		return nil, fmt.Errorf("an image has 1 to 3 axes and at least one channel, not %d and %d", axes, channels)
	}
	chain, err := filter.ParseChain(text)
	if err != nil {
		return nil, err
	}
	outline, err := chain.Outline(filter.Space{Axes: axes, Spacing: [3]float64{1, 1, 1}, Channels: channels})
	for _, span := range filter.Stencils(outline.Spans()) {
		// Every driver has this much shared memory.
		plan := NewPlan(span.Scheme.Program(), schedule, compute.Target{SharedBytes: 32 << 10})
		for _, pass := range plan.Passes(plan.Fuses) {
			sources = append(sources, pass.Source)
		}
	}
	return sources, err
}
