// Package shaders turns a stencil program into OpenGL compute shaders. It holds
// the schedules, which are the ways of walking pixels, and no scheme's arithmetic.
package shaders

import (
	"fmt"
	"slices"
	"strings"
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
