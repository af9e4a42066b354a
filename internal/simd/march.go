package simd

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/simd/kernel"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// marcher takes one thread through the tiles of a plan.
type marcher struct {
	*plan
	*pass
	arena []float32
	calls []call
	// The tile at hand.
	group       int
	start, size [3]int
	// ahead lists the stretches of planes that the coming ticks load and store.
	ahead []*float32
}

// call is a task with its operands in an arena.
type call struct {
	kernel rowKernel
	// It runs from tick from up to tick to, on n samples.
	from, to, n int
	rows        []int
	wraps       []wrap
	scalars     []float32
	// layered lists the scalars that change from layer to layer.
	layered []int
}

// wrap takes a row back to its ring's first slot when it reaches the end.
type wrap struct{ end, first int }

func newMarcher(p *plan) *marcher {
	m := &marcher{plan: p, calls: make([]call, len(p.tasks)), ahead: make([]*float32, 0, len(p.inputs)+len(p.outputs))}
	for i, t := range p.tasks {
		c := &m.calls[i]
		*c = call{
			kernel: p.kernels[t.number], rows: make([]int, len(t.rings)), wraps: make([]wrap, len(t.rings)),
			scalars: make([]float32, len(t.Scalars)),
		}
		for s, scalar := range t.Scalars {
			if c.scalars[s] = math.Float32frombits(scalar.Bits); scalar.Op == stencil.Tap {
				c.layered = append(c.layered, s)
			}
		}
	}
	return m
}

// begin sets the coefficients of a pass.
func (m *marcher) begin(pass *pass, arena []float32) {
	m.pass, m.arena = pass, arena
	for i, t := range m.tasks {
		for s, scalar := range t.Scalars {
			if scalar.Op == stencil.Param {
				m.calls[i].scalars[s] = m.step.Params[scalar.Index](pass.firstStep + t.step)
			}
		}
	}
}

// layer gives the index in the arena of a ring's layer, which counts from the tile's first.
func (m *marcher) layer(r *ring, layer int) int {
	depth := r.depth()
	return margin + (r.slot+(layer%depth+depth)%depth)*m.stride
}

// enter moves to a tile. They are numbered in the order of memory.
func (m *marcher) enter(tile int) {
	for axis, count := range m.counts {
		m.start[axis] = tile % count * m.tile[axis]
		m.size[axis] = min(m.tile[axis], m.grid.Size[axis]-m.start[axis])
		tile /= count
	}
	m.group = tile
	for i, t := range m.tasks {
		c := &m.calls[i]
		c.from, c.to = t.need.Min[m.marching]-t.lead, m.size[m.marching]+t.need.Max[m.marching]-t.lead
		var first int
		first, c.n = m.stretch(t.need, m.size)
		for r, ring := range t.rings {
			var offset [3]int
			if r < t.Rows {
				offset = t.Reads[r].Offset
			}
			within := first + offset[0]
			if m.marching == 2 {
				within += offset[1] * m.pitch
			}
			c.rows[r] = m.layer(ring, t.need.Min[m.marching]+offset[m.marching]) + within
			c.wraps[r].first = m.layer(ring, 0) + within
			c.wraps[r].end = c.wraps[r].first + ring.depth()*m.stride
		}
	}
	for _, pattern := range m.patterns {
		m.paint(pattern)
	}
}

// cancelInterval is how many ticks pass between two looks at the context.
const cancelInterval = 8

// march takes the steps on the tile, and reports whether what it stored is finite.
func (m *marcher) march() (finite bool) {
	finite = true
	for tick := m.firstTick; tick < m.size[m.marching]; tick++ {
		if tick%cancelInterval == 0 && m.ctx.Err() != nil {
			break
		}
		for i, input := range m.inputs {
			m.load(input, m.from[i*m.step.Groups+m.group], tick+input.lead)
		}
		m.lookAhead(tick)
		m.compute(tick)
		if tick < 0 {
			continue
		}
		for i, output := range m.outputs {
			finite = m.store(output, m.to[i*m.step.Groups+m.group], tick) && finite
		}
	}
	return finite
}

func (m *marcher) compute(tick int) {
	arena, stride, ahead := m.arena, m.stride, m.ahead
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
		c.kernel(arena, c.rows, c.scalars, c.n, prefetch)
		wraps := c.wraps[:len(c.rows)]
		for r, row := range c.rows {
			if row += stride; row == wraps[r].end {
				row = wraps[r].first
			}
			c.rows[r] = row
		}
	}
}

func (m *marcher) layerScalar(scalar kernel.Scalar, layer int) float32 {
	field := m.step.Fields[scalar.Index]
	if field.Axis == stencil.GroupAxis {
		return math.Float32frombits(uint32(m.group))
	}
	return m.positional(field, layer+scalar.Layer)
}

// positional gives a field's value at a distance from the tile's start along its axis.
func (m *marcher) positional(field stencil.Field, distance int) float32 {
	i, n := m.start[field.Axis]+distance, m.grid.Size[field.Axis]
	switch mirrored := engine.Mirror(i, n); {
	case field.Kind == stencil.Coordinate:
		return math.Float32frombits(uint32(m.position[field.Axis] + mirrored))
	case field.Kind == stencil.Interior && mirrored > 0 && mirrored < n-1, field.Kind == stencil.HasNext && i >= 0 && i < n-1:
		return m.step.Params[field.Param](m.firstStep)
	}
	return 0
}
