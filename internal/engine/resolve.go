package engine

import (
	"maps"
	"math"

	"github.com/pdefilter/pdefilter/internal/noise"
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
	return r.Filter.Name == DefaultFilter && r.Provisional && r.Phases == nil
}

// MeasuresNoise reports whether a filter's model comes from the image, and so belongs to one shot of a video.
func (c Chain) MeasuresNoise(outline []Resolved) bool {
	for i, filter := range c {
		if _, given := filter.Value(scalesParam); outline[i].Noise != nil && !given {
			return true
		}
	}
	return false
}

// Survey answers a filter's questions about the image, when it has any.
type Survey interface {
	// Range is max − min of the chain's input, or 255 for 8-bit samples. It is 0
	// for a constant image.
	Range() (float64, error)
	// Sample applies a probe to the filter's own input. See Sampling.
	Sample(probe Probe) ([]float64, error)
	// Excerpt copies blocks of the filter's own input, with NaN for missing samples.
	Excerpt(spacing [3]float64) (*Excerpt, error)
}

// Resolve settles the filter's parameters for an image.
func (f Filter) Resolve(space Space, survey Survey) (Resolved, error) {
	r := &resolver{Space: space, filter: f, survey: survey, settled: map[string]value{}}
	maps.Copy(r.settled, f.values)
	phases := f.resolve(r)
	if space.Guided && (r.noise == nil || f.Name != DefaultFilter) {
		r.fail(f.errorf("smoothing along time needs denoise as the first filter, with a noise model rather than noise="))
	}
	if r.err != nil {
		return Resolved{}, r.err
	}
	return Resolved{Filter: Filter{f.Definition, r.settled}, Phases: phases, Provisional: r.provisional, Noise: r.noise}, nil
}

// Outline resolves a chain without looking at samples, as if for a blank image.
// That finds every error in the parameters before the work starts, and shows
// how much work there is, and how far it reaches.
func (c Chain) Outline(space Space) ([]Resolved, error) {
	outline := make([]Resolved, len(c))
	for i, filter := range c {
		var err error
		if outline[i], err = filter.Resolve(space, blankSurvey{}); err != nil {
			return nil, err
		}
		space.Guided = false
	}
	return outline, nil
}

type blankSurvey struct{}

func (blankSurvey) Range() (float64, error)              { return 0, nil }
func (blankSurvey) Sample(Probe) ([]float64, error)      { return nil, nil }
func (blankSurvey) Excerpt([3]float64) (*Excerpt, error) { return nil, nil }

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

// CountSteps adds up the steps of spans.
func CountSteps(spans []Span) int {
	steps := 0
	for _, span := range spans {
		steps += span.Count
	}
	return steps
}

// resolver records each value that it hands out. It keeps its first error, so
// that a filter's resolve function reads as a plain list of parameters.
type resolver struct {
	Space
	filter      Filter
	survey      Survey
	settled     map[string]value
	provisional bool
	noise       *noise.Model
	err         error
}

func (r *resolver) fail(err error) {
	if r.err == nil {
		r.err = err
	}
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
	if v.percent {
		return r.settle(p, tidy(v.number/100*r.imageRange()))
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

// imageRange is R, which is 1 for a constant image.
func (r *resolver) imageRange() float64 {
	extent, err := r.survey.Range()
	r.fail(err)
	if extent == 0 {
		r.provisional = true
		return 1
	}
	return extent
}

func (r *resolver) sample(probe Probe) []float64 {
	if r.err != nil {
		return nil
	}
	values, err := r.survey.Sample(probe)
	r.fail(err)
	return values
}

// unitFor returns the power of two that brings a magnitude near 1. Scaling by
// it rounds nothing, and keeps squares and cubes within float32's range.
func unitFor(magnitude float64) float64 {
	return math.Ldexp(1, -min(max(math.Ilogb(magnitude), -120), 120))
}
