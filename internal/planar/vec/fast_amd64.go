package vec

import (
	"math"

	"golang.org/x/sys/cpu"
)

// Each function here does as much of a loop as suits the vectors, and returns how far it came.

// useAVX2 follows GODEBUG=cpu.avx2=off too.
var useAVX2 = cpu.X86.HasAVX2

const maxChannels = 4

// shuffles holds, for each channel and each 16 bytes of four stored pixels, the
// mask that moves bytes between them and four 32-bit lanes.
type shuffles = [maxChannels][2][16]byte

var unpackMasks, packMasks = makeMasks()

func (l packing) sampleSize() int { return min(int(l), 1) + 1 }

func makeMasks() (unpack, pack [layoutBig16 + 1][maxChannels]shuffles) {
	for kind := range layoutBig16 + 1 {
		size := kind.sampleSize()
		for channels := 1; channels <= maxChannels; channels++ {
			from, to := &unpack[kind][channels-1], &pack[kind][channels-1]
			const zeroByte = 0x80
			for i := range maxChannels * 32 {
				from[i/32][i/16%2][i%16], to[i/32][i/16%2][i%16] = zeroByte, zeroByte
			}
			for stored := range 4 * channels * size {
				pixel, channel, significance := stored/size/channels, stored/size%channels, stored%size
				if kind == layoutBig16 {
					significance = 1 - significance
				}
				lane := 4*pixel + significance
				from[channel][stored/16][lane], to[channel][stored/16][stored%16] = byte(stored%16), byte(lane)
			}
		}
	}
	return unpack, pack
}

// conversionGroups counts the groups of eight among n pixels that leave room for the last vector's excess.
func conversionGroups(planes [][]float32, at, n int, kind packing) (groups, variant int) {
	if !useAVX2 || len(planes) > maxChannels {
		return 0, 0
	}
	for _, plane := range planes {
		_ = plane[at : at+n]
	}
	pixelSize := len(planes) * kind.sampleSize()
	excess := -4 * pixelSize & 15
	return max(0, n*pixelSize-excess) / (8 * pixelSize), len(planes) + maxChannels*(kind.sampleSize()-1)
}

func unpackFast(planes [][]float32, at int, src []byte, n int, kind packing) int {
	groups, variant := conversionGroups(planes, at, n, kind)
	if groups > 0 {
		unpackAVX2(&src[0], &planes[0], at, groups, variant, &unpackMasks[kind][len(planes)-1])
	}
	return 8 * groups
}

func packFast(dst []byte, planes [][]float32, at, n int, kind packing) int {
	groups, variant := conversionGroups(planes, at, n, kind)
	if groups > 0 {
		packAVX2(&dst[0], &planes[0], at, groups, variant, &packMasks[kind][len(planes)-1])
	}
	return 8 * groups
}

func rangeFast(samples []float32) (lo, hi float32, finite bool, done int) {
	lo, hi, finite = math.MaxFloat32, -math.MaxFloat32, true
	if !useAVX2 || len(samples) < 32 {
		return lo, hi, finite, 0
	}
	var lanes [3][8]float32
	rangeAVX2(&samples[0], len(samples)/32, &lanes)
	for i := range 8 {
		lo, hi, finite = min(lo, lanes[0][i]), max(hi, lanes[1][i]), finite && lanes[2][i] == 0
	}
	return lo, hi, finite, len(samples) &^ 31
}

func filterFast(p Predictor, residuals, row, above []byte, pixelSize int) int {
	groups := (len(row) - pixelSize) / 16
	if !useAVX2 || groups == 0 {
		return pixelSize
	}
	filterAVX2(int(p), &residuals[0], &row[0], &above[0], pixelSize, groups)
	return pixelSize + 16*groups
}

func unfilterFast(p Predictor, row, residuals, above []byte, pixelSize int) int {
	count, step := (len(row)-8)/pixelSize, pixelSize
	if p == PredictUp {
		count, step = (len(row)-pixelSize)/32, 32
	}
	if !useAVX2 || count <= 0 {
		return pixelSize
	}
	unfilterAVX2(int(p), &row[0], &residuals[0], &above[0], pixelSize, count)
	return pixelSize + step*count
}

func adlerFast(block []byte) (plain, weighted uint64, done int) {
	if !useAVX2 || len(block) < 32 {
		return 0, 0, 0
	}
	var lanes [2][8]uint32
	adlerAVX2(&block[0], len(block)/32, &lanes)
	for i := range 8 {
		plain, weighted = plain+uint64(lanes[0][i]), weighted+uint64(lanes[1][i])
	}
	return plain, weighted, len(block) &^ 31
}
