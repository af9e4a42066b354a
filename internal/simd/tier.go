package simd

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/simd/kernel"
)

type rowKernel struct {
	// run computes n samples of each result. The rows are indices into the arena. Meanwhile
	// it may prefetch n samples from ahead, so that memory is read while the arithmetic runs.
	run func(arena []float32, rows []int, scalars []float32, n int, ahead *float32)
	// n is a positive multiple of granule.
	granule int
}

// Tier is the kernels for one instruction set.
type Tier struct {
	Name    string
	kernels []rowKernel
	emit    emitter
}

// emitter fills dst from src, and returns the largest difference between that and before, which may be dst.
type emitter func(dst, src, before []float32) magnitude

// magnitude is the bits of a float32 without its sign. They order as the values do, with NaN last.
type magnitude uint32

const infinite magnitude = 0x7f800000

func magnitudeOf(x float32) magnitude { return magnitude(math.Float32bits(x) &^ (1 << 31)) }

var portable = &Tier{Name: "portable", kernels: portableKernels[:], emit: emitPortable}

// Tiers lists those that this processor runs, the fastest first. They follow
// GODEBUG, as in GODEBUG=cpu.avx512f=off.
func Tiers() []*Tier { return append(vectorTiers(), portable) }

func hasKernel(k *kernel.Kernel) bool {
	_, found := kernelNumbers[k.Key()]
	return found
}

func emitPortable(dst, src, before []float32) (change magnitude) {
	before = before[:len(dst)]
	for i, u := range src[:len(dst)] {
		change = max(change, magnitudeOf(u-before[i]))
		dst[i] = u
	}
	return change
}

func ifLess(a, b, then, otherwise float32) float32 {
	if a < b {
		return then
	}
	return otherwise
}
