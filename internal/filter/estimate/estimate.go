// Package estimate measures what filters need to know of an image, from samples that are the same whole or in tiles.
package estimate

import (
	"cmp"
	"errors"
	"slices"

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
	// Gather, unless it is nil, is tried first. It is that of planar.Shortcuts.
	Gather func(positions [3][]int) ([][]float32, error)
}

// fetched is planes of a size that hold some positions of an image, at these places.
type fetched struct {
	planes [][]float32
	size   [3]int
	// places is nil for the whole image.
	places [3][]int
}

func (f *fetched) place(axis, position int) int {
	if f.places[axis] == nil {
		return position
	}
	return f.places[axis][position]
}

// fetch gathers the positions that are wanted, unless they are most of the image.
func (m InMemory) fetch(wanted func() [3][]int) (f fetched, err error) {
	if m.Gather != nil {
		positions := wanted()
		for axis := range positions {
			slices.Sort(positions[axis])
			positions[axis], f.places[axis] = slices.Compact(positions[axis]), make([]int, m.Grid.Size[axis])
			for place, position := range positions[axis] {
				f.places[axis][position], f.size[axis] = place, place+1
			}
		}
		if picked := (planar.Box{Max: f.size}).Pixels(); picked > 0 && 2*picked <= m.Grid.Pixels() {
			if f.planes, err = m.Gather(positions); !errors.Is(err, errors.ErrUnsupported) {
				return f, err
			}
		}
	}
	planes, err := m.Planes()
	return fetched{planes: planes, size: m.Grid.Size}, err
}

// Range implements Survey.
func (m InMemory) Range() (float64, error) { return m.Extent(), nil }

// Sample implements Survey.
func (m InMemory) Sample(probe Probe) ([]float64, error) {
	sampling := NewSampling(m.Grid, probe)
	f, err := m.fetch(sampling.positions)
	if err != nil {
		return nil, err
	}
	sampling.measure(f.planes, f.size, m.Grid.Bounds(), f.place)
	return sampling.Values(), nil
}

// Excerpt implements Survey.
func (m InMemory) Excerpt(spacing [3]float64) (*Excerpt, error) {
	excerpt, bounds := NewExcerpt(m.Grid, spacing), m.Grid.Bounds()
	f, err := m.fetch(excerpt.positions)
	if err != nil {
		return nil, err
	}
	width, height := m.Grid.Size[0], m.Grid.Size[1]
	excerpt.EachRun(bounds, bounds, func(channel, at int, samples []float32) {
		position := [3]int{f.place(0, at%width), f.place(1, at/width%height), f.place(2, at/width/height)}
		copy(samples, f.planes[channel][planar.Box{Max: f.size}.Index(position):])
	})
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
