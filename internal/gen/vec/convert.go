package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const conversionSignature = "func(stored *byte, planes *[]float32, at, groups, variant int, masks *[4][2][16]byte)"

// conversion is the frame of a loop over groups of eight pixels. Each half of
// a vector serves four of them, whose bytes make one or two parts of 16.
type conversion struct {
	stored     reg.Register
	planes     []operand.Mem
	masks      [][]reg.VecVirtual
	sampleSize int
	half       int
}

func convert(setUp func(c *conversion) (body func())) {
	stored, headers, index, groups, table := argument("stored"), argument("planes"), argument("at"), argument("groups"), argument("masks")
	branch(argument("variant"), 8, func(variant int, label string) {
		channels := (variant-1)%4 + 1
		c := &conversion{stored: stored, sampleSize: (variant-1)/4 + 1, masks: make([][]reg.VecVirtual, channels)}
		c.half = 4 * channels * c.sampleSize
		for channel := range channels {
			const sliceHeaderSize = 24
			plane := build.GP64()
			build.MOVQ(at(headers, sliceHeaderSize*channel), plane)
			c.planes = append(c.planes, operand.Mem{Base: plane, Index: index, Scale: 4})
			for part := range (c.half + 15) / 16 {
				mask := build.YMM()
				build.VBROADCASTI128(at(table, 32*channel+16*part), mask)
				c.masks[channel] = append(c.masks[channel], mask)
			}
		}
		body := setUp(c)
		repeat(label, groups, func() {
			body()
			advance(2*c.half, stored)
			advance(8, index)
		})
	})
}

// shuffleInto adds the shuffled bytes of source to sum, which may be nil.
func shuffleInto(sum, mask, source reg.VecVirtual) reg.VecVirtual {
	shuffled := build.YMM()
	build.VPSHUFB(mask, source, shuffled)
	if sum != nil {
		build.VPOR(sum, shuffled, shuffled)
	}
	return shuffled
}

func unpack() {
	function("unpackAVX2", conversionSignature, "unpackAVX2 is the loop of FromUint8 or FromUint16 over groups of eight pixels.")
	convert(func(c *conversion) func() {
		return func() {
			parts := make([]reg.VecVirtual, len(c.masks[0]))
			for i := range parts {
				parts[i] = build.YMM()
				build.VMOVDQU(at(c.stored, 16*i), parts[i].AsX())
				build.VINSERTI128(operand.U8(1), at(c.stored, c.half+16*i), parts[i], parts[i])
			}
			for channel, plane := range c.planes {
				var samples reg.VecVirtual
				for i, part := range parts {
					samples = shuffleInto(samples, c.masks[channel][i], part)
				}
				build.VCVTDQ2PS(samples, samples)
				build.VMOVUPS(samples, plane)
			}
		}
	})
}

func pack() {
	function("packAVX2", conversionSignature, "packAVX2 is the loop of ToUint8 or ToUint16 over groups of eight pixels.")
	convert(func(c *conversion) func() {
		bottom, top := zero(), splat(math.Float32bits(float32(int(1)<<(8*c.sampleSize)-1)))
		return func() {
			parts := make([]reg.VecVirtual, len(c.masks[0]))
			for channel, plane := range c.planes {
				samples := load(plane)
				// Given NaN, the maximum is its second source, which is named first here.
				build.VMAXPS(bottom, samples, samples)
				build.VMINPS(top, samples, samples)
				build.VCVTPS2DQ(samples, samples)
				for i := range parts {
					parts[i] = shuffleInto(parts[i], c.masks[channel][i], samples)
				}
			}
			// Each store overwrites the excess of the one before.
			for i, part := range parts {
				build.VMOVDQU(part.AsX(), at(c.stored, 16*i))
			}
			for i, part := range parts {
				build.VEXTRACTI128(operand.U8(1), part, at(c.stored, c.half+16*i))
			}
		}
	})
}

func sampleRange() {
	function("rangeAVX2", "func(samples *float32, groups int, lanes *[3][8]float32)",
		"rangeAVX2 is the loop of Range over groups of 32 samples. For each lane it stores the",
		"least and the greatest finite sample, and NaN if there was any other, or else 0.")
	samples, groups, lanes := argument("samples"), argument("groups"), argument("lanes")
	var lo, hi [4]reg.VecVirtual
	for i := range lo {
		lo[i], hi[i] = splat(math.Float32bits(math.MaxFloat32)), splat(math.Float32bits(-math.MaxFloat32))
	}
	others := zero()
	repeat("loop", groups, func() {
		for i := range lo {
			// v - v is 0, or NaN for infinity and NaN. The extremes then pass NaN over.
			v, poison := load(at(samples, 32*i)), build.YMM()
			build.VSUBPS(v, v, poison)
			build.VORPS(poison, others, others)
			build.VORPS(poison, v, v)
			build.VMINPS(lo[i], v, lo[i])
			build.VMAXPS(hi[i], v, hi[i])
		}
		build.SUBQ(operand.I8(-128), samples)
	})
	for i := 1; i < len(lo); i++ {
		build.VMINPS(lo[i], lo[0], lo[0])
		build.VMAXPS(hi[i], hi[0], hi[0])
	}
	for i, result := range []reg.VecVirtual{lo[0], hi[0], others} {
		build.VMOVUPS(result, at(lanes, 32*i))
	}
	leave()
}
