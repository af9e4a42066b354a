package simd

import (
	"fmt"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/simd/kernels"
	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// compiled is a scheme made ready for one grid.
type compiled struct {
	step *rowcode.Step
	// kernels has that of each call.
	kernels []kernels.Kernel
	// fused is the best count of steps per pass.
	fused int
	plans map[int]*passPlan
}

// passPlan is a pass of so many steps: its tiles, and the layout of a layer.
type passPlan struct {
	*pipeline
	kernels []kernels.Kernel
	// tile is the size of all but the last along each axis, and counts their number.
	tile, counts [3]int
	threads      int
	// A layer's rows are pitch apart, the tile's first sample is at origin, and slots are stride apart.
	pitch, origin, stride int
	// marchers has one for each thread, once the plan has been used.
	marchers []*marcher
}

// The model by which plans are compared, in cycles of one core.
const (
	// transferCost is that of loading and storing a vector of one plane.
	transferCost = 28
	callCost     = 45
	// threadCost is the least work that repays waking a thread.
	threadCost = 200_000
)

// program is the exact one, unless a fast one is wanted and has its kernels.
func (b *Backend) program(s filter.Scheme) *stencil.Program {
	if hasty, is := s.(filter.Hasty); is && b.fast && b.tier.Vectors {
		lacking := func(c rowcode.Call) bool { return !kernels.Has(&c.Kernel) }
		if fast := hasty.FastProgram(); fast != nil && !slices.ContainsFunc(rowcode.Lower(fast, kernels.Has).Calls, lacking) {
			return fast
		}
	}
	return s.Program()
}

func (b *Backend) compile(s filter.Scheme, grid planar.Grid) *compiled {
	program := b.program(s)
	c := &compiled{step: rowcode.Compile(program, b.accepts), fused: 1, plans: map[int]*passPlan{}}
	for i := range c.step.Calls {
		c.kernels = append(c.kernels, b.tier.Find(&c.step.Calls[i].Kernel))
	}
	// Steps can share a halo only if they keep it mirrored.
	if !program.Mirrors || program.Inputs != len(program.Outputs) {
		return c
	}
	least := math.Inf(1)
	for _, steps := range [...]int{1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32} {
		cost := c.plan(b, grid, steps).cost() / float64(steps)
		if cost >= least {
			break
		}
		c.fused, least = steps, cost
	}
	return c
}

func (c *compiled) plan(b *Backend, grid planar.Grid, steps int) *passPlan {
	if c.plans[steps] == nil {
		p := &passPlan{pipeline: newPipeline(c.step, steps), kernels: c.kernels}
		p.fitCache(grid, b.cache)
		p.shareOut(grid, b.Threads())
		c.plans[steps] = p
	}
	return c.plans[steps]
}

func roundUp(n int) int { return (n + rowcode.Lanes - 1) &^ (rowcode.Lanes - 1) }

// cut divides an axis into equal tiles of at most limit samples, or of whole vectors just above it.
func (p *passPlan) cut(grid planar.Grid, axis, limit int) {
	n := grid.Size[axis]
	p.tile[axis] = planar.CeilDiv(n, planar.CeilDiv(n, max(limit, 1)))
	if axis == 0 {
		p.tile[axis] = min(roundUp(p.tile[axis]), n)
	}
	p.counts[axis] = planar.CeilDiv(n, p.tile[axis])

	rows, rowsBefore := 1, 0
	if p.marching == 2 {
		rows, rowsBefore = p.tile[1]+2*p.halo[1], p.halo[1]
	}
	// A kernel may read the row above from what it has just written.
	p.pitch = max(roundUp(p.tile[0]+2*p.halo[0]), rowcode.Granule)
	p.origin = roundUp(p.halo[0]) + rowsBefore*p.pitch
	p.stride = roundUp(p.halo[0]) + (rows-1)*p.pitch + roundUp(p.tile[0]+p.halo[0]) + rowcode.Granule - rowcode.Lanes
}

// maxLayer is where longer rows stop saving calls, and start to cost fused steps.
const maxLayer = 4096

// fitCache makes layers as large as the cache allows, but not small beside their halo.
func (p *passPlan) fitCache(grid planar.Grid, cache int) {
	room := cache / 4 / p.slots
	for axis, n := range grid.Size {
		p.cut(grid, axis, n)
	}
	if p.marching == 1 {
		p.cut(grid, 0, max(min(room-2*p.halo[0], maxLayer), 4*p.halo[0], rowcode.Lanes))
		return
	}
	// A slice has a halo on four sides. Computing less of that repays overflowing into the next cache.
	// A step that cannot be fused has no cheaper way to narrow its halo, and gets twice that.
	if room *= 2; !p.step.Mirrors {
		room *= 2
	}
	// Rows are wider than tall, since they come from memory in one piece and are padded to vectors.
	const aspect = 6
	p.cut(grid, 0, max(int(math.Sqrt(float64(aspect*room))), 2*p.halo[0], rowcode.Lanes))
	p.cut(grid, 1, max(room/p.pitch-2*p.halo[1], 2*p.halo[1]))
}

// shareOut cuts along the marching axis, so that all threads are busy to the end.
func (p *passPlan) shareOut(grid planar.Grid, threads int) {
	p.threads = 1
	p.threads = min(max(int(p.cost()/threadCost), 1), threads)
	if p.threads == 1 {
		return
	}
	best, least := 1, math.Inf(1)
	n := grid.Size[p.marching]
	for bands := 1; bands <= min(n, 4*p.threads); bands++ {
		p.cut(grid, p.marching, planar.CeilDiv(n, bands))
		// On a busy machine one thread falls behind, by a share of a tile.
		const lag = 0.1
		if cost := p.cost() + lag*p.tileCost(); cost < least {
			best, least = bands, cost
		}
	}
	p.cut(grid, p.marching, planar.CeilDiv(n, best))
	p.threads = min(p.threads, p.tiles())
}

func (p *passPlan) tiles() int { return p.counts[0] * p.counts[1] * p.counts[2] * p.step.Groups }

func (p *passPlan) cost() float64 {
	return float64(planar.CeilDiv(p.tiles(), p.threads)) * p.tileCost()
}

func (p *passPlan) tileCost() float64 {
	cost := 0.0
	for _, t := range p.tasks {
		_, n := p.stretch(t.need, p.tile, p.kernels[t.number].Granule)
		cost += p.layers(t.need) * (callCost + t.Cost()*float64(n/rowcode.Lanes))
	}
	for _, input := range p.inputs {
		_, n := p.stretch(input.need, p.tile, rowcode.Lanes)
		cost += p.layers(input.need) * (2*callCost + transferCost*float64(n/rowcode.Lanes))
	}
	return cost
}

func (p *passPlan) layers(need stencil.Extent) float64 {
	return float64(p.tile[p.marching] + need.Max[p.marching] - need.Min[p.marching])
}

// stretch gives the whole granules of a layer that cover a tile of the given size and an extent around it.
func (p *passPlan) stretch(need stencil.Extent, size [3]int, granule int) (first, n int) {
	first, end := p.origin+need.Min[0], p.origin+size[0]+need.Max[0]
	if p.marching == 2 {
		first, end = first+need.Min[1]*p.pitch, end+(size[1]-1+need.Max[1])*p.pitch
	}
	first &^= rowcode.Lanes - 1
	return first, planar.CeilDiv(end-first, granule) * granule
}

// margin lies before and after the slots, since kernels read a little past the vectors that they compute.
const margin = 2 * rowcode.Lanes

// maxArenaBytes is only reached by a volume that is smoothed over hundreds of samples at each step.
const maxArenaBytes = 2 << 30

func (p *passPlan) arenaSamples() (int, error) {
	samples := p.slots*p.stride + 2*margin
	if 4*int64(samples) > maxArenaBytes {
		return 0, fmt.Errorf("a step that looks %d samples far needs %s for each thread; lower sigma, which is in units of the spacing",
			max(p.halo[0], p.halo[1], p.halo[2]), memory.FormatSize(4*int64(samples)))
	}
	return samples, nil
}
