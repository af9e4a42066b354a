// Package resample takes rows to half the resolution and back: R and P of filter.Coarser.
// Products are converted, so that no compiler fuses them with a sum.
package resample

import (
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Spare is how many samples of room the work on a row needs: four rows that are blended along z, and their blend along y.
func Spare(h *filter.Halving) int { return min(h.Grid.Axes-1, 1) * 5 * h.Finer[0] }

// Row returns a row of the mirrored plane.
func Row(plane []float32, size [3]int, y, z int) []float32 {
	return plane[(planar.Mirror(z, size[2])*size[1]+planar.Mirror(y, size[1]))*size[0]:][:size[0]]
}

func restrict(a, b, c, d float32) float32 {
	return float32((a+d)*filter.RestrictOuter) + float32((b+c)*filter.RestrictInner)
}

func restrictRows(to, a, b, c, d []float32) []float32 {
	to, b, c, d = to[:len(a)], b[:len(a)], c[:len(a)], d[:len(a)]
	for x := range a {
		to[x] = restrict(a[x], b[x], c[x], d[x])
	}
	return to
}

// Restrict fills a row of the coarser plane.
func Restrict(h *filter.Halving, coarse, fine []float32, y, z int, spare []float32) {
	alongZ := func(slot, y int) []float32 {
		if !h.Halved[2] {
			return Row(fine, h.Finer, y, z)
		}
		at := func(d int) []float32 { return Row(fine, h.Finer, y, 2*z+h.Start[2]+d) }
		return restrictRows(spare[slot*h.Finer[0]:], at(-1), at(0), at(1), at(2))
	}
	var row []float32
	if first := 2*y + h.Start[1]; h.Halved[1] {
		row = restrictRows(spare, alongZ(1, first-1), alongZ(2, first), alongZ(3, first+1), alongZ(4, first+2))
	} else {
		row = alongZ(0, y)
	}
	to := Row(coarse, h.Grid.Size, y, z)
	if !h.Halved[0] {
		copy(to, row)
		return
	}
	at := func(x int) float32 { return row[planar.Mirror(x, len(row))] }
	for i, x := 0, h.Start[0]-1; i < len(to); i, x = i+1, x+2 {
		if x >= 0 && x+4 <= len(row) {
			four := row[x : x+4]
			to[i] = restrict(four[0], four[1], four[2], four[3])
		} else {
			to[i] = restrict(at(x), at(x+1), at(x+2), at(x+3))
		}
	}
}

// Change replaces before by after − before.
func Change(before, after []float32) {
	for i, u := range after[:len(before)] {
		before[i] = u - before[i]
	}
}

func prolong(near, far float32) float32 {
	return float32(near*filter.ProlongNear) + float32(far*filter.ProlongFar)
}

func prolongRows(to, near, far []float32) []float32 {
	to, far = to[:len(near)], far[:len(near)]
	for x := range near {
		to[x] = prolong(near[x], far[x])
	}
	return to
}

// sources gives the two coarser samples that a finer one lies between.
func sources(h *filter.Halving, axis, i int) (near, far int) {
	i -= h.Start[axis]
	return i >> 1, i>>1 + 2*(i&1) - 1
}

// Prolong sets a row of the finer plane next to that of fine, which it may be, plus the coarser change.
func Prolong(h *filter.Halving, next, fine, change []float32, y, z int, spare []float32) {
	size := h.Grid.Size
	alongZ := func(slot, y int) []float32 {
		if !h.Halved[2] {
			return Row(change, size, y, z)
		}
		near, far := sources(h, 2, z)
		return prolongRows(spare[slot*size[0]:], Row(change, size, y, near), Row(change, size, y, far))
	}
	var row []float32
	if near, far := sources(h, 1, y); h.Halved[1] {
		row = prolongRows(spare, alongZ(1, near), alongZ(2, far))
	} else {
		row = alongZ(0, y)
	}
	from, to := Row(fine, h.Finer, y, z), Row(next, h.Finer, y, z)
	if !h.Halved[0] {
		for x, u := range from {
			to[x] = u + row[x]
		}
		return
	}
	// Two finer samples lie between each two coarser ones.
	first := min(h.Start[0]+1, len(to))
	pairs := min((len(to)-first)/2, len(row)-1)
	before, after, left := from[first:][:2*pairs], to[first:][:2*pairs], row[0]
	for i, right := range row[1:][:pairs] {
		after[2*i], after[2*i+1] = before[2*i]+prolong(left, right), before[2*i+1]+prolong(right, left)
		left = right
	}
	for _, rim := range [...][2]int{{0, first}, {first + 2*pairs, len(to)}} {
		for x := rim[0]; x < rim[1]; x++ {
			near, far := sources(h, 0, x)
			to[x] = from[x] + prolong(row[planar.Mirror(near, len(row))], row[planar.Mirror(far, len(row))])
		}
	}
}
