package filter

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/filter/noise"
)

// Phase is some steps of one scheme. Most filters are a single phase.
type Phase struct {
	Scheme Scheme
	Steps  int
	// Steady, unless it is negative, ends the phase once a step moves no sample by more.
	Steady float32
}

func once(scheme Scheme) Phase { return Phase{Scheme: scheme, Steps: 1, Steady: -1} }

// Resolved is a filter settled for one image.
type Resolved struct {
	// Filter has every default and estimate filled in, and repeats the run.
	Filter Filter
	Phases []Phase
	// Provisional marks an estimate from a featureless image, which says
	// nothing about the frames that follow it.
	Provisional bool
	// Noise is the model that the filter works from, if it has one.
	Noise *noise.Model
}

// FoundNothing reports whether denoise measured no noise, and so takes no step.
func (r Resolved) FoundNothing() bool {
	return r.Filter.Name == Default && r.Provisional && r.Phases == nil
}

func (f Filter) resolveFor(space Space, survey estimate.Survey) (Resolved, error) {
	r := newResolver(space, f, survey)
	maps.Copy(r.settled, f.values)
	phases := f.resolve(r)
	if space.Guided && (r.noise == nil || f.Name != Default) {
		r.fail(f.errorf("smoothing along time needs denoise as the first filter, with a noise model rather than noise="))
	}
	if r.image.Err != nil {
		return Resolved{}, r.image.Err
	}
	return Resolved{Filter: Filter{f.Definition, r.settled}, Phases: phases, Provisional: r.image.Featureless, Noise: r.noise}, nil
}

// Spans lists the steps of resolved filters, as if none stopped early.
func Spans(filters []Resolved) []Span {
	var spans []Span
	for _, filter := range filters {
		for _, phase := range filter.Phases {
			spans = append(spans, Span{Scheme: phase.Scheme, Count: phase.Steps})
		}
	}
	return spans
}

// resolver records each value that it hands out. It keeps its first error, so
// that a filter's resolve function reads as a plain list of parameters.
type resolver struct {
	Space
	filter  Filter
	image   estimate.Estimator
	settled map[string]value
	noise   *noise.Model
}

func newResolver(space Space, f Filter, survey estimate.Survey) *resolver {
	image := estimate.Estimator{Survey: survey, Axes: space.Axes, Channels: space.Channels, Spacing: space.Spacing}
	return &resolver{Space: space, filter: f, image: image, settled: map[string]value{}}
}

func (r *resolver) fail(err error) {
	r.image.Err = cmp.Or(r.image.Err, err)
}

func (r *resolver) given(p *Param) bool {
	_, given := r.filter.values[p.Name]
	return given
}

func (r *resolver) settle(p *Param, number float64) float64 {
	r.settled[p.Name] = value{number: number}
	return number
}

// number returns a parameter that is given or has a Default.
func (r *resolver) number(p *Param) float64 {
	v, given := r.filter.values[p.Name]
	if !given {
		var err error
		v, err = p.parse(p.Default)
		r.fail(err)
	}
	if !given && p.Lengthwise {
		v.number *= r.finest()
	}
	if v.percent {
		return r.settle(p, tidy(v.number/100*r.image.Range()))
	}
	return r.settle(p, v.number)
}

// numberOr returns a parameter if it is given, and else derives it.
func (r *resolver) numberOr(p *Param, derive func() float64) float64 {
	if r.given(p) {
		return r.number(p)
	}
	return r.settle(p, tidy(derive()))
}

func (r *resolver) integer(p *Param) int  { return int(r.number(p)) }
func (r *resolver) boolean(p *Param) bool { return r.number(p) == 1 }

// unitFor returns the power of two that brings a magnitude near 1. Scaling by
// it rounds nothing, and keeps squares and cubes within float32's range.
func unitFor(magnitude float64) float64 {
	return math.Ldexp(1, -min(max(math.Ilogb(magnitude), -120), 120))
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

// Provisional reports whether an estimate is from a featureless image.
func (r Result) Provisional() bool {
	return slices.ContainsFunc(r.Filters, func(resolved Resolved) bool { return resolved.Provisional })
}
