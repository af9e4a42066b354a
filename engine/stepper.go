package engine

import (
	"context"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/filter/estimate"
)

// steadyInterval is how many steps lie between two checks for a steady state.
const steadyInterval = 16

// Stepper is the step loop. It holds steps back until a filter needs to see
// its input, so that a backend gets as many at once as can be.
type Stepper struct {
	evolution          Evolution
	advance            func(steps int)
	pending            []filter.Span
	done, total, taken int
}

// NewStepper tells progress, unless that is nil, the steps done and the steps in all, on the
// goroutine that started the run. The total may change once the image has been surveyed.
func NewStepper(evolution Evolution, progress func(done, total int)) *Stepper {
	s := &Stepper{evolution: evolution}
	s.advance = func(steps int) {
		s.done += steps
		if progress != nil {
			progress(s.done, s.total)
		}
	}
	return s
}

// Evolve resolves and runs each filter in turn.
func (s *Stepper) Evolve(ctx context.Context, outline filter.Outline, survey estimate.Survey) (filter.Result, error) {
	filters := slices.Clone(outline.Filters)
	s.start(filters)
	survey = &currentSurvey{Survey: survey, catchUp: func() error { return s.flush(ctx) }}
	for i := range filters {
		var err error
		if filters[i], err = outline.Resolve(i, survey); err != nil {
			return filter.Result{}, err
		}
		s.plan(filters)
		if err := s.queue(ctx, filters[i].Phases); err != nil {
			return filter.Result{}, err
		}
	}
	if err := s.flush(ctx); err != nil {
		return filter.Result{}, err
	}
	return filter.Result{Filters: filters, Steps: s.taken}, nil
}

// Repeat runs filters that are already resolved, and counts the steps taken. After a run of the same filters it allocates nothing.
func (s *Stepper) Repeat(ctx context.Context, filters []filter.Resolved) (steps int, err error) {
	s.start(filters)
	for _, resolved := range filters {
		if err := s.queue(ctx, resolved.Phases); err != nil {
			return 0, err
		}
	}
	err = s.flush(ctx)
	return s.taken, err
}

func (s *Stepper) start(filters []filter.Resolved) {
	s.pending, s.done, s.taken = s.pending[:0], 0, 0
	s.plan(filters)
}

func (s *Stepper) plan(filters []filter.Resolved) {
	// A check for a steady state splits one phase in two.
	spans := 1
	s.total = 0
	for _, resolved := range filters {
		for _, phase := range resolved.Phases {
			spans, s.total = spans+1, s.total+phase.Steps
		}
	}
	s.pending = slices.Grow(s.pending, max(spans-len(s.pending), 0))
}

func (s *Stepper) queue(ctx context.Context, phases []filter.Phase) error {
	for _, phase := range phases {
		first := 0
		for ; phase.Steady >= 0 && first+steadyInterval < phase.Steps; first += steadyInterval {
			moved, err := s.runInterval(ctx, phase, first)
			if err != nil {
				return err
			}
			if !moved {
				rest := phase.Steps - first - steadyInterval
				s.advance(rest)
				first = phase.Steps
				break
			}
		}
		if first < phase.Steps {
			s.pending = append(s.pending, filter.Span{Scheme: phase.Scheme, First: first, Count: phase.Steps - first})
		}
	}
	return nil
}

func (s *Stepper) runInterval(ctx context.Context, phase filter.Phase, first int) (moved bool, err error) {
	s.pending = append(s.pending,
		filter.Span{Scheme: phase.Scheme, First: first, Count: steadyInterval - 1},
		filter.Span{Scheme: phase.Scheme, First: first + steadyInterval - 1, Count: 1})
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
	for _, span := range spans {
		if span.IsStep() {
			s.taken += span.Count
		}
	}
	return s.evolution.Run(ctx, spans, s.advance)
}

// currentSurvey samples the image as the filters so far leave it.
type currentSurvey struct {
	estimate.Survey
	catchUp func() error
}

func (s *currentSurvey) Sample(probe estimate.Probe) ([]float64, error) {
	if err := s.catchUp(); err != nil {
		return nil, err
	}
	return s.Survey.Sample(probe)
}

func (s *currentSurvey) Excerpt(spacing [3]float64) (*estimate.Excerpt, error) {
	if err := s.catchUp(); err != nil {
		return nil, err
	}
	return s.Survey.Excerpt(spacing)
}
