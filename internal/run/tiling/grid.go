package tiling

import (
	"iter"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// tileGrid covers a grid with tiles of one size, so that one session serves all.
// Neighbours overlap by two halos, and the last tile along an axis by more.
type tileGrid struct {
	size, side, halo [3]int
}

// tile is the box that is held in memory, and the core of it that comes out exact.
type tile struct {
	held, core planar.Box
}

func volume(sides [3]int) int { return sides[0] * sides[1] * sides[2] }

func (l tileGrid) stride(axis int) int { return l.side[axis] - 2*l.halo[axis] }

func (l tileGrid) along(axis int) int {
	if l.side[axis] == l.size[axis] {
		return 1
	}
	return 1 + planar.CeilDiv(l.size[axis]-l.side[axis], l.stride(axis))
}

func (l tileGrid) count() int { return l.along(0) * l.along(1) * l.along(2) }

// inFileOrder reports whether the cores follow each other as the samples of a file do.
func (l tileGrid) inFileOrder() bool {
	cut := false
	for axis, side := range l.side {
		if cut && side > 1 {
			return false
		}
		cut = cut || side < l.size[axis]
	}
	return true
}

func (l tileGrid) tiles() iter.Seq[tile] {
	return func(yield func(tile) bool) {
		for index := range l.count() {
			var t tile
			for axis, size := range l.size {
				n := l.along(axis)
				i := index % n
				index /= n
				t.held.Min[axis] = min(i*l.stride(axis), size-l.side[axis])
				t.held.Max[axis] = t.held.Min[axis] + l.side[axis]
				t.core.Max[axis] = size
				if i > 0 {
					t.core.Min[axis] = i*l.stride(axis) + l.halo[axis]
				}
				if i < n-1 {
					t.core.Max[axis] = t.held.Max[axis] - l.halo[axis]
				}
			}
			if !yield(t) {
				return
			}
		}
	}
}

// evenSide is the least side with which n tiles cover an axis.
func evenSide(size, halo, n int) int { return planar.CeilDiv(size+2*halo*(n-1), n) }

// bands cuts a grid in file order, with no halo, into tiles of at most so many pixels.
func bands(size [3]int, pixels int) tileGrid {
	l := tileGrid{size: size}
	for axis, n := range size {
		l.side[axis] = evenSide(n, 0, planar.CeilDiv(n, max(pixels, 1)))
		pixels /= n
	}
	return l
}

// runs yields the stretches of a box that lie unbroken in planes that hold outer:
// the index of each within the box and within outer. All have the returned length.
func runs(box, outer planar.Box) (length int, starts iter.Seq2[int, int]) {
	size, room := box.Size(), outer.Size()
	length = size[0]
	for axis := 1; axis < 3 && box.Size()[axis-1] == room[axis-1]; axis++ {
		length, size[axis] = length*size[axis], 1
	}
	return length, func(yield func(int, int) bool) {
		at := 0
		for z := range size[2] {
			for y := range size[1] {
				row := (box.Min[2]-outer.Min[2]+z)*room[1] + box.Min[1] - outer.Min[1] + y
				if !yield(at, row*room[0]+box.Min[0]-outer.Min[0]) {
					return
				}
				at += length
			}
		}
	}
}

// crop returns planes that hold just the core, which it moves within the given ones.
func (t tile) crop(planes [][]float32) [][]float32 {
	length, starts := runs(t.core, t.held)
	cores := make([][]float32, len(planes))
	for c, plane := range planes {
		cores[c] = plane[:t.core.Pixels()]
		for at, from := range starts {
			if length == t.core.Pixels() {
				cores[c] = plane[from : from+length]
			} else {
				copy(plane[at:], plane[from:from+length])
			}
		}
	}
	return cores
}

// Bands cuts a box in file order into parts of at most so many pixels.
func Bands(box planar.Box, pixels int) iter.Seq[planar.Box] {
	return func(yield func(planar.Box) bool) {
		for t := range bands(box.Size(), pixels).tiles() {
			for axis, start := range box.Min {
				t.core.Min[axis], t.core.Max[axis] = t.core.Min[axis]+start, t.core.Max[axis]+start
			}
			if !yield(t.core) {
				return
			}
		}
	}
}
