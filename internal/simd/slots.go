package simd

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// wheel is the slots that one or more rings turn through.
type wheel struct {
	first, slots int
	// lasting is false for a slot that is written and used up within a tick.
	lasting bool
}

func (r *ring) depth() int {
	if r.fixed {
		return 1
	}
	return r.lead - r.tail + 1
}

// assignSlots places the rings. A step is bound by the traffic between the first
// two caches, so a result overwrites a layer that its task has just read for the
// last time, where there is one, and else a slot that was in use a moment ago.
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
	var wheels, free []*wheel
	place := func(r *ring, slots int) {
		lasting := r.fixed || r.depth() > 1
		if last := len(free) - 1; last >= 0 && !lasting {
			r.wheel, free = free[last], free[:last]
		} else if _, used := lastUse[r]; used {
			r.wheel = &wheel{slots: slots, lasting: lasting}
			wheels = append(wheels, r.wheel)
		}
	}
	for _, pattern := range p.patterns {
		place(pattern.ring, 1)
	}
	for _, input := range p.inputs {
		place(input, input.depth())
	}
	for i, t := range p.tasks {
		written := t.rings[t.Rows:]
		var spent []*ring
		for _, ring := range t.rings[:t.Rows] {
			if lastUse[ring] == i && !slices.Contains(spent, ring) && p.mayOverwrite(&t, ring) {
				spent = append(spent, ring)
			}
		}
		for _, result := range written {
			switch other := slices.IndexFunc(spent, func(r *ring) bool { return !slices.Contains(written, r) }); {
			case slices.Contains(spent, result):
				place(result, result.depth()-1)
			case other >= 0:
				result.follow(spent[other])
				spent = slices.Delete(spent, other, other+1)
			default:
				place(result, result.depth())
			}
		}
		for _, ring := range t.rings {
			if lastUse[ring] == i && !ring.wheel.lasting && !slices.Contains(free, ring.wheel) {
				free = append(free, ring.wheel)
			}
		}
	}
	for _, wheel := range wheels {
		wheel.first, p.slots = p.slots, p.slots+wheel.slots
	}
}

// follow puts the ring's newest layer where the oldest of another lies.
func (r *ring) follow(other *ring) {
	r.wheel, r.skew = other.wheel, other.skew+other.tail-r.lead
	r.wheel.slots += r.depth() - 1
}

// mayOverwrite reports whether a task, which stores after it has loaded, never looks back in a ring's oldest layer.
func (p *pipeline) mayOverwrite(t *task, r *ring) bool {
	for _, in := range t.Instructions {
		if in.Op != stencil.Tap || t.rings[in.Index] != r {
			continue
		}
		within := t.RowOf(in).Offset
		layer := t.lead + within[p.marching]
		if within[p.marching] = 0; layer == r.tail && slices.Min(within[:]) < 0 {
			return false
		}
	}
	return r.depth() > 1
}
