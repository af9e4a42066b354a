package filter

import "github.com/pdefilter/pdefilter/internal/stencil"

// Replane changes the count of planes, before and after the steps of a scheme
// whose state is more than the image.
type Replane struct {
	Space
	In int
	// From gives the plane that each new one copies, or Blank.
	From []int
}

// Blank stands for a plane of zeros.
const Blank = -1

// Planes implements Scheme.
func (s *Replane) Planes() (in, out int) { return s.In, len(s.From) }

// withState surrounds a phase with the steps that make its planes and drop them.
func (r *resolver) withState(phase Phase, from ...int) []Phase {
	if phase.Steps == 0 {
		return nil
	}
	return []Phase{
		once(&Replane{Space: r.Space, In: 1, From: from}),
		phase,
		once(&Replane{Space: r.Space, In: len(from), From: []int{0}}),
	}
}

// IsStep is false for the passes that only make or drop planes, which reports do not count.
func (s Span) IsStep() bool {
	_, replanes := s.Scheme.(*Replane)
	return !replanes
}

// Program implements Scheme.
func (s *Replane) Program() *stencil.Program {
	b, planes := beginPlanes(s.Space, 1, s.In)
	outputs := make([]expr, len(s.From))
	for i, from := range s.From {
		switch from {
		case i:
			outputs[i] = planes[i][0]
		case Blank:
			outputs[i] = b.Keep(b.Const(0))
		default:
			outputs[i] = b.Keep(planes[from][0])
		}
	}
	return b.Finish(outputs...)
}
