package simd

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/simd/kernel"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// pipeline is several steps of one scheme in flight. At each tick every task
// computes one layer, as far ahead of the layer being stored as its readers need.
// It does not depend on the size of a tile.
type pipeline struct {
	step  *kernel.Step
	steps int
	// marching is the axis that the layers are stacked along.
	marching        int
	inputs, outputs []*ring
	// patterns hold the positional fields that vary within a layer.
	patterns []pattern
	tasks    []task
	// slots counts the layers of all rings, and halo is how far any of them reaches past the tile.
	slots int
	halo  [3]int
	// firstTick is negative or zero: the first layer is stored at tick 0.
	firstTick int
}

// ring holds the recent layers of a field at one step.
type ring struct {
	// need is the part that has to be right, around the tile.
	need stencil.Extent
	// lead is the newest layer that it holds at a tick, and tail the oldest, both from the tick.
	lead, tail int
	slot       int
	// fixed marks a pattern, which is the same for all layers.
	fixed bool
}

func newRing() *ring { return &ring{lead: math.MinInt, tail: math.MaxInt} }

func (r *ring) depth() int {
	if r.fixed {
		return 1
	}
	return r.lead - r.tail + 1
}

func (r *ring) readAt(lead int) { r.lead, r.tail = max(r.lead, lead), min(r.tail, lead) }

type pattern struct {
	*ring
	field stencil.Field
}

// task is a call at one step.
type task struct {
	*kernel.Call
	// number is the call's within its step.
	step, number int
	// rings has those read and then those written.
	rings []*ring
	need  stencil.Extent
	lead  int
}

func newPipeline(step *kernel.Step, steps int) *pipeline {
	p := &pipeline{step: step, steps: steps, marching: kernel.MarchingAxis(step.Axes)}
	p.connect()
	p.traceBack()
	p.assignSlots()
	return p
}

// connect gives each field of each step its ring.
func (p *pipeline) connect() {
	rings := make([]*ring, len(p.step.Fields))
	for i, field := range p.step.Fields {
		rings[i] = newRing()
		if field.Positional() && field.Axis < p.marching {
			rings[i].fixed = true
			p.patterns = append(p.patterns, pattern{rings[i], field})
		}
	}
	p.inputs = slices.Clone(rings[:p.step.Inputs])
	for step := range p.steps {
		copy(rings[:p.step.Inputs], p.outputs)
		for i := range p.step.Calls {
			t := task{Call: &p.step.Calls[i], step: step, number: i, lead: math.MinInt}
			for _, row := range t.Reads {
				t.rings = append(t.rings, rings[row.Field])
			}
			for _, field := range t.Writes {
				rings[field] = newRing()
				t.rings = append(t.rings, rings[field])
			}
			p.tasks = append(p.tasks, t)
		}
		p.outputs = nil
		for _, field := range p.step.Outputs {
			p.outputs = append(p.outputs, rings[field])
		}
	}
}

// traceBack works out, from the last task to the first, what each has to compute and when.
func (p *pipeline) traceBack() {
	for _, output := range p.outputs {
		output.need.Needed = true
		output.readAt(0)
	}
	for i := len(p.tasks) - 1; i >= 0; i-- {
		t := &p.tasks[i]
		written := t.rings[t.Rows:]
		for result, ring := range written {
			t.need.Cover(ring.need, [3]int{})
			t.lead = max(t.lead, ring.lead)
			for _, tap := range t.Needs(result) {
				t.rings[tap.Index].need.Cover(ring.need, t.RowOf(tap).Offset)
			}
		}
		if !t.need.Needed {
			continue
		}
		for _, ring := range written {
			ring.readAt(t.lead)
		}
		for r, row := range t.Reads {
			t.rings[r].readAt(t.lead + row.Offset[p.marching])
			// What is computed but not needed still reads memory.
			var read stencil.Extent
			read.Cover(t.need, row.Offset)
			p.widenHalo(read)
		}
		p.firstTick = min(p.firstTick, t.need.Min[p.marching]-t.lead)
	}
	p.tasks = slices.DeleteFunc(p.tasks, func(t task) bool { return !t.need.Needed })
	for _, t := range p.tasks {
		p.widenHalo(t.need)
		for _, ring := range t.rings {
			p.widenHalo(ring.need)
		}
	}
	for _, input := range p.inputs {
		if input.need.Needed {
			p.firstTick = min(p.firstTick, input.need.Min[p.marching]-input.lead)
		}
	}
}

func (p *pipeline) widenHalo(extent stencil.Extent) {
	for axis := range p.halo {
		p.halo[axis] = max(p.halo[axis], -extent.Min[axis], extent.Max[axis])
	}
}

// assignSlots places the rings. Those that are written and used up within a
// tick share their slots, which therefore stay in the first-level cache.
func (p *pipeline) assignSlots() {
	lastUse := map[*ring]int{}
	for i, t := range p.tasks {
		for _, ring := range t.rings {
			lastUse[ring] = i
		}
	}
	for _, output := range p.outputs {
		lastUse[output] = len(p.tasks)
	}
	var free []int
	place := func(r *ring) {
		if last := len(free) - 1; last >= 0 && r.depth() == 1 {
			r.slot, free = free[last], free[:last]
		} else if _, used := lastUse[r]; used {
			r.slot, p.slots = p.slots, p.slots+r.depth()
		}
	}
	for _, pattern := range p.patterns {
		place(pattern.ring)
	}
	for _, input := range p.inputs {
		place(input)
	}
	for i, t := range p.tasks {
		for _, ring := range t.rings[t.Rows:] {
			place(ring)
		}
		for _, ring := range t.rings {
			if lastUse[ring] == i && ring.depth() == 1 && !ring.fixed && !slices.Contains(free, ring.slot) {
				free = append(free, ring.slot)
			}
		}
	}
}
