// Package vec holds the vectorised loops of the file layer: conversion between
// stored samples and float32 planes, a plane's range, and PNG's row filters.
// No function allocates.
package vec

//go:generate go run -C ../../gen ./vec -out ../planar/vec/avx2_amd64.s -stubs ../planar/vec/avx2_amd64.go -pkg vec -neon ../planar/vec/neon_arm64

import "math"

// FromUint8 spreads the pixels of src, each of len(planes) interleaved samples,
// over the planes, from index at on.
func FromUint8(planes [][]float32, at int, src []byte) {
	channels := len(planes)
	n := len(src) / channels
	done := unpackFast(planes, at, src, n, layoutUint8)
	for c, plane := range planes {
		plane = plane[at : at+n]
		for i := done; i < n; i++ {
			plane[i] = float32(src[i*channels+c])
		}
	}
}

// ToUint8 fills dst with interleaved pixels from index at of the planes on.
// It rounds to nearest, ties to even, and clamps. NaN becomes 0.
func ToUint8(dst []byte, planes [][]float32, at int) {
	channels := len(planes)
	n := len(dst) / channels
	done := packFast(dst, planes, at, n, layoutUint8)
	for c, plane := range planes {
		plane = plane[at : at+n]
		for i := done; i < n; i++ {
			dst[i*channels+c] = byte(quantise(plane[i], math.MaxUint8))
		}
	}
}

// FromUint16 is FromUint8 for samples of two bytes.
func FromUint16(planes [][]float32, at int, src []byte, bigEndian bool) {
	channels := len(planes)
	n := len(src) / (2 * channels)
	kind, high := wordLayout(bigEndian)
	done := unpackFast(planes, at, src, n, kind)
	for c, plane := range planes {
		plane = plane[at : at+n]
		for i := done; i < n; i++ {
			j := 2 * (i*channels + c)
			plane[i] = float32(uint16(src[j+high])<<8 | uint16(src[j+1-high]))
		}
	}
}

// ToUint16 is ToUint8 for samples of two bytes.
func ToUint16(dst []byte, planes [][]float32, at int, bigEndian bool) {
	channels := len(planes)
	n := len(dst) / (2 * channels)
	kind, high := wordLayout(bigEndian)
	done := packFast(dst, planes, at, n, kind)
	for c, plane := range planes {
		plane = plane[at : at+n]
		for i := done; i < n; i++ {
			j, v := 2*(i*channels+c), quantise(plane[i], math.MaxUint16)
			dst[j+high], dst[j+1-high] = byte(v>>8), byte(v)
		}
	}
}

// ToInt16 is ToUint16 for signed samples.
func ToInt16(dst []byte, planes [][]float32, at int, bigEndian bool) {
	stride := 2 * len(planes)
	_, high := wordLayout(bigEndian)
	for c, plane := range planes {
		for i, v := range plane[at : at+len(dst)/stride] {
			switch {
			case v >= math.MinInt16 && v <= math.MaxInt16:
			case v > 0:
				v = math.MaxInt16
			case v < 0:
				v = math.MinInt16
			default:
				v = 0
			}
			// As in quantise, but far enough above 2^23 to leave two's complement in the low bits.
			word, pair := math.Float32bits(v+3<<22), dst[i*stride+2*c:][:2]
			pair[high&1], pair[^high&1] = byte(word>>8), byte(word)
		}
	}
}

type packing int

const (
	layoutUint8 packing = iota
	layoutLittle16
	layoutBig16
)

// wordLayout also returns the place of a sample's high byte.
func wordLayout(bigEndian bool) (kind packing, high int) {
	if bigEndian {
		return layoutBig16, 0
	}
	return layoutLittle16, 1
}

// quantise leaves the integer nearest to v, within 0 and top, in the low 16 bits.
func quantise(v, top float32) uint32 {
	if v > top {
		v = top
	}
	if v > 0 {
		// At 2^23 a float32 has no fraction left, so the addition rounds.
		return math.Float32bits(v + 1<<23)
	}
	return 0
}

// Range returns the least and the greatest finite sample, and whether every
// sample is finite. With no finite sample, lo and hi are 0.
func Range(samples []float32) (lo, hi float32, finite bool) {
	lo, hi, finite, done := rangeFast(samples)
	for _, v := range samples[done:] {
		if math.Float32bits(v)&exponentBits == exponentBits {
			finite = false
			continue
		}
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	if lo > hi {
		return 0, 0, finite
	}
	return lo, hi, finite
}

const exponentBits = 0x7f800000
