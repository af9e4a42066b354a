// Package stats measures an image, and its distance from a reference. Samples
// that are not finite count as missing, and are left out of every figure.
package stats

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
)

// Source is an image that is read a slab at a time, so that it need not fit in memory.
type Source struct {
	planar.Shape
	// Read fills one plane per channel with a box.
	Read func(box planar.Box, planes [][]float32) error
}

// InMemory is the source of an image's channels. Its Read never fails.
func InMemory(image *planar.Image) Source {
	return Source{Shape: image.Shape, Read: tiling.FromPlanes(image.Shape, image.Planes())}
}

// Masked returns the image, or a copy whose missing samples are NaN.
func Masked(image *planar.Image, noData *float64) *planar.Image {
	if image.Alpha == nil && noData == nil {
		return image
	}
	masked := *image
	masked.Data = slices.Clone(image.Data)
	missing.Of(image.Type, noData, image.Alpha != nil).Mark(imageio.Planes(&masked))
	return &masked
}

// slabPixels is about how many pixels are held at a time.
var slabPixels = 1 << 20

// slab is a run of layers along the last axis. Its first own pixels are its to
// measure; the rest lie ahead, for differences and windows to reach into.
type slab struct {
	planar.Box
	own int
	// fresh is the part that the slab before did not reach.
	fresh planar.Box
}

func slabs(shape planar.Shape, ahead int) []slab {
	axis := slices.Max(shape.LongAxes())
	length := shape.Size()[axis]
	layer := shape.Pixels() / length
	thickness := max(slabPixels/layer, 1, ahead)
	var all []slab
	for first := 0; first < length; first += thickness {
		s := slab{Box: shape.Bounds(), own: min(thickness, length-first) * layer}
		s.Min[axis], s.Max[axis] = first, min(first+thickness+ahead, length)
		if s.fresh = s.Box; first > 0 {
			s.fresh.Min[axis] = min(first+ahead, length)
		}
		all = append(all, s)
	}
	return all
}

// read returns a slab's planes, given those of the slab before. It keeps what the
// two share, so that a compressed file is read once, from front to back.
func (s Source) read(slab slab, planes [][]float32) ([][]float32, error) {
	if planes == nil {
		planes = make([][]float32, s.Channels)
	}
	kept, fresh := slab.Pixels()-slab.fresh.Pixels(), make([][]float32, s.Channels)
	for c, plane := range planes {
		planes[c] = resize(plane, slab.Pixels())
		copy(planes[c], plane[len(plane)-kept:])
		fresh[c] = planes[c][kept:]
	}
	if slab.fresh.Pixels() == 0 {
		return planes, nil
	}
	return planes, s.Read(slab.fresh, fresh)
}

func resize[Float float32 | float64](samples []Float, n int) []Float {
	return slices.Grow(samples[:0], n)[:n]
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
