package shaders

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

const (
	// tiledSteps is the most steps on one tile.
	tiledSteps = 8
	// tiledOperations bounds one step of an invocation's cells.
	tiledOperations = 1500
	// leastYield is the share of a tile that must lie inside its margin.
	leastYield = 0.2
)

// tile is the shape of a tiled shader: a work group, and the cells of each invocation.
type tile struct{ threads, strip [3]int }

// tiles are in order of preference, for each count of axes.
var tiles = [4][]tile{
	1: {{[3]int{256, 1, 1}, [3]int{1, 1, 1}}},
	2: {{[3]int{64, 8, 1}, [3]int{1, 4, 1}}, {[3]int{32, 16, 1}, [3]int{1, 2, 1}}, {[3]int{32, 16, 1}, [3]int{1, 1, 1}}},
	3: {{[3]int{16, 16, 2}, [3]int{1, 1, 4}}, {[3]int{16, 8, 4}, [3]int{1, 1, 2}}},
}

func (t tile) size() [3]int {
	return [3]int{t.threads[0] * t.strip[0], t.threads[1] * t.strip[1], t.threads[2] * t.strip[2]}
}

// cells lists an invocation's own pixels.
func (t tile) cells() [][3]int {
	var cells [][3]int
	for z := range t.strip[2] {
		for y := range t.strip[1] {
			cells = append(cells, [3]int{0, y, z})
		}
	}
	return cells
}

// inner is the pixels that so many steps leave right.
func (t tile) inner(reach [3]int, steps int) [3]int {
	size := t.size()
	for axis := range size {
		size[axis] = max(size[axis]-2*steps*reach[axis], 0)
	}
	return size
}

func (t tile) offset(at [3]int) int { return (at[2]*t.size()[1]+at[1])*t.size()[0] + at[0] }

func volume(size [3]int) int { return size[0] * size[1] * size[2] }

// tiler emits one step on a tile.
type tiler struct {
	tile
	*emitter
	// own names the fields' values in the invocation's cells.
	own map[site]string
	// lastRead is the last stage that taps a field in another cell.
	lastRead map[int]int
	// holders is the field in each plane of shared memory.
	holders []int
	// unpublished are the fields written since the last barrier, and settled is the first stage after it.
	unpublished []int
	settled     int
	// guard is the floats before and after the planes that taps from a tile's rim fall into.
	guard int
	// repeats counts the taps that need no new read.
	repeats int
}

func (t tile) emit(program *stencil.Program) *tiler {
	r := &tiler{tile: t, emitter: newEmitter(program, Tiled.Lanes()), own: map[site]string{}, lastRead: map[int]int{}}
	r.tap, r.looped = r.value, true
	for i, stage := range program.Stages {
		for _, tap := range stage.Taps() {
			if tap.Offset != [3]int{} {
				r.lastRead[tap.Index] = i
				r.guard = max(r.guard, t.offset(tap.Offset), -t.offset(tap.Offset))
			}
		}
	}
	r.loadState()
	for field := range program.Inputs {
		r.share(field, -1)
	}
	for i, stage := range program.Stages {
		if slices.ContainsFunc(stage.Taps(), func(tap *stencil.Expr) bool {
			return tap.Offset != [3]int{} && slices.Contains(r.unpublished, tap.Index)
		}) {
			r.barrier(i)
		}
		for k, field := range stage.Fields {
			for _, at := range t.cells() {
				r.own[site{field, place{at: at}}] = r.eval(stage.Values[k], place{at: at})
			}
		}
		for _, field := range stage.Fields {
			r.share(field, i)
		}
	}
	r.barrier(len(program.Stages))
	r.advance()
	return r
}

func stateName(plane, cell int) string { return fmt.Sprintf("u%d_%d", plane, cell) }

// loadState declares the state's variables, and moves their loads out of the loop.
func (r *tiler) loadState() {
	var declarations strings.Builder
	for plane := range max(r.program.Inputs, len(r.program.Outputs)) {
		for cell, at := range r.cells() {
			value := "0.0"
			if plane < r.program.Inputs {
				value, r.own[site{plane, place{at: at}}] = r.load(statePlane(plane, r.lanes), at), stateName(plane, cell)
			}
			fmt.Fprintf(&declarations, "\tfloat %s = %s;\n", stateName(plane, cell), value)
		}
	}
	r.prologue.WriteString(r.body.String() + declarations.String())
	r.body.Reset()
}

func (r *tiler) barrier(nextStage int) {
	r.body.WriteString("\tmemoryBarrierShared();\n\tbarrier();\n")
	r.unpublished, r.settled = nil, nextStage
}

