package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

// Image is a signal, a picture or a volume of finite samples, at a spacing of 1.
type Image struct {
	// Width is at least 1. For Height, Depth and Channels, zero means 1.
	Width, Height, Depth, Channels int
	// Data holds sample (x, y, z) of channel c at ((c*Depth+z)*Height+y)*Width+x.
	Data []float32
}

// Apply runs filters such as "heat:steps=4" on an image, in place and in one session. It returns
// them with every default and estimate filled in. Percentages are of max − min.
func Apply(ctx context.Context, backend Backend, image Image, filters ...string) ([]string, error) {
	shape := planar.Shape{Width: image.Width, Height: cmp.Or(image.Height, 1), Depth: cmp.Or(image.Depth, 1), Channels: cmp.Or(image.Channels, 1)}
	whole := &planar.Image{Shape: shape, Data: image.Data}
	chain, err := filter.ParseChain(filters...)
	if err = cmp.Or(err, whole.Validate()); err != nil {
		return nil, err
	}
	lo, hi, finite := vec.Range(image.Data)
	if !finite {
		return nil, errors.New("the image has samples that are not finite; package pdefilter takes those as missing")
	}
	outline, err := chain.Outline(filter.SpaceOf(whole))
	if err != nil {
		return nil, err
	}
	session, err := backend.Open(shape.Grid())
	if err != nil {
		return nil, err
	}
	defer session.Close()
	planes := whole.Planes()
	if err := session.Load(planes, planes, [3]int{}); err != nil {
		return nil, err
	}
	result, err := NewStepper(session, nil).Evolve(ctx, outline, estimate.InMemory{
		Grid:   shape.Grid(),
		Extent: func() float64 { return float64(hi) - float64(lo) },
		Planes: func() ([][]float32, error) { return planes, session.Store() },
	})
	if err != nil {
		return nil, err
	}
	return result.Chain().Strings(), session.Store()
}
