package simd

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// pipeline is several steps of one scheme in flight. At each tick every task
// computes one layer, as far ahead of the layer being stored as its readers need.
// It does not depend on the size of a tile.
type pipeline struct {
	step  *rowcode.Step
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
	// Its layer i lies in the wheel's slot i+skew, modulo their number.
	wheel *wheel
	skew  int
	// fixed marks a pattern, which is the same for all layers.
	fixed bool
}

func newRing() *ring { return &ring{lead: math.MinInt, tail: math.MaxInt} }

func (r *ring) readAt(lead int) { r.lead, r.tail = max(r.lead, lead), min(r.tail, lead) }

type pattern struct {
	*ring
	field stencil.Field
}

// task is a call at one step.
type task struct {
	*rowcode.Call
	// number is the call's within its step.
	step, number int
	// operands are the rows read and then those written, and rings hold them.
	operands []rowcode.Row
	rings    []*ring
	need     stencil.Extent
	lead     int
}

func newPipeline(step *rowcode.Step, steps int) *pipeline {
	p := &pipeline{step: step, steps: steps, marching: rowcode.MarchingAxis(step.Axes)}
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
			for _, row := range t.Writes {
				rings[row.Field] = newRing()
			}
			t.operands = slices.Concat(t.Reads, t.Writes)
			for _, row := range t.operands {
				t.rings = append(t.rings, rings[row.Field])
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
		// A later result may read older layers of an earlier one.
		for result, written := range slices.Backward(t.rings[t.Rows:]) {
			ahead := t.Writes[result].Offset[p.marching]
			var back [3]int
			back[p.marching] = -ahead
			var need stencil.Extent
			need.Cover(written.need, back)
			taps, before := t.Needs(result)
			t.need.Cover(need, [3]int{})
			t.need.Cover(need, [3]int{-before, 0, 0})
			for _, tap := range taps {
				t.rings[tap.Index].need.Cover(need, t.RowOf(tap).Offset)
			}
			if written.lead != math.MinInt {
				t.lead = max(t.lead, written.lead-ahead)
			}
		}
		if !t.need.Needed {
			continue
		}
		for r, row := range t.operands {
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
			// In place, each layer of the tile has to be loaded before it is stored.
			input.need.Cover(stencil.Extent{Needed: true}, [3]int{})
			input.lead = max(input.lead, 0)
			p.firstTick = min(p.firstTick, input.need.Min[p.marching]-input.lead)
		}
	}
}

func (p *pipeline) widenHalo(extent stencil.Extent) {
	for axis := range p.halo {
		p.halo[axis] = max(p.halo[axis], -extent.Min[axis], extent.Max[axis])
	}
}