// share writes a field that other cells will tap. A plane is free once a barrier follows its last reader.
func (r *tiler) share(field, stage int) {
	if last, tapped := r.lastRead[field]; !tapped || last <= stage {
		return
	}
	slot := slices.IndexFunc(r.holders, func(holder int) bool { return r.lastRead[holder] < r.settled })
	if slot < 0 {
		slot, r.holders = len(r.holders), append(r.holders, 0)
	}
	r.holders[slot], r.unpublished = field, append(r.unpublished, field)
	for _, at := range r.cells() {
		fmt.Fprintf(&r.body, "\t%s = %s;\n", r.shared(field, at), r.own[site{field, place{at: at}}])
	}
}

func (r *tiler) shared(field int, at [3]int) string {
	return fmt.Sprintf("tile[here + %d /* field %d */]", r.guard+slices.Index(r.holders, field)*volume(r.size())+r.offset(at), field)
}

func (r *tiler) value(s site) string {
	if name := r.own[s]; name != "" {
		return name
	}
	value := r.shared(s.field, s.at)
	if r.operations++; r.names[value] == "" {
		r.shares++
	} else {
		r.repeats++
	}
	return r.name(&r.body, "float", value)
}

// advance makes the outputs the state. They pass through copies, since an output may be another input.
func (r *tiler) advance() {
	var assignments string
	for plane, field := range r.program.Outputs {
		for cell, at := range r.cells() {
			value := r.name(&r.body, "float", r.field(site{field, place{at: at}}))
			assignments += fmt.Sprintf("\t%s = %s;\n", stateName(plane, cell), value)
		}
	}
	r.body.WriteString(assignments)
}

// mostValues is the most that a stage reads and writes, with the state that waits meanwhile.
func (r *tiler) mostValues() (most int) {
	for _, stage := range r.program.Stages {
		read := map[site]bool{}
		for _, tap := range stage.Taps() {
			for _, at := range r.cells() {
				read[site{tap.Index, place{at: shifted(at, tap.Offset)}}] = true
			}
		}
		most = max(most, len(read)+len(stage.Fields)*len(r.cells()))
	}
	return most + r.program.Inputs*len(r.cells())
}

func (r *tiler) sharedFloats() int { return max(len(r.holders)*volume(r.size())+2*r.guard, 1) }

// finish gives the shader, which takes any count of steps up to tiledSteps.
func (r *tiler) finish(reach [3]int) *compute.Pass {
	var stores string
	for cell, at := range r.cells() {
		pixel := "p + " + ivec3(at)
		stores += fmt.Sprintf("\tif (all(greaterThanEqual(%[1]s, start)) && all(lessThan(%[1]s, end))) {\n", pixel)
		for plane := range r.program.Outputs {
			stores += "\t\t" + r.store(resultPlane(plane), at, func([3]int) string { return stateName(plane, cell) })
		}
		stores += "\t}\n"
	}
	r.params, r.operations = r.paramsByTurn(), r.operations-r.repeats
	return r.pass("tiled", blanks{
		Threads: r.threads, Strip: r.strip, Tile: r.size(), Reach: reach,
		SharedFloats: r.sharedFloats(), Epilogue: stores,
	})
}

// paramsByTurn orders the coefficients as the loop reads them.
func (r *tiler) paramsByTurn() []compute.ParamUse {
	var uses []compute.ParamUse
	for _, use := range r.params {
		for step := range tiledSteps {
			uses = append(uses, compute.ParamUse{Index: use.Index, Step: step})
		}
	}
	return uses
}

// planTiled takes the largest tile that fits, with the count of steps that costs least for each result.
func planTiled(program *stencil.Program, target compute.Target) *compute.Plan {
	reach := program.Reach()
	for _, t := range tiles[program.Axes] {
		yield := func(steps int) float64 { return float64(volume(t.inner(reach, steps))) / float64(volume(t.size())) }
		if yield(1) < leastYield || len(program.Params)*tiledSteps > maxParams {
			continue
		}
		r := t.emit(program)
		if r.operations > tiledOperations || r.mostValues() > roomFor(target, program.Axes).tiledValues || 4*r.sharedFloats() > target.SharedBytes {
			continue
		}
		cells := len(t.cells())
		operations, traffic := r.operations/cells, loadCost*program.Inputs+storeCost*len(program.Outputs)
		cost := func(steps int) float64 { return float64(operations*steps+traffic) / yield(steps) }
		steps := 1
		for steps < min(tiledSteps, fusable(program)) && yield(steps+1) >= leastYield && cost(steps+1)/float64(steps+1) < cost(steps)/float64(steps) {
			steps++
		}
		pass := r.finish(reach)
		return &compute.Plan{Schedule: string(Tiled), Fuses: steps, Generate: func(steps int) []*compute.Pass {
			counted := *pass
			counted.Block, counted.Cost = t.inner(reach, steps), int(cost(steps))
			counted.Work = pass.Code.Times(float64(steps) / yield(steps) / float64(cells))
			counted.Work.Invocations /= float64(steps)
			counted.Work.Bytes = 4 * (float64(program.Inputs)/yield(steps) + float64(len(program.Outputs)))
			return []*compute.Pass{&counted}
		}}
	}
	return nil
}
