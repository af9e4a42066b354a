package simd

import (
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/simd/kernels"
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
	index := planar.Mirror(m.start[m.marching]+layer, n[m.marching])
	if m.marching == 2 {
		index = index*n[1] + planar.Mirror(m.start[1]+row, n[1])
	}
	return plane[index*n[0]:][:n[0]]
}

// gather fills to from the mirrored row, starting at x.
func gather(to, row []float32, x int) {
	i := 0
	for ; i < len(to) && x+i < 0; i++ {
		to[i] = row[planar.Mirror(x+i, len(row))]
	}
	if i < len(to) && x+i < len(row) {
		i += copy(to[i:], row[x+i:])
	}
	for ; i < len(to); i++ {
		to[i] = row[planar.Mirror(x+i, len(row))]
	}
}

// inTile reports whether a row of a layer passes through the tile.
func (m *marcher) inTile(layer, row int) bool {
	return layer >= 0 && layer < m.size[m.marching] && row >= 0 && row < m.size[1]
}

// The apron of an input is what a tile needs of it from outside itself, in the
// order in which it is loaded. A pass in place saves all aprons before it stores
// anything, and so needs no second copy of the image.

// apronSamples is the size of the largest tile's apron.
func (p *passPlan) apronSamples(input *ring) int {
	padded, core := 1, 1
	for axis, n := range p.tile {
		padded, core = padded*(n+input.need.Max[axis]-input.need.Min[axis]), core*n
	}
	return padded - core
}

// apronStride is the room for all aprons of a tile.
func (p *passPlan) apronStride() (samples int) {
	for _, input := range p.inputs {
		samples += p.apronSamples(input)
	}
	return samples
}

// saveAprons serves the tile at hand.
func (m *marcher) saveAprons() {
	for i, input := range m.inputs {
		need, plane, apron := input.need, m.from[i*m.step.Groups+m.group], m.spare[m.aprons[i]:]
		for layer := need.Min[m.marching]; need.Needed && layer < m.size[m.marching]+need.Max[m.marching]; layer++ {
			for row, end := m.rowRange(need); row < end; row++ {
				from, left, right := m.planeRow(plane, layer, row), -need.Min[0], need.Max[0]
				if !m.inTile(layer, row) {
					left += m.size[0]
				}
				gather(apron[:left], from, m.start[0]+need.Min[0])
				gather(apron[left:][:right], from, m.start[0]+m.size[0])
				apron = apron[left+right:]
			}
		}
	}
}

// load fills a layer of an input's ring, if that layer is needed.
func (m *marcher) load(input, layer int) {
	r, plane := m.inputs[input], m.from[input*m.step.Groups+m.group]
	if !r.need.Needed || layer < r.need.Min[m.marching] || layer >= m.size[m.marching]+r.need.Max[m.marching] {
		return
	}
	left, width, right := -r.need.Min[0], m.size[0], r.need.Max[0]
	at := m.layer(r, layer) + m.origin - left
	for row, end := m.rowRange(r.need); row < end; row++ {
		from, to := m.planeRow(plane, layer, row), m.arena[at+row*m.pitch:][:left+width+right]
		switch {
		case !m.inPlace:
			gather(to, from, m.start[0]-left)
		case m.inTile(layer, row):
			apron := m.spare[m.aprons[input]:]
			copy(to[:left], apron)
			copy(to[left:left+width], from[m.start[0]:])
			copy(to[left+width:], apron[left:])
			m.aprons[input] += left + right
		default:
			m.aprons[input] += copy(to, m.spare[m.aprons[input]:])
		}
	}
}

// store writes a layer of an output, and returns its largest change.
func (m *marcher) store(output, layer int) (change kernels.Magnitude) {
	at, plane := m.layer(m.outputs[output], layer)+m.origin, output*m.step.Groups+m.group
	for row, end := m.rowRange(stencil.Extent{}); row < end; row++ {
		result := m.arena[at+row*m.pitch:][:m.size[0]]
		before := result
		if plane < m.grid.Channels {
			before = m.planeRow(m.from[plane], layer, row)[m.start[0]:]
		}
		change = max(change, m.emit(m.planeRow(m.to[plane], layer, row)[m.start[0]:][:len(result)], result, before))
	}
	return change
}

// lookAhead lists what the kernels of a tick should prefetch.
func (m *marcher) lookAhead(tick int) {
	m.ahead = m.ahead[:0]
	// A kernel prefetches one stretch, which the rows of a slice make only if they are whole.
	if m.marching == 2 && m.counts[0] > 1 {
		return
	}
	for i, input := range m.inputs {
		if first, _ := m.rowRange(input.need); input.need.Needed {
			m.ahead = append(m.ahead, &m.planeRow(m.from[i*m.step.Groups+m.group], tick+input.lead+1, first)[m.start[0]])
		}
	}
	for i := 0; i < len(m.outputs) && !m.inPlace; i++ {
		m.ahead = append(m.ahead, &m.planeRow(m.to[i*m.step.Groups+m.group], max(tick+1, 0), 0)[m.start[0]])
	}
}

// touchedRows is how many rows of a picture have their pages touched together.
const touchedRows = 16

// touchAhead has the processor look up the pages of a picture's coming rows side by side. One at a time,
// each look-up would stall a kernel, in a virtual machine for hundreds of cycles. Volumes gain nothing from it.
func (m *marcher) touchAhead(tick int) {
	if m.marching != 1 || (tick-m.firstTick)%touchedRows != 0 {
		return
	}
	for i, input := range m.inputs {
		if input.need.Needed {
			m.touch(m.from[i*m.step.Groups+m.group], tick+input.lead+1)
		}
	}
	for i := 0; i < len(m.outputs) && !m.inPlace; i++ {
		m.touch(m.to[i*m.step.Groups+m.group], tick+1)
	}
}

func (m *marcher) touch(plane []float32, first int) {
	for layer := max(first, 0); layer < min(first+touchedRows, m.size[1]); layer++ {
		kernels.TouchPages(m.planeRow(plane, layer, 0)[m.start[0]:][:m.size[0]])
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
