package shaders

import (
	"maps"
	"slices"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// segment is the stages that one plain pass takes. Those of their fields that
// no other pass reads are computed afresh wherever they are tapped.
type segment struct {
	stages []stencil.Stage
	// kept are the fields that later passes read, and results the planes of the next state that it writes.
	kept, results []int
	// reads is what one texel needs of each input and earlier field.
	reads map[int]stencil.Extent
	cost  int
	fits  bool
	// below and above are the pixels beyond the grid that it computes.
	below, above [3]int
}

type plainPlanner struct {
	program *stencil.Program
	lanes   int
	room    room
	// mirrors marks the axes along which a field is its own mirror image, and needs no halo.
	mirrors [][3]bool
	// slots gives each kept field its scratch plane.
	slots map[int]int
}

func planPlain(program *stencil.Program, lanes int, limits room) *compute.Plan {
	p := &plainPlanner{program: program, lanes: lanes, room: limits}
	p.mirrors = make([][3]bool, len(program.Fields))
	p.program = program.Split(func(stage stencil.Stage) bool {
		return p.measure(segment{stages: []stencil.Stage{stage}, kept: stage.Fields}).fits
	})
	p.findMirrors()
	segments := p.partition()
	plan := &compute.Plan{Schedule: string(Plain), Fuses: 1}
	plan.Apron, plan.Halo = p.widen(segments)
	plan.Scratch = p.assignSlots(segments)
	plan.Generate = func(int) []*compute.Pass {
		passes := make([]*compute.Pass, len(segments))
		for i, s := range segments {
			passes[i] = p.pass(s, len(segments) > 1)
		}
		return passes
	}
	return plan
}

// findMirrors marks the fields that take nothing from any neighbour along an axis.
func (p *plainPlanner) findMirrors() {
	p.mirrors = make([][3]bool, len(p.program.Fields))
	for i, field := range p.program.Fields {
		p.mirrors[i] = statePlane(0, p.lanes).mirrors
		if field.Kind == stencil.HasNext {
			p.mirrors[i][field.Axis] = false
		}
	}
	for _, stage := range p.program.Stages {
		for _, tap := range stage.Taps() {
			for _, field := range stage.Fields {
				for axis, d := range tap.Offset {
					p.mirrors[field][axis] = p.mirrors[field][axis] && d == 0 && p.mirrors[tap.Index][axis]
				}
			}
		}
	}
}

// partition goes backwards, and takes a stage into the pass after it while
// computing it again at each tap costs less than storing and loading it.
func (p *plainPlanner) partition() []segment {
	var segments []segment
	var current segment
	for i, field := range p.program.Outputs {
		if p.program.Fields[field].Kind != stencil.Computed {
			current.results = append(current.results, i)
		}
	}
	current = p.measure(current)
	readLater := map[int]stencil.Extent{}
	for _, stage := range slices.Backward(p.program.Stages) {
		alone, merged := segment{stages: []stencil.Stage{stage}}, current
		merged.stages = slices.Concat(alone.stages, current.stages)
		for _, field := range stage.Fields {
			if readLater[field].Needed {
				merged.kept = append(slices.Clip(merged.kept), field)
			}
			if readLater[field].Needed || current.reads[field].Needed {
				alone.kept = append(alone.kept, field)
			}
		}
		for i, field := range p.program.Outputs {
			if slices.Contains(stage.Fields, field) {
				alone.results, merged.results = append(alone.results, i), append(slices.Clip(merged.results), i)
			}
		}
		if alone.kept == nil && alone.results == nil {
			continue
		}
		// A bank is never computed again.
		if alone = p.measure(alone); !stage.IsBank() {
			merged = p.measure(merged)
		}
		if current.cost == 0 || !stage.IsBank() && merged.fits && merged.cost <= alone.cost+current.cost {
			current = merged
			continue
		}
		maps.Copy(readLater, current.reads)
		segments, current = append(segments, current), alone
	}
	segments = append(segments, current)
	slices.Reverse(segments)
	return segments
}

func (p *plainPlanner) measure(s segment) segment {
	e, reads := p.emit(s, false)
	accesses := e.loads + e.stores
	s.reads, s.cost = reads, e.cost()
	s.fits = e.weights != nil || e.operations <= plainOperations && accesses <= plainAccesses && accesses*p.lanes <= p.room.plainSamples
	return s
}

func (p *plainPlanner) emit(s segment, tabled bool) (*emitter, map[int]stencil.Extent) {
	e, values, reads := newEmitter(p.program, p.lanes), definitions(s.stages), map[int]stencil.Extent{}
	e.tabled = tabled
	for axis := range e.inside {
		e.inside[axis] = s.below[axis] == 0 && s.above[axis] == 0
	}
	e.tap = func(t site) string {
		if value := values[t.field]; value != nil {
			return e.eval(value, t.place)
		}
		extent := reads[t.field]
		extent.Cover(stencil.Extent{Needed: true}, [3]int{t.at[0] &^ (p.lanes - 1), t.at[1], t.at[2]})
		reads[t.field] = extent
		if t.field < p.program.Inputs {
			return e.load(statePlane(t.field, p.lanes), t.at)
		}
		return e.load(plane{image: "scratch", index: p.slot(t.field), mirrors: p.mirrors[t.field]}, t.at)
	}
	// All loads come before the first store, which a compiler could not move them past.
	var stores string
	if last := len(s.stages) - 1; last >= 0 && s.stages[last].IsBank() {
		for t, flux := range e.bank() {
			stores += "\t" + e.store(plane{image: "scratch", index: p.slot(s.stages[last].Fields[t])}, [3]int{}, func([3]int) string { return flux })
		}
		s.kept = slices.DeleteFunc(slices.Clone(s.kept), func(field int) bool { return slices.Contains(s.stages[last].Fields, field) })
	}
	store := func(to plane, field int) string {
		return e.store(to, [3]int{}, func(at [3]int) string { return e.field(site{field, place{at: at}}) })
	}
	for _, field := range s.kept {
		stores += "\t" + store(plane{image: "scratch", index: p.slot(field)}, field)
	}
	guard := "\t"
	if s.below != [3]int{} || s.above != [3]int{} {
		guard = "\tif (all(lessThan(uvec3(p), uvec3(size)))) "
	}
	for _, i := range s.results {
		stores += guard + store(resultPlane(i), p.program.Outputs[i])
	}
	e.body.WriteString(stores)
	return e, reads
}

// slot is a field's scratch plane. While passes are only measured, any distinct number serves.
func (p *plainPlanner) slot(field int) int {
	if p.slots == nil {
		return field
	}
	return p.slots[field]
}

// widen has each pass compute as far beyond the grid as later ones read.
func (p *plainPlanner) widen(segments []segment) (apron int, halo [3]int) {
	needs := make([]stencil.Extent, len(p.program.Fields))
	for i := range slices.Backward(segments) {
		s := &segments[i]
		domain := stencil.Extent{Needed: true}
		for _, field := range s.kept {
			for axis, mirrors := range p.mirrors[field] {
				if !mirrors {
					domain.Min[axis] = min(domain.Min[axis], needs[field].Min[axis])
					domain.Max[axis] = max(domain.Max[axis], needs[field].Max[axis])
				}
			}
		}
		for axis := range halo {
			s.below[axis], s.above[axis] = -domain.Min[axis], domain.Max[axis]
			halo[axis] = max(halo[axis], s.below[axis], s.above[axis])
		}
		for field, read := range s.reads {
			needs[field].Cover(domain, read.Min)
			needs[field].Cover(domain, read.Max)
		}
	}
	if p.lanes > 1 {
		for _, need := range needs[:p.program.Inputs] {
			apron = max(apron, -need.Min[0], need.Max[0])
		}
	}
	return apron, halo
}

// assignSlots reuses a scratch plane once the last pass that reads it is over, and returns their count.
func (p *plainPlanner) assignSlots(segments []segment) int {
	lastRead := map[int]int{}
	for i, s := range segments {
		for field := range s.reads {
			lastRead[field] = i
		}
	}
	p.slots = map[int]int{}
	var holders []int
	for i, s := range segments {
		for _, field := range s.kept {
			slot := slices.IndexFunc(holders, func(holder int) bool { return lastRead[holder] < i })
			if slot < 0 {
				slot, holders = len(holders), append(holders, 0)
			}
			p.slots[field], holders[slot] = slot, field
		}
	}
	return len(holders)
}

func (p *plainPlanner) pass(s segment, tabled bool) *compute.Pass {
	e, _ := p.emit(s, tabled)
	threads := texelThreads(p.program.Axes)
	pass := e.pass("plain", blanks{Threads: threads})
	pass.Block, pass.Below, pass.Above, pass.Cost = threads, s.below, s.above, e.cost()/p.lanes
	pass.Block[0] *= p.lanes
	pass.Work = pass.Code.Times(1 / float64(p.lanes))
	pass.Work.Bytes = float64(4 * (len(s.reads) + len(s.kept) + len(s.results)))
	return pass
}
