package pdefilter

import (
	"cmp"
	"errors"
	"fmt"
	"unsafe"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Layout says how a slice holds a signal, a picture or a volume. Sample (x, y, z)
// of channel c is at ((c*Depth+z)*Height+y)*Width+x, unless Interleaved is set.
type Layout struct {
	// Width is at least 1. For Height, Depth and Channels, zero means 1.
	Width, Height, Depth, Channels int
	// Interleaved puts the sample at ((z*Height+y)*Width+x)*Channels+c, at the cost of a copy.
	Interleaved bool
	// Spacing is the distance between samples along x, y and z. Zero means 1.
	Spacing [3]float64
	// EightBit says that the samples are grey levels from 0 to 255, none of them missing.
	// Percentages and defaults then refer to a range of 255, and otherwise to max − min.
	EightBit bool
}

// describe returns an image that has no samples yet.
func (l Layout) describe() (planar.Image, error) {
	image := planar.Image{
		Shape:   planar.Shape{Width: l.Width, Height: cmp.Or(l.Height, 1), Depth: cmp.Or(l.Depth, 1), Channels: cmp.Or(l.Channels, 1)},
		Spacing: l.Spacing,
	}
	if l.EightBit {
		image.Type = planar.Uint8
	}
	return image, cmp.Or(image.Shape.Validate(), planar.ValidateSpacing(l.Spacing))
}

func (l Layout) needsRegrouping() bool { return l.Interleaved && l.Channels > 1 }

func checkSlices[Sample float32 | byte](shape planar.Shape, dst, src []Sample) error {
	if n := shape.Samples(); len(src) != n || len(dst) != n {
		return fmt.Errorf("the layout has %d samples, but the source has %d and the destination %d", n, len(src), len(dst))
	}
	if &dst[0] != &src[0] && address(&dst[0]) <= address(&src[len(src)-1]) && address(&src[0]) <= address(&dst[len(dst)-1]) {
		return errors.New("the destination overlaps the source in part; pass the same slice, or one apart from it")
	}
	return nil
}

func address[Sample any](sample *Sample) uintptr { return uintptr(unsafe.Pointer(sample)) }

func deinterleave(planar *planar.Image, samples []float32) {
	for c := range planar.Channels {
		plane := planar.Plane(c)
		for i := range plane {
			plane[i] = samples[i*planar.Channels+c]
		}
	}
}

func interleave(samples []float32, planar *planar.Image) {
	for c := range planar.Channels {
		for i, v := range planar.Plane(c) {
			samples[i*planar.Channels+c] = v
		}
	}
}
