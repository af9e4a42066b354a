package shaders

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// marcher emits the loop of a march. In each turn, a version is computed or
// loaded on the foremost row that is needed, and carried from there to the others.
type marcher struct {
	*emitter
	march   march
	extents map[version]stencil.Extent
	values  map[int]*stencil.Expr
	// computed lists where each version is evaluated, and carried what is kept for the next turn.
	computed map[version][][3]int
	carried  []site
	carries  map[site]string
	warmUp   int
}

func (m march) newMarcher() *marcher {
	r := &marcher{
		march: m, emitter: newEmitter(m.program, Marching.Lanes()), values: definitions(m.program.Stages),
		computed: map[version][][3]int{}, carries: map[site]string{},
	}
	r.extents, _ = m.extents()
	r.tap, r.moving = r.value, m.along()
	return r
}

// pass first learns what the loop computes where, and then writes that stage by
// stage. Following each result back instead would give long chains of dependent operations.
func (m march) pass() *compute.Pass {
	survey, r := m.newMarcher(), m.newMarcher()
	survey.endTurn()
	for step := range m.steps {
		for _, stage := range m.program.Stages {
			var sites []site
			for _, field := range stage.Fields {
				for _, at := range survey.computed[version{field, step}] {
					sites = append(sites, site{field, place{at, step}})
				}
			}
			slices.SortStableFunc(sites, func(a, b site) int { return cmp.Or(a.at[1]-b.at[1], a.at[0]-b.at[0]) })
			for _, s := range sites {
				r.value(s)
			}
		}
	}
	r.endTurn()
	pass := r.pass("marching", blanks{Threads: m.threads, Strip: m.strip, Along: m.along(), WarmUp: r.warmUp})
	for axis := range pass.Block {
		pass.Block[axis] = m.threads[axis] * m.strip[axis]
	}
	pass.Block[m.along()], pass.Cost = m.length, r.cost()/volume(m.strip)
	turns := float64(m.length+r.warmUp) / float64(m.length)
	pass.Work = pass.Code.Times(turns / float64(volume(m.strip)))
	pass.Work.Bytes = 4 * (turns*float64(m.program.Inputs) + float64(len(m.program.Outputs)))
	return pass
}

// endTurn hands the carried values on and stores a row, with all that these still need.
func (r *marcher) endTurn() {
	stores, along := r.storeRow(), r.march.along()
	// Carrying a value may call for one that nothing else needs on the row ahead.
	ahead := map[site]string{}
	for i := 0; i < len(r.carried); i++ {
		next := r.carried[i]
		next.at[along]++
		ahead[r.carried[i]] = r.value(next)
	}
	slices.SortStableFunc(r.carried, func(a, b site) int { return a.at[along] - b.at[along] })
	for _, s := range r.carried {
		fmt.Fprintf(&r.body, "\t%s = %s;\n", r.carries[s], ahead[s])
	}
	r.body.WriteString(stores)
}

func (r *marcher) storeRow() string {
	var text string
	for y := range r.march.strip[1] {
		text += fmt.Sprintf("\tif (p[%d] >= start && p.y + %d < size.y) {\n", r.march.along(), y)
		for plane, field := range r.program.Outputs {
			// What lies past the end of a row falls into the apron, or outside the texture.
			for x := 0; x < r.march.strip[0]; x += r.lanes {
				text += "\t\t" + r.store(resultPlane(plane), [3]int{x, y}, func(at [3]int) string {
					// The copy keeps a carried value from being stored after it was handed on.
					return r.name(&r.body, "float", r.field(site{field, place{at, r.march.steps - 1}}))
				})
			}
		}
		text += "\t}\n"
	}
	return text
}

func (r *marcher) value(s site) string {
	v, along := r.march.source(version{s.field, s.step}), r.march.along()
	s.field, s.step = v.field, v.step
	extent := r.extents[v]
	switch {
	case s.at[along] < extent.Max[along]:
		if r.carries[s] == "" {
			r.carries[s], r.carried = fmt.Sprintf("c%d", len(r.carried)), append(r.carried, s)
			r.warmUp = max(r.warmUp, extent.Max[along]-extent.Min[along])
			fmt.Fprintf(&r.prologue, "\tfloat %s = 0.0;\n", r.carries[s])
		}
		return r.carries[s]
	case r.values[s.field] != nil:
		if !slices.Contains(r.computed[v], s.at) {
			r.computed[v] = append(r.computed[v], s.at)
		}
		return r.eval(r.values[s.field], s.place)
	case s.field < r.program.Inputs:
		return r.load(statePlane(s.field, r.lanes), s.at)
	default:
		return r.field(s)
	}
}
