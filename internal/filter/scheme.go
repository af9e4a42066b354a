package filter

import "github.com/pdefilter/pdefilter/internal/stencil"

// Scheme is one explicit step with every coefficient settled. Schemes are
// pointers that never change, so a session may key what it compiles on them.
type Scheme interface {
	// Program builds the step's arithmetic for the fast backends.
	Program() *stencil.Program
	// Planes counts the planes of state per channel before and after a step.
	// Plane p of channel c has index p*Channels+c, and plane 0 is the image.
	// A scheme whose counts differ runs for one step only.
	Planes() (in, out int)
}

// imageOnly is embedded by the schemes whose whole state is the image.
type imageOnly struct{}

// Planes implements Scheme.
func (imageOnly) Planes() (in, out int) { return 1, 1 }

// Span is Count steps of a scheme, numbered from First within their phase.
type Span struct {
	Scheme       Scheme
	First, Count int
}

// Reach is how far one step looks along each axis of the grid.
func Reach(scheme Scheme) [3]int {
	if coarser, is := scheme.(*Coarser); is {
		return coarser.reach()
	}
	return scheme.Program().Reach()
}

// Halo is how far the spans look together.
func Halo(spans []Span) (halo [3]int) {
	for _, span := range spans {
		for axis, reach := range Reach(span.Scheme) {
			halo[axis] += reach * span.Count
		}
	}
	return halo
}

// StatePlanes is the most planes per channel that the spans hold.
func StatePlanes(spans []Span) int {
	most := 1
	for _, span := range spans {
		in, out := span.Scheme.Planes()
		most = max(most, in, out)
	}
	return most
}

// CountSteps adds up the steps of spans.
func CountSteps(spans []Span) int {
	steps := 0
	for _, span := range spans {
		steps += span.Count
	}
	return steps
}
