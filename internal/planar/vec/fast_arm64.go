package vec

import "math"

// Each function here does as much of a loop as suits the vectors, and returns how far it came.

// conversion has the loops of one packing and count of channels, which take groups of eight pixels.
type conversion struct {
	unpack, pack func(stored *byte, p0, p1, p2, p3 *float32, groups int)
}

func convert(toPlanes bool, stored []byte, planes [][]float32, at, n int, kind packing) int {
	var starts [4]*float32
	if len(planes) > len(starts) || n < 8 {
		return 0
	}
	for c, plane := range planes {
		starts[c] = &plane[at : at+n][0]
	}
	loops := &conversions[kind][len(planes)-1]
	loop := loops.pack
	if toPlanes {
		loop = loops.unpack
	}
	loop(&stored[0], starts[0], starts[1], starts[2], starts[3], n/8)
	return n &^ 7
}

func unpackFast(planes [][]float32, at int, src []byte, n int, kind packing) int {
	return convert(true, src, planes, at, n, kind)
}

func packFast(dst []byte, planes [][]float32, at, n int, kind packing) int {
	return convert(false, dst, planes, at, n, kind)
}

func rangeFast(samples []float32) (lo, hi float32, finite bool, done int) {
	// A sample that is not finite shows in the extremes, and leaves all to the plain loop.
	if len(samples) >= 16 {
		if lo, hi = extremes(&samples[0], len(samples)/16); lo >= -math.MaxFloat32 && hi <= math.MaxFloat32 {
			return lo, hi, true, len(samples) &^ 15
		}
	}
	return math.MaxFloat32, -math.MaxFloat32, true, 0
}

// extremes takes groups of 16 samples. One NaN makes both NaN.
//
//go:noescape
func extremes(samples *float32, groups int) (lo, hi float32)
