package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	predictSub = iota + 1
	predictUp
	predictAverage
	predictPaeth

	predictionSignature = "func(predictor int, dst, src, above *byte, pixelSize, count int)"
)

// predict equals Predictor.predict on bytes that are widened to 16 bits.
func predict(predictor int, vector func() reg.VecVirtual, left, above, corner reg.VecVirtual) reg.VecVirtual {
	result := vector()
	switch predictor {
	case predictSub:
		return left
	case predictUp:
		return above
	case predictAverage:
		build.VPADDW(left, above, result)
		build.VPSRLW(operand.U8(1), result, result)
		return result
	}
	// Unfiltering waits for left, so it enters as late as it can.
	threshold, lo, hi, keep := vector(), vector(), vector(), vector()
	build.VPADDW(corner, corner, threshold)
	build.VPADDW(corner, threshold, threshold)
	build.VPSUBW(above, threshold, threshold)
	build.VPSUBW(left, threshold, threshold)
	build.VPMINSW(left, above, lo)
	build.VPMAXSW(left, above, hi)
	build.VPCMPGTW(threshold, hi, keep)
	build.VPBLENDVB(keep, corner, lo, result)
	build.VPCMPGTW(lo, threshold, keep)
	build.VPBLENDVB(keep, result, hi, result)
	return result
}

func widen(vector func() reg.VecVirtual, from operand.Mem) reg.VecVirtual {
	words := vector()
	build.VPMOVZXBW(from, words)
	return words
}

func onePixelOn(base, pixelSize reg.Register) operand.Mem {
	return operand.Mem{Base: base, Index: pixelSize, Scale: 1}
}

func filter() {
	function("filterAVX2", predictionSignature, "filterAVX2 is the loop of Filter over count groups of 16 bytes, after the first pixel.")
	dst, src, above, pixelSize, count := argument("dst"), argument("src"), argument("above"), argument("pixelSize"), argument("count")
	branch(argument("predictor"), predictPaeth, func(predictor int, label string) {
		repeat(label, count, func() {
			prediction := predict(predictor, build.YMM, widen(build.YMM, at(src, 0)), widen(build.YMM, onePixelOn(above, pixelSize)), widen(build.YMM, at(above, 0)))
			bytes, row := build.XMM(), build.XMM()
			build.VEXTRACTI128(operand.U8(1), prediction, bytes)
			build.VPACKUSWB(bytes, prediction.AsX(), bytes)
			build.VMOVDQU(onePixelOn(src, pixelSize), row)
			build.VPSUBB(bytes, row, row)
			build.VMOVDQU(row, onePixelOn(dst, pixelSize))
			advance(16, dst, src, above)
		})
	})
}

func unfilter() {
	function("unfilterAVX2", predictionSignature,
		"unfilterAVX2 is the loop of Unfilter after the first pixel, over count pixels of which it",
		"touches 8 bytes each. For PredictUp it goes over count groups of 32 bytes.")
	dst, src, above, pixelSize, count := argument("dst"), argument("src"), argument("above"), argument("pixelSize"), argument("count")
	left, corner := widen(build.XMM, at(dst, 0)), widen(build.XMM, at(above, 0))
	branch(argument("predictor"), predictPaeth, func(predictor int, label string) {
		repeat(label, count, func() {
			if predictor == predictUp {
				row := load(onePixelOn(src, pixelSize))
				build.VPADDB(onePixelOn(above, pixelSize), row, row)
				build.VMOVDQU(row, onePixelOn(dst, pixelSize))
				advance(32, dst, src, above)
				return
			}
			for _, pointer := range []reg.Register{dst, src, above} {
				build.ADDQ(pixelSize, pointer)
			}
			var up reg.VecVirtual
			if predictor != predictSub {
				up = widen(build.XMM, at(above, 0))
			}
			// Adding bytes wraps each sample, and leaves its high byte 0.
			build.VPADDB(predict(predictor, build.XMM, left, up, corner), widen(build.XMM, at(src, 0)), left)
			bytes := build.XMM()
			build.VPACKUSWB(left, left, bytes)
			build.VMOVQ(bytes, at(dst, 0))
			if predictor == predictPaeth {
				build.VMOVDQA(up, corner)
			}
		})
	})
}

func adler() {
	countdown := build.GLOBL("countdown", build.RODATA|build.NOPTR)
	for i := range 32 {
		build.DATA(i, operand.U8(32-i))
	}
	function("adlerAVX2", "func(data *byte, groups int, lanes *[2][8]uint32)",
		"adlerAVX2 goes over groups of 32 bytes. The first lanes add up to the sum of the bytes,",
		"and the second to that of each byte times its distance from the end.")
	data, groups, lanes := argument("data"), argument("groups"), argument("lanes")
	weights, ones, nothing := load(countdown), splat(0x00010001), zero()
	plain, earlier, weighted := zero(), zero(), zero()
	repeat("loop", groups, func() {
		bytes, sums := load(at(data, 0)), build.YMM()
		build.VPADDD(plain, earlier, earlier)
		build.VPSADBW(nothing, bytes, sums)
		build.VPADDD(sums, plain, plain)
		build.VPMADDUBSW(weights, bytes, sums)
		build.VPMADDWD(ones, sums, sums)
		build.VPADDD(sums, weighted, weighted)
		advance(32, data)
	})
	build.VPSLLD(operand.U8(5), earlier, earlier)
	build.VPADDD(earlier, weighted, weighted)
	build.VMOVDQU(plain, at(lanes, 0))
	build.VMOVDQU(weighted, at(lanes, 32))
	leave()
}
