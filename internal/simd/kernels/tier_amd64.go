package kernels

import "golang.org/x/sys/cpu"

var (
	avx512 = &Tier{Name: "AVX-512", Slowness: 0.8, Vectors: true, kernels: avx512Kernels[:], Emit: emitVectors}
	avx2   = &Tier{Name: "AVX2", Slowness: 1.4, Vectors: true, kernels: avx2Kernels[:], Emit: emitVectors}
)

func vectorTiers() []*Tier {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return nil
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return []*Tier{avx512, avx2}
	}
	return []*Tier{avx2}
}

// FlushSubnormals has the calling thread treat subnormals as zero, since on many
// processors each costs a hundred cycles. RestoreFloatMode takes its result.
func FlushSubnormals() uint32 {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	mode := floatMode()
	RestoreFloatMode(mode | flushToZero | denormalsAreZero)
	return mode
}

func floatMode() uint32

// RestoreFloatMode undoes FlushSubnormals.
func RestoreFloatMode(mode uint32)

// TouchPages prefetches a sample from each page of a row that is not empty.
//
//go:noescape
func TouchPages(row []float32)
