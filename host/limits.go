//go:build linux && cgo && !nogl

package host

import (
	"math/bits"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/planar"
)

const (
	// assumedMemory is what all sessions may take where the driver does not tell what is free.
	assumedMemory = 3 << 30
	// maxTextureBytes keeps offsets within a signed 32-bit integer, which some drivers use.
	maxTextureBytes = 1<<31 - 1<<24
	// usualApron is given to every state of four lanes, so that few schemes have to widen it.
	usualApron = 16
)

// limits are what a device can hold.
type limits struct {
	side, layers int
	memory       int64
}

// needs is what some schemes ask of a session's textures.
type needs struct {
	lanes, planes, apron int
	scratchPlanes        int
	halo                 [3]int
}

func needsOf(lanes, planes int) needs {
	if lanes > 1 {
		return needs{lanes: lanes, planes: planes, apron: usualApron}
	}
	return needs{lanes: lanes, planes: planes}
}

func (n needs) with(r recipe) needs {
	program, plan := r.program, r.Plan
	return n.covering(needs{
		planes: max(program.Inputs, len(program.Outputs)) * program.Groups, apron: plan.Apron,
		scratchPlanes: plan.Scratch * program.Groups, halo: plan.Halo,
	})
}

func (n needs) covering(other needs) needs {
	n.planes, n.apron = max(n.planes, other.planes), max(n.apron, other.apron)
	n.scratchPlanes = max(n.scratchPlanes, other.scratchPlanes)
	for axis := range n.halo {
		n.halo[axis] = max(n.halo[axis], other.halo[axis])
	}
	return n
}

// shape is an array texture's extent in texels, and how planes lie in it.
type shape struct {
	compute.Placement
	extent [3]int
}

func (s shape) bytes() int64 {
	return 4 * int64(s.Lanes) * int64(s.extent[0]) * int64(s.extent[1]) * int64(s.extent[2])
}

func (l limits) shape(size, pad [3]int, lanes, planes int) shape {
	if planes == 0 {
		return shape{}
	}
	pad[0], size[0] = planar.CeilDiv(pad[0], lanes), planar.CeilDiv(size[0], lanes)
	for axis := range size {
		size[axis] += 2 * pad[axis]
	}
	shift := bits.Len(uint(planar.CeilDiv(planes, max(l.layers/size[2], 1)) - 1))
	return shape{
		Placement: compute.Placement{
			Pad: narrow(pad), Lanes: int32(lanes), Rows: int32(size[1]), Layers: int32(size[2]),
			FoldShift: int32(shift), FoldMask: 1<<shift - 1,
		},
		extent: [3]int{size[0], size[1] * min(planes, 1<<shift), size[2] * planar.CeilDiv(planes, 1<<shift)},
	}
}

// shapes gives the shape of each of the two states, and that of the scratch texture.
func (l limits) shapes(size [3]int, n needs) (state, scratch shape) {
	return l.shape(size, [3]int{n.apron}, n.lanes, n.planes), l.shape(size, n.halo, n.lanes, n.scratchPlanes)
}

// excess names an axis along which a grid must shrink to fit, or is −1.
func (l limits) excess(size [3]int, n needs) int {
	state, scratch := l.shapes(size, n)
	for axis, limit := range [3]int{l.side, l.side, l.layers} {
		if max(state.extent[axis], scratch.extent[axis]) > limit {
			if axis == 1 && size[2] > size[1] && max(state.FoldShift, scratch.FoldShift) > 0 {
				return 2
			}
			return axis
		}
	}
	if max(state.bytes(), scratch.bytes()) <= maxTextureBytes && 2*state.bytes()+scratch.bytes() <= l.memory {
		return -1
	}
	longest := 0
	for axis := range size {
		if size[axis] >= size[longest] {
			longest = axis
		}
	}
	return longest
}

// fit shrinks a grid until the device holds it, or until it can shrink no more.
func (l limits) fit(size [3]int, n needs) [3]int {
	for {
		axis := l.excess(size, n)
		if axis < 0 || size[axis] == 1 {
			return size
		}
		size[axis] -= planar.CeilDiv(size[axis], 32)
	}
}

func narrow(v [3]int) [3]int32 { return [3]int32{int32(v[0]), int32(v[1]), int32(v[2])} }
