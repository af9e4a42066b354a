package shaders

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// march is the shape of a marching shader.
type march struct {
	program *stencil.Program
	// taps and operations are those of each computed field.
	taps       map[int][]*stencil.Expr
	operations map[int]int

	// strip is the pixels that an invocation stores in each turn of its loop.
	strip [3]int
	steps int
	// length is the turns that store, and threads the work group.
	length  int
	threads [3]int
}

// along is the axis of the march. A signal has one row.
func (m march) along() int { return max(m.program.Axes-1, 1) }

// version is a field at one of the fused steps.
type version struct{ field, step int }

// source follows an input back to the step that computed it.
func (m march) source(v version) version {
	for v.field < m.program.Inputs && v.step > 0 {
		v = version{m.program.Outputs[v.field], v.step - 1}
	}
	return v
}

// extents gives the offsets from a result at which each version is needed, and the hindmost row that a turn taps.
func (m march) extents() (extents map[version]stencil.Extent, hindmost map[version]int) {
	extents, hindmost = map[version]stencil.Extent{}, map[version]int{}
	cover := func(v version, reader stencil.Extent, offset [3]int) {
		v = m.source(v)
		extent, row := extents[v], reader.Max[m.along()]+offset[m.along()]
		if !extent.Needed || row < hindmost[v] {
			hindmost[v] = row
		}
		extent.Cover(reader, offset)
		extents[v] = extent
	}
	for _, field := range m.program.Outputs {
		cover(version{field, m.steps - 1}, stencil.Extent{Needed: true}, [3]int{})
	}
	for step := m.steps - 1; step >= 0; step-- {
		for _, stage := range slices.Backward(m.program.Stages) {
			for _, field := range stage.Fields {
				if reader := extents[version{field, step}]; reader.Needed {
					for _, tap := range m.taps[field] {
						cover(version{tap.Index, step}, reader, tap.Offset)
					}
				}
			}
		}
	}
	return extents, hindmost
}

// turn is an estimate of one turn of a march's loop.
type turn struct {
	operations, carried, loaded, stored int
	apron, warmUp                       int
}

func (m march) estimate() turn {
	t := turn{stored: volume(m.strip) * len(m.program.Outputs)}
	extents, hindmost := m.extents()
	for v, extent := range extents {
		var section [3]int
		for axis := range section {
			section[axis] = m.strip[axis] + extent.Max[axis] - extent.Min[axis]
		}
		section[m.along()] = 1
		switch m.program.Fields[v.field].Kind {
		case stencil.Input:
			lanes := Marching.Lanes()
			left, right := roundUp(max(-extent.Min[0], 0), lanes), roundUp(max(extent.Max[0], 0), lanes)
			t.loaded += (left + m.strip[0] + right) * section[1]
			t.apron = max(t.apron, left, right)
		case stencil.Computed:
			t.operations += m.operations[v.field] * volume(section)
		default:
			continue
		}
		t.carried += (extent.Max[m.along()] - hindmost[v]) * volume(section)
		t.warmUp = max(t.warmUp, extent.Max[m.along()]-extent.Min[m.along()])
	}
	return t
}

// carryCost is what handing a value to the next turn costs, in operations.
const carryCost = 3

// cost is that of one step at one pixel.
func (m march) cost(t turn) float64 {
	total := t.operations + carryCost*t.carried + loadCost*t.loaded + storeCost*t.stored
	return float64(total*(m.length+t.warmUp)) / float64(m.length*m.steps*volume(m.strip))
}

// marchSteps is the most steps in one march.
const marchSteps = 4

func newMarch(program *stencil.Program, limits room) march {
	m := march{program: program, taps: map[int][]*stencil.Expr{}, operations: map[int]int{}, length: limits.length, threads: limits.threads}
	for _, stage := range program.Stages {
		counted := map[*stencil.Expr]bool{}
		for i, field := range stage.Fields {
			stencil.Walk(stage.Values[i:i+1], func(x *stencil.Expr) {
				if x.Op == stencil.Tap {
					m.taps[field] = append(m.taps[field], x)
				} else if forms[x.Op] != "" && !counted[x] {
					counted[x] = true
					m.operations[field]++
				}
			})
		}
	}
	return m
}

// cheapest returns the march of so many steps that costs least among those that have room, and its cost.
func (m march) cheapest(steps int, limits room) (best march, least float64) {
	strips := [][3]int{{4, 1, 1}, {8, 1, 1}, {16, 1, 1}}
	if m.program.Axes == 3 {
		strips = append(strips, [3]int{4, 2, 1}, [3]int{4, 4, 1}, [3]int{8, 2, 1}, [3]int{8, 4, 1}, [3]int{8, 8, 1})
	}
	m.steps, least = steps, math.Inf(1)
	for _, m.strip = range strips {
		t := m.estimate()
		if t.operations <= limits.operations && t.carried <= limits.carried && t.loaded <= limits.loaded && t.carried+t.loaded+t.stored <= limits.live && m.cost(t) < least {
			best, least = m, m.cost(t)
		}
	}
	return best, least
}

// planMarching fuses more steps while that lowers the cost of each.
func planMarching(program *stencil.Program, target compute.Target) *compute.Plan {
	limits := roomFor(target, program.Axes)
	var marches []march
	m, least := newMarch(program, limits), math.Inf(1)
	for steps := 1; steps <= min(marchSteps, fusable(program)) && steps*len(program.Params) <= maxParams; steps++ {
		best, cost := m.cheapest(steps, limits)
		if cost >= least {
			break
		}
		marches, least = append(marches, best), cost
	}
	if marches == nil {
		return nil
	}
	return &compute.Plan{
		Schedule: string(Marching), Fuses: len(marches), Apron: marches[len(marches)-1].estimate().apron,
		Generate: func(steps int) []*compute.Pass { return []*compute.Pass{marches[steps-1].pass()} },
	}
}
