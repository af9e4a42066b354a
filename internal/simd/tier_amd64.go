package simd

import "golang.org/x/sys/cpu"

var (
	avx512 = &Tier{Name: "AVX-512", kernels: avx512Kernels[:], emit: emitVectors}
	avx2   = &Tier{Name: "AVX2", kernels: avx2Kernels[:], emit: emitVectors}
)

func vectorTiers() []*Tier {
	switch {
	case !cpu.X86.HasAVX2:
		return nil
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return []*Tier{avx512, avx2}
	}
	return []*Tier{avx2}
}

func emitVectors(dst, src, before []float32) magnitude {
	const group = 16
	whole := len(dst) &^ (group - 1)
	change := emitPortable(dst[whole:], src[whole:], before[whole:])
	if whole == 0 {
		return change
	}
	return max(change, emitAVX2(&dst[0], &src[0], &before[0], whole))
}

// flushSubnormals has the calling thread treat subnormals as zero, since on many
// processors each costs a hundred cycles. restoreFloatMode takes its result.
func flushSubnormals() uint32 {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	mode := floatMode()
	restoreFloatMode(mode | flushToZero | denormalsAreZero)
	return mode
}

func floatMode() uint32

func restoreFloatMode(mode uint32)

// touchPages prefetches a sample from each page of a row that is not empty.
//
//go:noescape
func touchPages(row []float32)

// emitAVX2 is emitPortable for a positive multiple of 16 samples.
//
//go:noescape
func emitAVX2(dst, src, before *float32, n int) magnitude
