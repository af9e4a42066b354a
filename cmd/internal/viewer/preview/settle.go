package preview

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
)

// StepsParam names the parameter that counts the steps of an evolution.
const StepsParam = "steps"

// stage is the whole image after the first filters of a chain. One is made only
// where it must be: for a later filter's estimates, or for a run that no region can take.
type stage struct {
	filters int
	key     string
	image   *planar.Image
	// steps counts those that were taken from the stage before.
	steps int
}

// settling is a chain that is being resolved against the whole image.
type settling struct {
	*Renderer
	ctx      context.Context
	progress func(done float64)
	filters  []filter.Resolved
	// stages starts with the input.
	stages []*stage
}

func (p *settling) settle(chain filter.Chain) error {
	outline, err := chain.Outline(p.document.Space)
	if err != nil {
		return err
	}
	survey := p.document.holes.Avoiding(estimate.InMemory{Grid: p.document.Grid, Extent: p.document.Range, Planes: func() ([][]float32, error) {
		err := p.catchUp()
		return p.base().image.Planes(), err
	}})
	for i := range chain {
		resolved, err := outline.Resolve(i, survey)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(resolved.Phases, func(phase filter.Phase) bool { return phase.Steady >= 0 }) {
			err = p.addSteady(resolved)
		} else {
			p.filters = append(p.filters, resolved)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addSteady runs a filter that stops once the whole image is steady, and notes when that was.
func (p *settling) addSteady(resolved filter.Resolved) error {
	if err := p.catchUp(); err != nil {
		return err
	}
	p.filters = append(p.filters, resolved)
	if err := p.catchUp(); err != nil {
		return err
	}
	isChore := func(span filter.Span) bool { return !span.IsStep() }
	skipped := filter.CountSteps(slices.DeleteFunc(filter.Spans([]filter.Resolved{resolved}), isChore)) - p.base().steps
	for _, phase := range resolved.Phases {
		// The parameter can be lowered only where it is this phase's count, and shapes no cycle.
		allowed, err := resolved.Filter.With(StepsParam, strconv.Itoa(phase.Steps))
		if _, cyclic := phase.Scheme.(*filter.FSI); err == nil && !cyclic && phase.Steady >= 0 && allowed.String() == resolved.Filter.String() {
			p.filters[len(p.filters)-1].Filter, err = allowed.With(StepsParam, strconv.Itoa(phase.Steps-skipped))
			return err
		}
	}
	return nil
}

func (p *settling) chain() filter.Chain { return filter.Result{Filters: p.filters}.Chain() }

func (p *settling) base() *stage { return p.stages[len(p.stages)-1] }

// spans lists the steps that lead from the last stage to the result.
func (p *settling) spans() []filter.Span {
	return slices.DeleteFunc(filter.Spans(p.filters[p.base().filters:]), func(span filter.Span) bool { return span.Count == 0 })
}

// catchUp adds the stage that follows the filters resolved so far.
func (p *settling) catchUp() error {
	next := &stage{filters: len(p.filters), key: strings.Join(p.chain().Strings(), " ")}
	if known := slices.IndexFunc(p.Renderer.stages, func(s *stage) bool { return s.key == next.key }); known >= 0 {
		p.stages = append(p.stages, p.Renderer.stages[known])
		return nil
	}
	if len(p.spans()) == 0 {
		next.image = p.base().image
	} else if err := p.evolveWhole(next); err != nil {
		return err
	}
	p.stages = append(p.stages, next)
	p.Renderer.stages = slices.Clone(p.stages)
	return nil
}

func (p *settling) evolveWhole(next *stage) (err error) {
	runner := run.NewRunner(p.Backend, p.base().image.Shape, run.Options{Progress: p.progress})
	defer runner.Close()
	next.image = planar.NewImage(p.base().image.Shape)
	next.steps, err = runner.Repeat(p.ctx, next.image, p.base().image, p.filters[p.base().filters:])
	return err
}
