package simd

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/pdefilter/pdefilter/internal/engine"
)

// pass is one trip through memory, which the threads share tile by tile.
type pass struct {
	ctx  context.Context
	grid engine.Grid
	// position is that of the grid's first sample in its image.
	position [3]int
	from, to [][]float32
	// inPlace is set where to overwrites from. Then spare holds the aprons.
	inPlace   bool
	spare     []float32
	firstStep int
	emit      emitter
}

// crew runs passes. Once it has run a plan it does so again without allocating.
type crew struct {
	pass
	backend *Backend
	storage *storage
	plan    *plan
	// job is what each tile gets, and helper the help method, bound once.
	job               func(*marcher)
	helper            func()
	helpers           sync.WaitGroup
	nextThread, tiles atomic.Int64
}

// run returns the largest change in the image.
func (c *crew) run(p *plan) (change magnitude, err error) {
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
	c.nextThread.Store(0)
	c.tiles.Store(0)
	c.helpers.Add(c.plan.threads)
	for range c.plan.threads - 1 {
		go c.helper()
	}
	c.help()
	c.helpers.Wait()
}

func (c *crew) help() {
	defer c.helpers.Done()
	c.backend.running <- struct{}{}
	defer func() { <-c.backend.running }()
	// The floating-point mode belongs to the thread.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer restoreFloatMode(flushSubnormals())

	m := c.plan.marchers[c.nextThread.Add(1)-1]
	for tile := int(c.tiles.Add(1)); tile <= c.plan.tiles() && c.ctx.Err() == nil; tile = int(c.tiles.Add(1)) {
		m.enter(tile - 1)
		c.job(m)
	}
}
