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
	position  [3]int
	from, to  [][]float32
	firstStep int
	emit      func(dst, src []float32) bool
}

// crew runs passes. Once it has run a plan it does so again without allocating.
type crew struct {
	pass
	backend *Backend
	storage *storage
	plan    *plan
	// helper is the help method, bound once.
	helper            func()
	helpers           sync.WaitGroup
	nextThread, tiles atomic.Int64
	overflowed        atomic.Bool
}

// run reports whether all that it stored is finite.
func (c *crew) run(p *plan) (finite bool, err error) {
	samples, err := p.arenaSamples()
	if err != nil {
		return false, err
	}
	c.storage.reserveArenas(p.threads, samples)
	for len(p.marchers) < p.threads {
		p.marchers = append(p.marchers, newMarcher(p))
	}
	c.plan = p
	c.nextThread.Store(0)
	c.tiles.Store(0)
	c.overflowed.Store(false)
	c.helpers.Add(p.threads)
	for range p.threads - 1 {
		go c.helper()
	}
	c.help()
	c.helpers.Wait()
	return !c.overflowed.Load(), c.ctx.Err()
}

func (c *crew) help() {
	defer c.helpers.Done()
	c.backend.running <- struct{}{}
	defer func() { <-c.backend.running }()
	// The floating-point mode belongs to the thread.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer restoreFloatMode(flushSubnormals())

	thread := c.nextThread.Add(1) - 1
	m := c.plan.marchers[thread]
	m.begin(&c.pass, c.storage.arenas[thread])
	for tile := int(c.tiles.Add(1)); tile <= c.plan.tiles() && c.ctx.Err() == nil; tile = int(c.tiles.Add(1)) {
		if m.enter(tile - 1); !m.march() {
			c.overflowed.Store(true)
		}
	}
}
