// Package estimate measures what filters need to know of an image, from samples that are the same whole or in tiles.
package estimate

import (
	"cmp"

	"github.com/pdefilter/pdefilter/internal/planar"
)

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

// Blank is the survey of an image that is not there yet.
type Blank struct{}

// Range implements Survey.
func (Blank) Range() (float64, error) { return 0, nil }

// Sample implements Survey.
func (Blank) Sample(Probe) ([]float64, error) { return nil, nil }

// Excerpt implements Survey.
func (Blank) Excerpt([3]float64) (*Excerpt, error) { return nil, nil }

// InMemory is the survey of an image whose planes can be had whole.
type InMemory struct {
	Grid planar.Grid
	// Extent gives Range, and Planes the image as it stands.
	Extent func() float64
	Planes func() ([][]float32, error)
}

// Range implements Survey.
func (m InMemory) Range() (float64, error) { return m.Extent(), nil }

// Sample implements Survey.
func (m InMemory) Sample(probe Probe) ([]float64, error) {
	planes, err := m.Planes()
	if err != nil {
		return nil, err
	}
	sampling := NewSampling(m.Grid, probe)
	sampling.Add(planes, m.Grid.Bounds(), m.Grid.Bounds())
	return sampling.Values(), nil
}

// Excerpt implements Survey.
func (m InMemory) Excerpt(spacing [3]float64) (*Excerpt, error) {
	planes, err := m.Planes()
	if err != nil {
		return nil, err
	}
	excerpt := NewExcerpt(m.Grid, spacing)
	excerpt.Add(planes, m.Grid.Bounds(), m.Grid.Bounds())
	return excerpt, nil
}

// Estimator measures one filter's input. After an error it measures as on a blank image.
type Estimator struct {
	Survey         Survey
	Axes, Channels int
	Spacing        [3]float64
	// Featureless is set by an estimate for which the image showed nothing.
	Featureless bool
	Err         error
}

// Range is R, which is 1 for a constant image.
func (e *Estimator) Range() float64 {
	extent, err := e.Survey.Range()
	if e.Err = cmp.Or(e.Err, err); extent == 0 {
		e.Featureless = true
		return 1
	}
	return extent
}

func (e *Estimator) sample(probe Probe) (values []float64) {
	if e.Err == nil {
		values, e.Err = e.Survey.Sample(probe)
	}
	return values
}

// Excerpt is nil for a blank image.
func (e *Estimator) Excerpt() (excerpt *Excerpt) {
	if e.Err == nil {
		excerpt, e.Err = e.Survey.Excerpt(e.Spacing)
	}
	if e.Err != nil {
		return nil
	}
	return excerpt
}
