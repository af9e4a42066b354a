// Package planar holds the image type: one plane of float32 samples for each channel.
package planar

import (
	"errors"
	"fmt"
	"math"
)

// Shape is the extent of an image. Every field is at least 1: a signal has
// Height and Depth 1, a picture has Depth 1. Alpha is not among the Channels.
type Shape struct {
	Width, Height, Depth, Channels int
}

// Size returns the lengths of the x, y and z axes.
func (s Shape) Size() [3]int { return [3]int{s.Width, s.Height, s.Depth} }

// Pixels is the number of samples in one channel.
func (s Shape) Pixels() int { return s.Width * s.Height * s.Depth }

// Samples is the number of samples in all channels.
func (s Shape) Samples() int { return s.Pixels() * s.Channels }

// Bounds is the box that covers the image.
func (s Shape) Bounds() Box { return Box{Max: s.Size()} }

// String gives the sides, such as "640x480" or "64x64x32".
func (s Shape) String() string {
	if s.Depth != 1 {
		return fmt.Sprintf("%dx%dx%d", s.Width, s.Height, s.Depth)
	}
	return fmt.Sprintf("%dx%d", s.Width, s.Height)
}

// Validate refuses an empty shape and one whose bytes cannot be counted in an int.
func (s Shape) Validate() error {
	room := math.MaxInt / 8
	for _, n := range [...]int{s.Width, s.Height, s.Depth, s.Channels} {
		if n < 1 {
			return fmt.Errorf("an image of %v with %d channels is empty", s, s.Channels)
		}
		if room /= n; room == 0 {
			return fmt.Errorf("an image of %v with %d channels is too large", s, s.Channels)
		}
	}
	return nil
}

// Box is the samples from Min up to but not including Max, along x, y and z.
type Box struct {
	Min, Max [3]int
}

// Size returns the lengths of the box's sides.
func (b Box) Size() [3]int {
	return [3]int{b.Max[0] - b.Min[0], b.Max[1] - b.Min[1], b.Max[2] - b.Min[2]}
}

// Pixels is the number of positions in the box.
func (b Box) Pixels() int {
	size := b.Size()
	return size[0] * size[1] * size[2]
}

// Intersect returns what two boxes share. If that is nothing, a side is zero or less.
func (b Box) Intersect(other Box) Box {
	for axis := range b.Min {
		b.Min[axis], b.Max[axis] = max(b.Min[axis], other.Min[axis]), min(b.Max[axis], other.Max[axis])
	}
	return b
}

// Index is that of a position in a plane that holds the box.
func (b Box) Index(position [3]int) int {
	size := b.Size()
	return ((position[2]-b.Min[2])*size[1]+position[1]-b.Min[1])*size[0] + position[0] - b.Min[0]
}

// Image is planar float32 data in the units of the file that it came from.
type Image struct {
	Shape
	// Spacing is the distance between samples along x, y and z. Zero means 1.
	Spacing [3]float64
	// Type is how the samples were stored. It decides the range R.
	Type SampleType
	// Data holds sample (x, y, z) of channel c at ((c*Depth+z)*Height+y)*Width+x.
	Data []float32
	// Alpha is nil, or one plane of straight opacity, which filters leave alone.
	Alpha []float32
	// Bands says that the channels are measurements of their own, and no colours.
	Bands bool
	// Guide is nil, or a second input that is laid out as Data. See filter.Space.
	Guide []float32
}

// NewImage allocates a float32 image of a valid shape.
func NewImage(shape Shape) *Image {
	return &Image{Shape: shape, Data: make([]float32, shape.Samples())}
}

// Plane returns the samples of channel c.
func (im *Image) Plane(c int) []float32 {
	n := im.Pixels()
	return im.Data[c*n : (c+1)*n : (c+1)*n]
}

// Planes returns every channel's samples.
func (im *Image) Planes() [][]float32 {
	planes := make([][]float32, im.Channels)
	for c := range planes {
		planes[c] = im.Plane(c)
	}
	return planes
}

// Validate checks that the fields agree with each other.
func (im *Image) Validate() error {
	if im == nil {
		return errors.New("the image is nil")
	}
	if err := im.Shape.Validate(); err != nil {
		return err
	}
	if len(im.Data) != im.Samples() {
		return fmt.Errorf("an image of %v with %d channels needs %d samples, not %d", im.Shape, im.Channels, im.Samples(), len(im.Data))
	}
	if im.Alpha != nil && len(im.Alpha) != im.Pixels() {
		return fmt.Errorf("an image of %v needs %d alpha samples, not %d", im.Shape, im.Pixels(), len(im.Alpha))
	}
	return ValidateSpacing(im.Spacing)
}

// Within these bounds the fourth power of a spacing is still a normal float32.
const minSpacing, maxSpacing = 1e-9, 1e9

// ValidateSpacing refuses distances that no scheme can work with. Zero stands for 1.
func ValidateSpacing(spacing [3]float64) error {
	for _, h := range spacing {
		if usable := h >= minSpacing && h <= maxSpacing; h != 0 && !usable {
			return fmt.Errorf("spacing %g is not between %g and %g", h, minSpacing, maxSpacing)
		}
	}
	return nil
}
