package simd

import (
	"context"
	"math"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/simd/kernels"
)

// pass is one trip through memory, which the threads share tile by tile.
type pass struct {
	ctx  context.Context
	grid planar.Grid
	// position is that of the grid's first sample in its image.
	position [3]int
	from, to [][]float32
	// packedFrom and packedTo stand in for those, where they have samples.
	packedFrom, packedTo planar.Packed
	// inPlace is set where to overwrites from. Then spare holds the aprons.
	inPlace   bool
	spare     []float32
	firstStep int
	emit      kernels.Emitter
}

func (p *pass) isPacked() bool { return p.packedFrom.Data != nil || p.packedTo.Data != nil }

// crew runs passes. Once it has run a plan it does so again without allocating.
type crew struct {
	pass
	team    *team
	storage *storage
	plan    *passPlan
	// job is what each tile gets.
	job func(*marcher)
}

// run returns the largest change in the image.
func (c *crew) run(p *passPlan) (change kernels.Magnitude, err error) {
	samples, err := p.arenaSamples()
	if err != nil {
		return 0, err
	}
	arenas, err := c.storage.reserveArenas(p.threads * samples)
	if err != nil {
		return 0, err
	}
	for len(p.marchers) < p.threads {
		p.marchers = append(p.marchers, newMarcher(p))
	}
	for thread, m := range p.marchers {
		m.begin(&c.pass, arenas[thread*samples:][:samples])
	}
	c.plan = p
	if c.inPlace {
		if err := c.keepInput(); err != nil {
			return 0, err
		}
	}
	c.forEachTile((*marcher).march)
	for _, m := range p.marchers {
		change = max(change, m.change)
	}
	return change, c.ctx.Err()
}

// keepInput saves the aprons, or the whole input where that is less.
func (c *crew) keepInput() error {
	aprons, whole := c.plan.tiles()*c.plan.apronStride(), len(c.from)*c.storage.pixels
	if c.isPacked() {
		// There are no planes to copy.
		whole = math.MaxInt
	}
	var err error
	if c.spare, err = c.storage.spare.reserve(min(aprons, whole)); err != nil {
		return err
	}
	if c.inPlace = aprons < whole; !c.inPlace {
		for i, plane := range c.from {
			c.from[i] = c.spare[i*len(plane):][:len(plane)]
			copy(c.from[i], plane)
		}
	} else if aprons > 0 {
		c.forEachTile((*marcher).saveAprons)
	}
	return nil
}

func (c *crew) forEachTile(job func(*marcher)) {
	c.job = job
	c.team.share(c.ctx, c.plan.threads, c.plan.tiles(), c)
}

func (c *crew) do(thread, tile int) {
	m := c.plan.marchers[thread]
	m.enter(tile)
	c.job(m)
}
