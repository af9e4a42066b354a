package engine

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

// Reach implements Scheme.
func (*Replane) Reach() [3]int { return [3]int{} }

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

// countReplanes counts the steps that only make or drop planes.
func countReplanes(filters []Resolved) int {
	steps := 0
	for _, span := range Spans(filters) {
		if _, is := span.Scheme.(*Replane); is {
			steps += span.Count
		}
	}
	return steps
}
