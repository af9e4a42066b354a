package filter

import "github.com/pdefilter/pdefilter/internal/filter/estimate"

// Outline is a chain that is resolved without looking at samples, as if for a blank image. That finds
// every error in the parameters before the work starts, and shows how much work there is, and how far it reaches.
type Outline struct {
	Chain   Chain
	Space   Space
	Filters []Resolved
}

// Outline checks the chain against a space.
func (c Chain) Outline(space Space) (Outline, error) {
	outline := Outline{Chain: c, Space: space, Filters: make([]Resolved, len(c))}
	for i := range c {
		var err error
		if outline.Filters[i], err = outline.Resolve(i, estimate.Blank{}); err != nil {
			return Outline{}, err
		}
	}
	return outline, nil
}

// Resolve settles filter i for the image that those before it leave.
func (o Outline) Resolve(i int, survey estimate.Survey) (Resolved, error) {
	space := o.Space
	space.Guided, space.Marked = space.Guided && i == 0, space.Marked && i == 0
	return o.Chain[i].resolveFor(space, survey)
}

// Spans lists the steps that are planned for.
func (o Outline) Spans() []Span { return Spans(o.Filters) }

// MeasuresNoise reports whether a filter's model comes from the image, and so belongs to one shot of a video.
func (o Outline) MeasuresNoise() bool {
	for i, filter := range o.Chain {
		if _, given := filter.Value(scalesParam); o.Filters[i].Noise != nil && !given {
			return true
		}
	}
	return false
}
