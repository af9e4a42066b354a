package simd

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/simd/kernels"
	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// marcher takes one thread through the tiles of a plan.
type marcher struct {
	_ [cacheLine]byte
	*passPlan
	*pass
	arena []float32
	calls []call
	// rows are those of all calls. At each tick they move on by a slot.
	rows  []int
	wraps []wrap
	// The tile at hand.
	group       int
	start, size [3]int
	// aprons has the place in spare that each input has come to.
	aprons []int
	// change is the largest that this thread has stored in the pass.
	change kernels.Magnitude
	// ahead lists the stretches of planes that the coming ticks load and store.
	ahead []*float32
	// converted is the row that is being packed or unpacked.
	converted [1][]float32
	_         [cacheLine]byte
}

// cacheLine is the largest in use. Threads that write within one of each other lose a third of their speed.
const cacheLine = 128

// private allocates n values that share no cache line with others.
func private[T int | float32 | *float32](n int) []T {
	const padding = cacheLine / 4
	return make([]T, n+2*padding)[padding : padding+n : padding+n]
}

// call is a task with its operands in an arena.
type call struct {
	kernel kernels.Kernel
	// It runs from tick from up to tick to, on n samples.
	from, to, n int
	rows        []int
	scalars     []float32
	// layered lists the scalars that change from layer to layer.
	layered []int
}

// wrap takes a row back to its ring's first slot when it reaches the end.
type wrap struct{ end, first int }

func newMarcher(p *passPlan) *marcher {
	var rowCount, scalarCount int
	for _, t := range p.tasks {
		rowCount, scalarCount = rowCount+len(t.rings), scalarCount+len(t.Scalars)
	}
	m := &marcher{
		passPlan: p, calls: make([]call, len(p.tasks)), rows: private[int](rowCount), wraps: make([]wrap, rowCount),
		aprons: private[int](len(p.inputs)), ahead: private[*float32](len(p.inputs) + len(p.outputs)),
	}
	rows, scalars := m.rows, private[float32](scalarCount)
	for i, t := range p.tasks {
		c := &m.calls[i]
		*c = call{kernel: p.kernels[t.number], rows: rows[:len(t.rings)], scalars: scalars[:len(t.Scalars)]}
		rows, scalars = rows[len(t.rings):], scalars[len(t.Scalars):]
		for s, scalar := range t.Scalars {
			if c.scalars[s] = math.Float32frombits(scalar.Bits); scalar.Op == stencil.Tap {
				c.layered = append(c.layered, s)
			}
		}
	}
	return m
}

func (m *marcher) begin(pass *pass, arena []float32) {
	m.pass, m.arena, m.change, m.group = pass, arena, 0, 0
	m.setCoefficients()
}

func (m *marcher) setCoefficients() {
	for i, t := range m.tasks {
		if t.IsBank() {
			m.calls[i].scalars = m.step.Bank.Weights(m.firstStep+t.step, m.group)
		}
		for s, scalar := range t.Scalars {
			if scalar.Op == stencil.Param {
				m.calls[i].scalars[s] = m.step.Params[scalar.Index](m.firstStep+t.step, m.group)
			}
		}
	}
}

// layer gives the index in the arena of a ring's layer, which counts from the tile's first.
func (m *marcher) layer(r *ring, layer int) int {
	slots := r.wheel.slots
	return margin + (r.wheel.first+((layer+r.skew)%slots+slots)%slots)*m.stride
}

// enter moves to a tile. They are numbered in the order of memory.
func (m *marcher) enter(tile int) {
	for i, at := 0, tile*m.apronStride(); i < len(m.inputs) && m.inPlace; i++ {
		m.aprons[i], at = at, at+m.apronSamples(m.inputs[i])
	}
	for axis, count := range m.counts {
		m.start[axis] = tile % count * m.tile[axis]
		m.size[axis] = min(m.tile[axis], m.grid.Size[axis]-m.start[axis])
		tile /= count
	}
	changed := m.group != tile
	if m.group = tile; changed && m.step.ByGroup {
		m.setCoefficients()
	}
}

// prepare points the calls at their rings for the first tick.
func (m *marcher) prepare() {
	wraps := m.wraps[:0]
	for i, t := range m.tasks {
		c := &m.calls[i]
		c.from, c.to = t.need.Min[m.marching]-t.lead, m.size[m.marching]+t.need.Max[m.marching]-t.lead
		var first int
		first, c.n = m.stretch(t.need, m.size, c.kernel.Granule)
		for r, ring := range t.rings {
			offset := t.operands[r].Offset
			within := first + offset[0]
			if m.marching == 2 {
				within += offset[1] * m.pitch
			}
			c.rows[r] = m.layer(ring, m.firstTick+t.lead+offset[m.marching]) + within
			start := m.layer(ring, -ring.skew) + within
			wraps = append(wraps, wrap{first: start, end: start + ring.wheel.slots*m.stride})
		}
	}
	for _, pattern := range m.patterns {
		m.paint(pattern)
	}
}

// cancelInterval is how many ticks pass between two looks at the context.
const cancelInterval = 8

// march takes the steps on the tile.
func (m *marcher) march() {
	m.prepare()
	for tick := m.firstTick; tick < m.size[m.marching]; tick++ {
		if tick%cancelInterval == 0 && m.ctx.Err() != nil {
			break
		}
		for i, input := range m.inputs {
			m.load(i, tick+input.lead)
		}
		m.lookAhead(tick)
		m.touchAhead(tick)
		m.compute(tick)
		turn(m.rows, m.wraps, m.stride)
		if tick < 0 {
			continue
		}
		for i := range m.outputs {
			m.change = max(m.change, m.store(i, tick))
		}
	}
}

func (m *marcher) compute(tick int) {
	arena, ahead := m.arena, m.ahead
	for i := range m.calls {
		c := &m.calls[i]
		if tick < c.from || tick >= c.to {
			continue
		}
		for _, s := range c.layered {
			c.scalars[s] = m.layerScalar(m.tasks[i].Scalars[s], tick+m.tasks[i].lead)
		}
		prefetch := &arena[c.rows[0]]
		if len(ahead) > 0 {
			prefetch, ahead = ahead[0], ahead[1:]
		}
		c.kernel.Run(arena, c.rows, c.scalars, c.n, prefetch)
	}
}

// turn moves each row to the next slot of its ring, with no branch to mispredict.
func turn(rows []int, wraps []wrap, stride int) {
	for i, w := range wraps[:len(rows)] {
		row := rows[i] + stride
		rows[i] = w.first + (row-w.first)&((row-w.end)>>63)
	}
}

func (m *marcher) layerScalar(scalar rowcode.Scalar, layer int) float32 {
	field := m.step.Fields[scalar.Index]
	if field.Axis == stencil.GroupAxis {
		return math.Float32frombits(uint32(m.group))
	}
	return m.positional(field, layer+scalar.Layer)
}

// positional gives a field's value at a distance from the tile's start along its axis.
func (m *marcher) positional(field stencil.Field, distance int) float32 {
	i, n := m.start[field.Axis]+distance, m.grid.Size[field.Axis]
	switch mirrored := planar.Mirror(i, n); {
	case field.Kind == stencil.Coordinate:
		return math.Float32frombits(uint32(m.position[field.Axis] + mirrored))
	case field.Kind == stencil.Interior && mirrored > 0 && mirrored < n-1, field.Kind == stencil.HasNext && i >= 0 && i < n-1:
		return m.step.Params[field.Param](m.firstStep, m.group)
	}
	return 0
}
