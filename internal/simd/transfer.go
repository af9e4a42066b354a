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

// rowStart gives the place in a plane of the row that mirroring puts at a row of a layer.
func (m *marcher) rowStart(layer, row int) int {
	n := &m.grid.Size
	index := planar.Mirror(m.start[m.marching]+layer, n[m.marching])
	if m.marching == 2 {
		index = index*n[1] + planar.Mirror(m.start[1]+row, n[1])
	}
	return index * n[0]
}

func (m *marcher) planeRow(plane []float32, layer, row int) []float32 {
	return plane[m.rowStart(layer, row):][:m.grid.Size[0]]
}

// fetch fills to from a mirrored row of one of the pass's sources, starting at x.
func (m *marcher) fetch(to []float32, input, layer, row, x int) {
	plane, start, n := input*m.step.Groups+m.group, m.rowStart(layer, row), m.grid.Size[0]
	first, end := min(max(-x, 0), len(to)), max(min(n-x, len(to)), 0)
	end = max(first, end)
	if m.packedFrom.Data == nil {
		from := m.from[plane][start:][:n]
		if first < end {
			copy(to[first:end], from[x+first:])
		}
		for _, span := range [...][2]int{{0, first}, {end, len(to)}} {
			for i := span[0]; i < span[1]; i++ {
				to[i] = from[planar.Mirror(x+i, n)]
			}
		}
		return
	}
	if start += plane * m.grid.Pixels(); first < end {
		m.converted[0] = to[first:end]
		m.packedFrom.Slice(start+x+first, end-first).Unpack(m.converted[:])
	}
	for _, span := range [...][2]int{{0, first}, {end, len(to)}} {
		for i := span[0]; i < span[1]; i++ {
			to[i] = m.packedFrom.At(start + planar.Mirror(x+i, n))
		}
	}
}

// deliver writes a row of the tile to a plane of the pass's result, and returns its largest change. Beside packed samples that only tells whether it is finite.
func (m *marcher) deliver(result []float32, plane, layer, row int) kernels.Magnitude {
	start, before := m.rowStart(layer, row)+m.start[0], result
	if m.packedTo.Data != nil {
		change := m.emit(result, result, result)
		m.converted[0] = result
		m.packedTo.Slice(plane*m.grid.Pixels()+start, len(result)).Pack(m.converted[:])
		return change
	}
	if plane < m.grid.Channels && m.packedFrom.Data == nil {
		before = m.from[plane][start:]
	}
	return m.emit(m.to[plane][start:][:len(result)], result, before)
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
		need, apron := input.need, m.spare[m.aprons[i]:]
		for layer := need.Min[m.marching]; need.Needed && layer < m.size[m.marching]+need.Max[m.marching]; layer++ {
			for row, end := m.rowRange(need); row < end; row++ {
				left, right := -need.Min[0], need.Max[0]
				if !m.inTile(layer, row) {
					left += m.size[0]
				}
				m.fetch(apron[:left], i, layer, row, m.start[0]+need.Min[0])
				m.fetch(apron[left:][:right], i, layer, row, m.start[0]+m.size[0])
				apron = apron[left+right:]
			}
		}
	}
}

// load fills a layer of an input's ring, if that layer is needed.
func (m *marcher) load(input, layer int) {
	r := m.inputs[input]
	if !r.need.Needed || layer < r.need.Min[m.marching] || layer >= m.size[m.marching]+r.need.Max[m.marching] {
		return
	}
	left, width, right := -r.need.Min[0], m.size[0], r.need.Max[0]
	at := m.layer(r, layer) + m.origin - left
	for row, end := m.rowRange(r.need); row < end; row++ {
		to := m.arena[at+row*m.pitch:][:left+width+right]
		switch {
		case !m.inPlace:
			m.fetch(to, input, layer, row, m.start[0]-left)
		case m.inTile(layer, row):
			apron := m.spare[m.aprons[input]:]
			copy(to[:left], apron)
			m.fetch(to[left:left+width], input, layer, row, m.start[0])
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
		change = max(change, m.deliver(m.arena[at+row*m.pitch:][:m.size[0]], plane, layer, row))
	}
	return change
}

// lookAhead lists what the kernels of a tick should prefetch.
func (m *marcher) lookAhead(tick int) {
	m.ahead = m.ahead[:0]
	// A kernel prefetches one stretch, which the rows of a slice make only if they are whole.
	if m.marching == 2 && m.counts[0] > 1 || m.isPacked() {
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
	if m.marching != 1 || m.isPacked() || (tick-m.firstTick)%touchedRows != 0 {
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
