package simd

import "github.com/pdefilter/pdefilter/internal/simd/kernel"

// rowKernel computes n samples of each result, a positive multiple of
// kernel.Lanes. The rows are indices into the arena. Meanwhile it may prefetch n
// samples from ahead, so that memory is read while the arithmetic runs.
type rowKernel func(arena []float32, rows []int, scalars []float32, n int, ahead *float32)

// Tier is the kernels for one instruction set.
type Tier struct {
	Name    string
	kernels []rowKernel
	// emit copies finished samples to a plane, and reports whether all are finite.
	emit func(dst, src []float32) bool
}

var portable = &Tier{Name: "portable", kernels: portableKernels[:], emit: emitPortable}

// Tiers lists those that this processor runs, the fastest first. They follow
// GODEBUG, as in GODEBUG=cpu.avx512f=off.
func Tiers() []*Tier { return append(vectorTiers(), portable) }

func hasKernel(k *kernel.Kernel) bool {
	_, found := kernelNumbers[k.Key()]
	return found
}

func emitPortable(dst, src []float32) bool {
	var poison float32
	for _, u := range src[:copy(dst, src)] {
		poison += u * 0
	}
	return poison == 0
}

func ifLess(a, b, then, otherwise float32) float32 {
	if a < b {
		return then
	}
	return otherwise
}
