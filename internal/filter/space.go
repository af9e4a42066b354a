package filter

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Space is what a scheme's arithmetic depends on. It counts only the axes that
// are longer than one sample, so a 1xN picture is a signal.
type Space struct {
	// Axes is 1, 2 or 3. A single pixel counts as a signal.
	Axes     int
	Spacing  [3]float64
	Channels int
	// Bands says that the channels are measurements of their own, and no colours.
	Bands bool
	// Guided says that the state starts with a second plane for each channel, which the chain's
	// first filter reads and then drops. To denoise it is the share of the noise's variance that is there.
	Guided bool
	// Marked is the same for inpaint, with a plane that is 1 where a sample is known, and else 0.
	Marked bool
	// Size is the samples along each axis. Only inpaint's count of resolutions depends on it.
	Size [3]int
}

// NewSpace returns the space of an image of a shape. A spacing of zero means 1.
func NewSpace(s planar.Shape, spacing [3]float64) Space {
	space := Space{Spacing: [3]float64{1, 1, 1}, Channels: s.Channels}
	for _, axis := range s.LongAxes() {
		if spacing[axis] != 0 {
			space.Spacing[space.Axes] = spacing[axis]
		}
		space.Size[space.Axes] = s.Size()[axis]
		space.Axes++
	}
	return space
}

// SpaceOf returns the space that an image's filters work in.
func SpaceOf(im *planar.Image) Space {
	space := NewSpace(im.Shape, im.Spacing)
	space.Bands, space.Guided = im.Bands, im.Guide != nil
	return space
}

// perAxis rounds a function of each axis's spacing to the float32 that every backend uses.
func (s Space) perAxis(f func(h float64) float64) [3]float32 {
	var values [3]float32
	for axis := range s.Axes {
		values[axis] = float32(f(s.Spacing[axis]))
	}
	return values
}

func (s Space) sumAxes(f func(h float64) float64) float64 {
	sum := 0.0
	for axis := range s.Axes {
		sum += f(s.Spacing[axis])
	}
	return sum
}

// OverH2 returns factor/h² for each axis.
func (s Space) OverH2(factor float64) [3]float32 {
	return s.perAxis(func(h float64) float64 { return factor / (h * h) })
}

// OverH returns factor/h for each axis.
func (s Space) OverH(factor float64) [3]float32 {
	return s.perAxis(func(h float64) float64 { return factor / h })
}

// finest is the least spacing.
func (s Space) finest() float64 { return slices.Min(s.Spacing[:s.Axes]) }

// inSamples returns the space with its least spacing as the unit of length.
func (s Space) inSamples() Space {
	finest := s.finest()
	for axis := range s.Axes {
		s.Spacing[axis] /= finest
	}
	return s
}
