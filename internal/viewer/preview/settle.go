package preview

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/memory"
	"github.com/pdefilter/pdefilter/internal/tiling"
)

// StepsParam names the parameter that counts the steps of an evolution.
const StepsParam = "steps"

// stage is the whole image after the first filters of a chain. One is made only
// where it must be: for a later filter's estimates, or for a run that no region can take.
type stage struct {
	filters int
	key     string
	planes  [][]float32
	// steps counts those that were taken from the stage before.
	steps int
}

// plan is a chain that is being resolved against the whole image. It is its own engine.Survey.
type plan struct {
	*Renderer
	ctx      context.Context
	progress func(done float64)
	filters  []engine.Resolved
	// stages starts with the input.
	stages []*stage
}

func (p *plan) settle(chain engine.Chain) error {
	if _, err := chain.Outline(p.document.Space); err != nil {
		return err
	}
	for _, filter := range chain {
		resolved, err := filter.Resolve(p.document.Space, p)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(resolved.Phases, func(phase engine.Phase) bool { return phase.Steady >= 0 }) {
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
func (p *plan) addSteady(resolved engine.Resolved) error {
	if err := p.catchUp(); err != nil {
		return err
	}
	p.filters = append(p.filters, resolved)
	if err := p.catchUp(); err != nil {
		return err
	}
	skipped := engine.CountSteps(engine.Spans([]engine.Resolved{resolved})) - p.base().steps
	for _, phase := range resolved.Phases {
		// The parameter can be lowered only where it is this phase's count, and shapes no cycle.
		allowed, err := resolved.Filter.With(StepsParam, strconv.Itoa(phase.Steps))
		if _, cyclic := phase.Scheme.(*engine.FSI); err == nil && !cyclic && phase.Steady >= 0 && allowed.String() == resolved.Filter.String() {
			p.filters[len(p.filters)-1].Filter, err = allowed.With(StepsParam, strconv.Itoa(phase.Steps-skipped))
			return err
		}
	}
	return nil
}

func (p *plan) chain() engine.Chain { return engine.Result{Filters: p.filters}.Chain() }

func (p *plan) base() *stage { return p.stages[len(p.stages)-1] }

// spans lists the steps that lead from the last stage to the result.
func (p *plan) spans() []engine.Span {
	return slices.DeleteFunc(engine.Spans(p.filters[p.base().filters:]), func(span engine.Span) bool { return span.Count == 0 })
}

// Range implements engine.Survey.
func (p *plan) Range() (float64, error) { return p.document.Range(), nil }

// Sample implements engine.Survey.
func (p *plan) Sample(probe engine.Probe) ([]float64, error) {
	if err := p.catchUp(); err != nil {
		return nil, err
	}
	grid := p.document.Grid
	sampling := engine.NewSampling(grid, probe)
	sampling.Add(p.base().planes, grid.Bounds(), grid.Bounds())
	return p.sieve(sampling.Values(), probe.Reach), nil
}

// Excerpt implements engine.Survey.
func (p *plan) Excerpt(spacing [3]float64) (*engine.Excerpt, error) {
	if err := p.catchUp(); err != nil {
		return nil, err
	}
	return p.document.holes.Mark(engine.ExcerptOf(p.document.Grid, spacing, p.base().planes)), nil
}

// sieve drops what touches missing data. Finding that takes a pass over the
// image, so it is done once, on the measurements' indices.
func (r *Renderer) sieve(values []float64, reach int) []float64 {
	kept, known := r.sieved[reach]
	if !known {
		kept = make([]float64, len(values))
		for i := range kept {
			kept[i] = float64(i)
		}
		kept = r.document.holes.Sieve(kept, reach)
		r.sieved[reach] = kept
	}
	for i, index := range kept {
		values[i] = values[int(index)]
	}
	return values[:len(kept)]
}

// catchUp adds the stage that follows the filters resolved so far.
func (p *plan) catchUp() error {
	next := &stage{filters: len(p.filters), key: strings.Join(p.chain().Strings(), " ")}
	if known := slices.IndexFunc(p.Renderer.stages, func(s *stage) bool { return s.key == next.key }); known >= 0 {
		p.stages = append(p.stages, p.Renderer.stages[known])
		return nil
	}
	if len(p.spans()) == 0 {
		next.planes = p.base().planes
	} else if err := p.evolveWhole(next); err != nil {
		return err
	}
	p.stages = append(p.stages, next)
	p.Renderer.stages = slices.Clone(p.stages)
	return nil
}

func (p *plan) evolveWhole(next *stage) error {
	const tileMemory = 1 << 30
	var buffer memory.Buffer
	defer buffer.Release()
	shape := p.document.Info.Shape
	subject := tiling.New(p.ctx,
		tiling.Image{Shape: shape, Read: tiling.FromPlanes(shape, p.base().planes)},
		tiling.Options{Backend: p.Backend, Memory: tileMemory, Buffer: &buffer, Progress: p.progress})
	defer subject.Close()
	if err := engine.NewStepper(counted{subject, &next.steps}, subject.Track).Run(p.ctx, p.filters[p.base().filters:]); err != nil {
		return err
	}
	next.planes = engine.NewImage(shape).Planes()
	return subject.Store(next.planes)
}

// counted adds up the steps that an evolution takes.
type counted struct {
	engine.Evolution
	steps *int
}

func (c counted) Run(ctx context.Context, spans []engine.Span, advance func(steps int)) error {
	*c.steps += engine.CountSteps(spans)
	return c.Evolution.Run(ctx, spans, advance)
}
