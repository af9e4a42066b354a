//go:build linux && cgo && !nogl

package host

import (
	"context"
	"fmt"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/filter"
)

// routine is a scheme's plan, with its passes for each count of fused steps that has been asked for.
type routine struct {
	recipe
	compiled [][]step
}

// Run implements engine.Evolution.
func (s *session) Run(ctx context.Context, spans []filter.Span, advance func(steps int)) error {
	if s.planes == 0 {
		return errNoState
	}
	if s.schedule.Lanes() > 1 && filter.HasBanks(spans) {
		s.closeCoarser()
		s.settled, s.routines = false, nil
	}
	if !s.settled {
		// Later runs keep the schedule, so that they compile nothing.
		s.trial, s.settled = s.backend.choose(s.grid, spans), true
		s.schedule = s.trial.schedule
	}
	n := needsOf(s.schedule.Lanes(), s.planes)
	for _, span := range spans {
		if _, is := span.Scheme.(*filter.Coarser); is {
			continue
		}
		r := s.routine(span.Scheme)
		n = n.with(r.recipe)
	}
	if err := s.reserve(n); err != nil {
		return err
	}
	watch := s.startWatch()
	defer s.stopWatch(&watch, spans)
	s.begin(ctx, advance)
	for _, span := range spans {
		if err := s.runSpan(span); err != nil {
			return s.end(err)
		}
	}
	err := s.end(nil)
	watch.complete = err == nil
	return err
}

func (s *session) routine(scheme filter.Scheme) *routine {
	if s.routines[scheme] == nil {
		recipe := s.backend.planner.recipe(scheme, s.schedule, s.backend.target)
		remember(&s.routines, scheme, &routine{recipe: recipe, compiled: make([][]step, recipe.Fuses+1)})
	}
	return s.routines[scheme]
}

func (s *session) runSpan(span filter.Span) error {
	if coarser, is := span.Scheme.(*filter.Coarser); is {
		return s.runCoarser(coarser, span.Count)
	}
	r := s.routine(span.Scheme)
	program := r.program
	for done := 0; done < span.Count; {
		if reads := program.Inputs * program.Groups; reads > s.planes {
			return fmt.Errorf("the scheme %T reads %d planes, but the state has %d", span.Scheme, reads, s.planes)
		}
		count := min(r.Fuses, span.Count-done)
		if count < r.Fuses && r.compiled[count] == nil && r.compiled[1] != nil {
			// A run that stops once it is steady may leave any remainder, and later frames must compile nothing.
			count = 1
		}
		steps, err := s.compiled(r, count)
		if err != nil {
			return s.failed(err)
		}
		if err := s.mirrorApron(r.Apron, program.Inputs*program.Groups); err != nil {
			return err
		}
		for _, step := range steps {
			d := s.dispatchOf(step, program.Groups)
			d.program, d.firstStep, d.frame.Steps = program, span.First+done, int32(count)
			if err := s.enqueue(&d); err != nil {
				return err
			}
		}
		s.state, s.other, s.planes = s.other, s.state, len(program.Outputs)*program.Groups
		s.queuedSteps += count
		done += count
	}
	return nil
}

func (s *session) compiled(r *routine, count int) (steps []step, err error) {
	if r.compiled[count] == nil {
		r.compiled[count], err = s.backend.prepare(s.backend.planner.passes(r.Plan, count)...)
	}
	return r.compiled[count], err
}

// mirrorApron fills so many pixels beside each row of the state.
func (s *session) mirrorApron(apron, planes int) error {
	if apron == 0 {
		return nil
	}
	pass, err := s.chore(compute.Apron)
	if err != nil {
		return err
	}
	d := s.dispatchOf(pass, planes)
	d.images[compute.UnitAfter] = d.images[compute.UnitBefore]
	d.frame.Low[0], d.frame.High[0] = int32(-apron), int32(apron+s.grid.Size[0]%s.held.lanes)
	return s.enqueue(&d)
}
