package tiling

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Costs are counted in the time of one step on one pixel. They only steer the
// choice between layouts, all of which give the same result.
const (
	// transferCost is that of reading and writing a pixel.
	transferCost = 16
	// runCost is that of starting a transfer, and tileCost of starting a tile.
	runCost, tileCost = 1 << 13, 1 << 18
)

// demand is what a pass asks of its layout.
type demand struct {
	size, halo [3]int
	steps      int
	// sides and pixels bound a tile.
	sides  [3]int
	pixels int
	// files counts the ends of the pass that need a copy through scratch space
	// unless the tiles are in file order.
	files int
}

// cost is the time that a pass takes per pixel of the image.
func (d demand) cost(l tileGrid) float64 {
	tiles, pixels := float64(l.count()), float64(volume(l.size))
	run, _ := runs(planar.Box{Max: l.side}, planar.Box{Max: l.size})
	perTile := float64(volume(l.side))*(float64(d.steps)+transferCost+runCost/float64(run)) + tileCost
	// The first tile's reading and the last one's writing overlap with nothing.
	cost := tiles*perTile/pixels + transferCost/tiles
	if !l.inFileOrder() {
		cost += float64(d.files) * transferCost
	}
	return cost
}

// choices lists a spread of the sides, up to limit, that tiles can have along an axis.
func (d demand) choices(axis, limit int) []int {
	size, halo := d.size[axis], d.halo[axis]
	limit = min(limit, d.sides[axis])
	// A side of 1 would take an axis away from the scheme.
	least := max(2*halo+1, 2)
	var sides []int
	n := 1
	if size > limit {
		if limit < least {
			return nil
		}
		n = planar.CeilDiv(size-2*halo, limit-2*halo)
	}
	for ; ; n += 1 + n/2 {
		side := min(size, max(evenSide(size, halo, n), least))
		if sides = append(sides, side); side <= least {
			return sides
		}
	}
}

// cheapest returns the best layout and its cost, which is infinite if none fits.
func (d demand) cheapest() (best tileGrid, least float64) {
	least = math.Inf(1)
	for _, x := range d.choices(0, d.pixels) {
		for _, y := range d.choices(1, d.pixels/x) {
			for _, z := range d.choices(2, d.pixels/x/y) {
				l := tileGrid{size: d.size, side: [3]int{x, y, z}, halo: d.halo}
				if cost := d.cost(l); cost < least {
					best, least = l, cost
				}
			}
		}
	}
	return best, least
}

// haloOf adds to a margin how far the spans look.
func haloOf(spans []filter.Span, margin [3]int) [3]int {
	for axis, reach := range filter.Halo(spans) {
		margin[axis] += reach
	}
	return margin
}

// around is a margin of n along every axis of the grid.
func around(grid planar.Grid, n int) (margin [3]int) {
	for axis := range grid.Axes {
		margin[axis] = n
	}
	return margin
}

// splitSpans cuts spans after so many steps.
func splitSpans(spans []filter.Span, steps int) (head, tail []filter.Span) {
	for _, span := range spans {
		taken := min(span.Count, steps)
		steps -= taken
		if taken > 0 {
			head = append(head, filter.Span{Scheme: span.Scheme, First: span.First, Count: taken})
		}
		if taken < span.Count {
			tail = append(tail, filter.Span{Scheme: span.Scheme, First: span.First + taken, Count: span.Count - taken})
		}
	}
	return head, tail
}

// passLengths lists the step counts that divide a run into one, two, and ever more equal passes.
func passLengths(steps int) []int {
	lengths := []int{steps}
	for passes := 2; lengths[len(lengths)-1] > 1; passes += 1 + passes/2 {
		lengths = append(lengths, planar.CeilDiv(steps, passes))
	}
	return slices.Compact(lengths)
}

// fitDevice returns the cheapest layout whose tiles the backend takes.
func (d demand) fitDevice(backend engine.Backend, grid planar.Grid, spans []filter.Span) (tileGrid, float64) {
	maxTile := func(size [3]int) [3]int {
		grid.Size = size
		return backend.MaxTile(grid, spans)
	}
	// MaxTile gives one shape. Thin grids show how long a side can be in others.
	d.pixels = min(d.pixels, volume(maxTile(d.size)))
	for axis := range d.sides {
		thin := [3]int{min(d.size[0], 2), min(d.size[1], 2), min(d.size[2], 2)}
		thin[axis] = d.size[axis]
		d.sides[axis] = maxTile(thin)[axis]
	}
	for {
		l, cost := d.cheapest()
		if math.IsInf(cost, 1) {
			return l, cost
		}
		allowed := maxTile(l.side)
		if allowed == l.side {
			return l, cost
		}
		for axis, side := range allowed {
			if side < l.side[axis] {
				d.sides[axis] = side
			}
		}
	}
}
