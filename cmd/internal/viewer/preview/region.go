package preview

import (
	"context"
	"math"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
)

// Channels are those that are shown: one in grey, or three in colour.
type Channels struct{ First, Count int }

func (c Channels) of(planes [][]float32) [][]float32 { return planes[c.First : c.First+c.Count] }

// Region is a part of one slice, at a scale.
type Region struct {
	// Box is one sample deep, and starts at a multiple of 1<<Level along x and y.
	Box planar.Box
	// Level is how many times the sides are halved, by taking means.
	Level    int
	Channels Channels
}

// Texels returns the width and height that are left after halving.
func (r Region) Texels() (width, height int) {
	size := r.Box.Size()
	return planar.CeilDiv(size[0], 1<<r.Level), planar.CeilDiv(size[1], 1<<r.Level)
}

// SamePlane reports whether two regions show the same slice and channels.
func (r Region) SamePlane(other Region) bool {
	return r.Box.Min[2] == other.Box.Min[2] && r.Channels == other.Channels
}

// Patch is the picture of a region.
type Patch struct {
	Region
	// Planes has one plane for each channel. In an Input with missing samples or
	// alpha, there follow the valid share of each channel, and the opacity.
	Planes [][]float32
	// Texture, unless it is zero, is an OpenGL array texture that stands for Planes.
	Texture uint32
}

// Masked reports whether a patch has the planes of validity and opacity.
func (p *Patch) Masked() bool { return len(p.Planes) > p.Channels.Count }

// Input returns a region of the unfiltered image.
func (d *Document) Input(ctx context.Context, region Region) (*Patch, error) {
	patch := reduce(ctx, d.filled.Planes(), d.Grid.Bounds(), region)
	if d.holes.Missing > 0 || d.Info.HasAlpha {
		patch.Planes = append(patch.Planes, d.mask(ctx, region)...)
	}
	return patch, ctx.Err()
}

func (d *Document) mask(ctx context.Context, region Region) [][]float32 {
	var planes [][]float32
	scratch := make([]float32, region.Box.Size()[0])
	rule := missing.Of(d.Info.Type, d.Info.NoData, d.Info.HasAlpha)
	rule.Alpha = false
	for _, plane := range region.Channels.of(d.original) {
		planes = append(planes, reduceRows(ctx, region, func(y int) []float32 {
			copy(scratch, row(plane, d.Grid.Bounds(), region.Box, y))
			rule.Mark([][]float32{scratch})
			for x, v := range scratch {
				if scratch[x] = 1; math.IsNaN(float64(v)) {
					scratch[x] = 0
				}
			}
			return scratch
		}))
	}
	return append(planes, reduceRows(ctx, region, func(y int) []float32 {
		if !d.Info.HasAlpha {
			for x := range scratch {
				scratch[x] = 1
			}
			return scratch
		}
		for x, alpha := range row(d.original[d.Grid.Channels], d.Grid.Bounds(), region.Box, y) {
			scratch[x] = alpha / d.opaque
		}
		return scratch
	}))
}

// row returns row y of a box, from a plane that holds the box held.
func row(plane []float32, held, box planar.Box, y int) []float32 {
	size := held.Size()
	return plane[((box.Min[2]-held.Min[2])*size[1]+y-held.Min[1])*size[0]+box.Min[0]-held.Min[0]:][:box.Size()[0]]
}

// reduce makes a patch from planes that hold the box held. It stops short if ctx is cancelled.
func reduce(ctx context.Context, planes [][]float32, held planar.Box, region Region) *Patch {
	patch := &Patch{Region: region}
	for _, plane := range region.Channels.of(planes) {
		patch.Planes = append(patch.Planes, reduceRows(ctx, region, func(y int) []float32 { return row(plane, held, region.Box, y) }))
	}
	return patch
}

func reduceRows(ctx context.Context, region Region, rowAt func(y int) []float32) []float32 {
	width, height := region.Texels()
	box, cell := region.Box, 1<<region.Level
	reduced, columns := make([]float32, width*height), make([]float32, box.Size()[0])
	for j := 0; j < height && ctx.Err() == nil; j++ {
		top := box.Min[1] + j*cell
		if cell == 1 {
			copy(reduced[j*width:], rowAt(top))
			continue
		}
		clear(columns)
		rows := min(cell, box.Max[1]-top)
		for y := range rows {
			// Weighting first keeps the largest floats from overflowing.
			addScaled(columns, rowAt(top+y), 1/float32(rows))
		}
		for i := range width {
			sum, part := 0.0, columns[i*cell:min((i+1)*cell, len(columns))]
			for _, v := range part {
				sum += float64(v)
			}
			reduced[j*width+i] = float32(sum / float64(len(part)))
		}
	}
	return reduced
}

func addScaled(sums, values []float32, weight float32) {
	for x, v := range values[:len(sums)] {
		sums[x] += weight * v
	}
}

// Contains reports whether inner lies within outer.
func Contains(outer, inner planar.Box) bool {
	for axis := range outer.Min {
		if inner.Min[axis] < outer.Min[axis] || inner.Max[axis] > outer.Max[axis] {
			return false
		}
	}
	return true
}

// grow adds a margin to a box, as far as the grid goes.
func grow(box planar.Box, margin [3]int, grid planar.Grid) planar.Box {
	for axis, n := range margin {
		box.Min[axis], box.Max[axis] = max(box.Min[axis]-n, 0), min(box.Max[axis]+n, grid.Size[axis])
	}
	return box
}
