package simd

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// rowRange gives the rows of a layer that an extent covers. A picture's layer is its one row.
func (m *marcher) rowRange(need stencil.Extent) (first, end int) {
	if m.marching == 1 {
		return 0, 1
	}
	return need.Min[1], m.size[1] + need.Max[1]
}

// planeRow gives the row of a plane that mirroring puts at a row of a layer.
func (m *marcher) planeRow(plane []float32, layer, row int) []float32 {
	n := &m.grid.Size
	index := engine.Mirror(m.start[m.marching]+layer, n[m.marching])
	if m.marching == 2 {
		index = index*n[1] + engine.Mirror(m.start[1]+row, n[1])
	}
	return plane[index*n[0]:][:n[0]]
}

// load fills a layer of a ring from the mirrored plane, if that layer is needed.
func (m *marcher) load(r *ring, plane []float32, layer int) {
	if !r.need.Needed || layer < r.need.Min[m.marching] || layer >= m.size[m.marching]+r.need.Max[m.marching] {
		return
	}
	width := m.grid.Size[0]
	lo, hi := m.start[0]+r.need.Min[0], m.start[0]+m.size[0]+r.need.Max[0]
	inside := min(max(lo, 0), hi)
	outside := max(min(hi, width), inside)
	at := m.layer(r, layer) + m.origin + r.need.Min[0]
	for row, end := m.rowRange(r.need); row < end; row++ {
		from, to := m.planeRow(plane, layer, row), m.arena[at+row*m.pitch:][:hi-lo]
		if inside < outside {
			copy(to[inside-lo:], from[inside:outside])
		}
		for x := lo; x < inside; x++ {
			to[x-lo] = from[engine.Mirror(x, width)]
		}
		for x := outside; x < hi; x++ {
			to[x-lo] = from[engine.Mirror(x, width)]
		}
	}
}

func (m *marcher) store(r *ring, plane []float32, layer int) (finite bool) {
	finite = true
	at := m.layer(r, layer) + m.origin
	for row, end := m.rowRange(stencil.Extent{}); row < end; row++ {
		to := m.planeRow(plane, layer, row)[m.start[0]:][:m.size[0]]
		finite = m.emit(to, m.arena[at+row*m.pitch:][:len(to)]) && finite
	}
	return finite
}

// lookAhead lists what the kernels of a tick should prefetch.
func (m *marcher) lookAhead(tick int) {
	m.ahead = m.ahead[:0]
	if m.marching == 2 {
		return
	}
	for i, input := range m.inputs {
		if input.need.Needed {
			m.ahead = append(m.ahead, &m.planeRow(m.from[i*m.step.Groups+m.group], tick+input.lead+1, 0)[max(m.start[0]+input.need.Min[0], 0)])
		}
	}
	for i := range m.outputs {
		m.ahead = append(m.ahead, &m.planeRow(m.to[i*m.step.Groups+m.group], max(tick+1, 0), 0)[m.start[0]])
	}
}

// paint fills a pattern for the tile.
func (m *marcher) paint(p pattern) {
	if !p.need.Needed {
		return
	}
	at := m.layer(p.ring, 0) + m.origin
	for row, end := m.rowRange(p.need); row < end; row++ {
		for x := p.need.Min[0]; x < m.size[0]+p.need.Max[0]; x++ {
			m.arena[at+row*m.pitch+x] = m.positional(p.field, [...]int{x, row}[p.field.Axis])
		}
	}
}
