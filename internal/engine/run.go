package engine

import (
	"context"
	"errors"
	"slices"
)

// Progress is told the steps done and the steps in all, on the goroutine that
// started the run. The total may change once the image has been surveyed.
type Progress func(done, total int)

// Subject is an image that a chain evolves, wherever it is held.
type Subject interface {
	Evolution
	Survey
}

// Result tells what a run did.
type Result struct {
	Filters []Resolved
	// Steps counts those taken, which steady may make fewer than those allowed.
	Steps int
}

// Chain returns the filters with every default and estimate filled in.
func (r Result) Chain() Chain {
	chain := make(Chain, len(r.Filters))
	for i, resolved := range r.Filters {
		chain[i] = resolved.Filter
	}
	return chain
}

// Noise says in plain words what noise the first filter with a model worked from. It is empty if none has one.
func (r Result) Noise() string {
	for _, resolved := range r.Filters {
		if resolved.Noise != nil {
			return resolved.Noise.String()
		}
	}
	return ""
}

// ErrNotFinite is the error of a run that overflowed.
var ErrNotFinite = errors.New("the result is no longer finite; lower tau, drop unsafe=true, or scale the samples down")

// Evolve resolves and runs each filter in turn. Steps are held back until a
// filter needs to see its input, so a backend gets as many at once as can be.
func Evolve(ctx context.Context, subject Subject, space Space, chain Chain, progress Progress) (Result, error) {
	filters, err := chain.Outline(space)
	if err != nil {
		return Result{}, err
	}
	stepper := NewStepper(subject, progress)
	stepper.total = CountSteps(Spans(filters))
	survey := &currentSurvey{Survey: subject, catchUp: func() error { return stepper.flush(ctx) }}
	for i, filter := range chain {
		if filters[i], err = filter.Resolve(space, survey); err != nil {
			return Result{}, err
		}
		space.Guided = false
		stepper.total = CountSteps(Spans(filters))
		if err := stepper.queue(ctx, filters[i].Phases); err != nil {
			return Result{}, err
		}
	}
	if err := stepper.flush(ctx); err != nil {
		return Result{}, err
	}
	return Result{Filters: filters, Steps: stepper.done - stepper.skipped - countReplanes(filters)}, nil
}

// currentSurvey samples the image as the filters so far leave it.
type currentSurvey struct {
	Survey
	catchUp func() error
}

func (s *currentSurvey) Sample(probe Probe) ([]float64, error) {
	if err := s.catchUp(); err != nil {
		return nil, err
	}
	return s.Survey.Sample(probe)
}

func (s *currentSurvey) Excerpt(spacing [3]float64) (*Excerpt, error) {
	if err := s.catchUp(); err != nil {
		return nil, err
	}
	return s.Survey.Excerpt(spacing)
}

// steadyInterval is how many steps lie between two checks for a steady state.
const steadyInterval = 16

// Stepper takes an evolution through phases.
type Stepper struct {
	evolution            Evolution
	advance              func(steps int)
	pending              []Span
	done, skipped, total int
}

// NewStepper returns a stepper. Progress may be nil.
func NewStepper(evolution Evolution, progress Progress) *Stepper {
	s := &Stepper{evolution: evolution}
	s.advance = func(steps int) {
		s.done += steps
		if progress != nil {
			progress(s.done, s.total)
		}
	}
	return s
}

// Reserve makes room for filters, so that running them allocates nothing.
func (s *Stepper) Reserve(filters []Resolved) {
	// A check for a steady state splits one phase in two.
	s.pending = slices.Grow(s.pending[:0], len(Spans(filters))+1)
}

// Run takes the steps of filters that are already resolved.
func (s *Stepper) Run(ctx context.Context, filters []Resolved) error {
	s.pending, s.done, s.skipped, s.total = s.pending[:0], 0, 0, 0
	for _, filter := range filters {
		for _, phase := range filter.Phases {
			s.total += phase.Steps
		}
	}
	for _, filter := range filters {
		if err := s.queue(ctx, filter.Phases); err != nil {
			return err
		}
	}
	return s.flush(ctx)
}

func (s *Stepper) queue(ctx context.Context, phases []Phase) error {
	for _, phase := range phases {
		first := 0
		for ; phase.Steady >= 0 && first+steadyInterval < phase.Steps; first += steadyInterval {
			moved, err := s.runInterval(ctx, phase, first)
			if err != nil {
				return err
			}
			if !moved {
				rest := phase.Steps - first - steadyInterval
				s.skipped += rest
				s.advance(rest)
				first = phase.Steps
				break
			}
		}
		if first < phase.Steps {
			s.pending = append(s.pending, Span{Scheme: phase.Scheme, First: first, Count: phase.Steps - first})
		}
	}
	return nil
}

func (s *Stepper) runInterval(ctx context.Context, phase Phase, first int) (moved bool, err error) {
	s.pending = append(s.pending,
		Span{Scheme: phase.Scheme, First: first, Count: steadyInterval - 1},
		Span{Scheme: phase.Scheme, First: first + steadyInterval - 1, Count: 1})
	if err := s.flush(ctx); err != nil {
		return false, err
	}
	return s.evolution.Moved(phase.Steady)
}

func (s *Stepper) flush(ctx context.Context) error {
	if err := ctx.Err(); err != nil || len(s.pending) == 0 {
		return err
	}
	spans := s.pending
	s.pending = s.pending[:0]
	return s.evolution.Run(ctx, spans, s.advance)
}
