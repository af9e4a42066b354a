package tiling

import (
	"time"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/filter/resample"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// mostOverlap is how many times the image's pixels the tiles of a Coarser may hold, before its
// resolutions are taken one by one.
const mostOverlap = 3

// descent takes the step of a Coarser whose halo leaves tiles little room. The coarser image
// goes to a store of its own, and is evolved in tiles of its own.
type descent struct {
	*Evolution
	scheme *filter.Coarser
	tiles  tileGrid
	planes int
	// reduced holds the coarser image as it starts.
	reduced store
}

func (s *Evolution) descend(scheme *filter.Coarser) error {
	s.closeSession()
	perChannel, _ := scheme.Planes()
	d := descent{Evolution: s, scheme: scheme, planes: perChannel * s.grid.Channels}
	var err error
	// Beside those in flight there are two coarser tiles.
	if d.tiles, err = s.layOutLook(filter.ResampleReach, s.idlePixels()/(2*perChannel)); err != nil {
		return err
	}
	coarse := scheme.Halve(s.grid, [3]int{}).Grid
	if d.reduced, err = s.newStore(coarse.Bounds()); err != nil {
		return err
	}
	inner := &Evolution{
		ctx: s.ctx, image: Image{Shape: coarse.Shape(), Guides: perChannel - 1}, options: s.options, grid: coarse,
		input: d.reduced.read, staged: d.reduced, pending: scheme.Spans, sessionBytes: s.sessionBytes,
	}
	inner.options.Progress = nil
	defer inner.Close()
	if err := d.sweep(d.restrict, skip); err != nil {
		return err
	}
	if err := inner.catchUp(ending{}); err != nil {
		return err
	}
	next, err := s.nextStore()
	if err != nil {
		return err
	}
	err = d.sweep(
		func(t *halvedTile) error { return d.prolong(t, inner.current) },
		func(t tile, planes [][]float32) error { return next.write(t.core, t.crop(planes)) })
	s.current, s.other, s.sessionBytes, s.Busy = next, s.current, inner.sessionBytes, s.Busy+inner.Busy
	_, s.pending = splitSpans(s.pending, 1)
	s.Passes, s.Tiles = s.Passes+1+inner.Passes, max(s.Tiles, d.tiles.count())
	return err
}

// halvedTile is a tile with room for two states of the coarser one that lies on it.
type halvedTile struct {
	tile
	filter.Halving
	box                 planar.Box
	fine, before, after [][]float32
	spare               []float32
}

func (d *descent) sweep(work func(t *halvedTile) error, write stage) error {
	buffer, err := d.options.Buffer.Planes((slots+2)*d.planes, volume(d.tiles.side))
	if err != nil {
		return err
	}
	grid := d.grid
	grid.Size = d.tiles.side
	h := halvedTile{Halving: d.scheme.Halve(grid, [3]int{})}
	coarse := buffer[slots*d.planes:]
	for i := range coarse {
		coarse[i] = coarse[i][:h.Grid.Pixels()]
	}
	h.before, h.after, h.spare = coarse[:d.planes], coarse[d.planes:], make([]float32, resample.Spare(&h.Halving))
	return sweep(d.ctx, d.tiles, buffer[:slots*d.planes], d.readState(d.planes), func(t tile, planes [][]float32) error {
		defer d.addBusy(time.Now())
		h.tile, h.fine, h.Halving = t, planes, d.scheme.Halve(grid, t.held.Min)
		for axis, start := range h.Origin {
			h.box.Min[axis], h.box.Max[axis] = start, start+h.Grid.Size[axis]
		}
		return work(&h)
	}, write)
}

func eachRow(size [3]int, visit func(y, z int)) {
	for row := range size[1] * size[2] {
		visit(row%size[1], row/size[1])
	}
}

// restrict stores the coarser samples that start within the tile's core.
func (d *descent) restrict(t *halvedTile) error {
	for i, fine := range t.fine {
		eachRow(t.Grid.Size, func(y, z int) { resample.Restrict(&t.Halving, t.before[i], fine, y, z, t.spare) })
	}
	coarse := tile{held: t.box, core: t.core}
	for axis, halved := range t.Halved {
		if halved {
			coarse.core.Min[axis], coarse.core.Max[axis] = planar.CeilDiv(t.core.Min[axis], 2), planar.CeilDiv(t.core.Max[axis], 2)
		}
	}
	if coarse.core.Pixels() == 0 {
		return nil
	}
	return d.reduced.write(coarse.core, coarse.crop(t.before))
}

func (d *descent) prolong(t *halvedTile, evolved store) error {
	if err := d.reduced.read(t.box, t.before); err != nil {
		return err
	}
	if err := evolved.read(t.box, t.after); err != nil {
		return err
	}
	for i, fine := range t.fine {
		resample.Change(t.before[i], t.after[i])
		eachRow(t.Finer, func(y, z int) { resample.Prolong(&t.Halving, fine, fine, t.before[i], y, z, t.spare) })
	}
	return nil
}
