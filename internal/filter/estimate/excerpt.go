package estimate

import (
	"cmp"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter/noise"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// An excerpt has at most so many pixels, and samples in all its channels.
const excerptPixels, excerptSamples = 3 << 18, 3 << 19

// Excerpt is blocks from all over an image, for estimates that need more than a pixel's neighbours.
// They are the same for a transposed, mirrored or tiled image. Those of a volume are
// squares in the plane of its finest axes, since slices may lie far apart.
type Excerpt struct {
	noise.Blocks
	// Boxes says where each block lies. There are none in an image that is too small.
	Boxes []planar.Box
}

// NewExcerpt picks the blocks. They are filled by Add.
func NewExcerpt(grid planar.Grid, spacing [3]float64) *Excerpt {
	e := &Excerpt{}
	axes := []int{0, 1, 2}[:grid.Axes]
	slices.SortStableFunc(axes, func(a, b int) int {
		return cmp.Compare(math.Round(spacing[a]/spacing[b]), math.Round(spacing[b]/spacing[a]))
	})
	for e.Axes = 2; e.Axes > 0; e.Axes-- {
		long := slices.DeleteFunc(slices.Clone(axes), func(axis int) bool { return grid.Size[axis] < noise.PatchSide(e.Axes) })
		if len(long) >= e.Axes {
			e.place(grid, long[:e.Axes])
			break
		}
	}
	e.Channels = make([][]float32, grid.Channels)
	for c := 0; c < grid.Channels && e.Boxes != nil; c++ {
		e.Channels[c] = make([]float32, len(e.Boxes)*e.Boxes[0].Pixels())
	}
	return e
}

func (e *Excerpt) place(grid planar.Grid, axes []int) {
	e.Side = noise.MaxSide(e.Axes)
	for _, axis := range axes {
		for e.Side > grid.Size[axis] {
			e.Side /= 2
		}
	}
	sides, counts := [3]int{1, 1, 1}, grid.Size
	for _, axis := range axes {
		// An eighth of a block is not worth another row of them.
		sides[axis], counts[axis] = e.Side, (grid.Size[axis]+e.Side-1-e.Side/8)/e.Side
	}
	// Lines take longer to transform than squares.
	most := max(min(excerptPixels, excerptSamples/grid.Channels)>>(2*(2-e.Axes))/planar.Box{Max: sides}.Pixels(), 4)
	for (planar.Box{Max: counts}).Pixels() > most {
		largest := slices.Max(counts[:])
		for axis, count := range counts {
			if count == largest {
				counts[axis] -= 1 + count/32
			}
		}
	}
	for _, z := range spread(grid.Size[2], sides[2], counts[2]) {
		for _, y := range spread(grid.Size[1], sides[1], counts[1]) {
			for _, x := range spread(grid.Size[0], sides[0], counts[0]) {
				e.Boxes = append(e.Boxes, planar.Box{Min: [3]int{x, y, z}, Max: [3]int{x + sides[0], y + sides[1], z + sides[2]}})
			}
		}
	}
}

// spread gives the starts of about so many blocks along an axis, in mirrored pairs. The margin
// keeps them off a padded border, and from all lying on the grid of a JPEG's blocks.
func spread(size, side, count int) []int {
	room := size - side
	margin := min(max((size-count*side)/(2*count), min(side-1, 3)), room/2)
	var starts []int
	for i := range (count + 1) / 2 {
		start := room / 2
		if count > 1 {
			start = margin + i*(room-2*margin)/(count-1)
		}
		starts = append(starts, start, room-start)
	}
	slices.Sort(starts)
	return slices.Compact(starts)
}

// Add copies what lies within core, from planes that hold the box held.
func (e *Excerpt) Add(planes [][]float32, held, core planar.Box) {
	e.EachRun(held, core, func(channel, at int, samples []float32) { copy(samples, planes[channel][at:]) })
}

// EachRun visits the blocks' rows as far as they lie within core, with their index in a plane that holds the box held.
func (e *Excerpt) EachRun(held, core planar.Box, visit func(channel, at int, samples []float32)) {
	for i, box := range e.Boxes {
		shared := box.Intersect(core)
		size, pitch, ownPitch := shared.Size(), held.Size()[0], box.Size()[0]
		for z := 0; z < size[2] && size[0] > 0; z++ {
			first := [3]int{shared.Min[0], shared.Min[1], shared.Min[2] + z}
			at, own := held.Index(first), i*box.Pixels()+box.Index(first)
			for c, samples := range e.Channels {
				for y := range size[1] {
					visit(c, at+y*pitch, samples[own+y*ownPitch:][:size[0]])
				}
			}
		}
	}
}

// positions lists those along each axis that the blocks cover.
func (e *Excerpt) positions() (positions [3][]int) {
	for _, box := range e.Boxes {
		for axis := range positions {
			for position := box.Min[axis]; position < box.Max[axis]; position++ {
				positions[axis] = append(positions[axis], position)
			}
		}
	}
	return positions
}
