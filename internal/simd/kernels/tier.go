// Package kernels holds the generated loops along rows, for each instruction set. A name gives the set, the
// first filter that was found to use the loop, and its place among that step's loops: avx2_peronaMalik_2d3c_1.
package kernels

//go:generate go run -C ../../gen ./kernels -dir ../simd/kernels

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
)

// Kernel is one loop.
type Kernel struct {
	// Run computes n samples of each result. The rows are indices into the arena. Meanwhile
	// it may prefetch n samples from ahead, so that memory is read while the arithmetic runs.
	Run func(arena []float32, rows []int, scalars []float32, n int, ahead *float32)
	// n is a positive multiple of Granule.
	Granule int
}

// Tier is the kernels for one instruction set.
type Tier struct {
	Name string
	// Slowness is the time of a kernel over its rowcode.Kernel.Cost.
	Slowness float64
	// Vectors is false for the portable code, to which a fused sum is a burden.
	Vectors bool
	kernels []Kernel
	Emit    Emitter
}

// Emitter fills dst from src, and returns the largest difference between that and before, which may be dst.
type Emitter func(dst, src, before []float32) Magnitude

// Magnitude is the bits of a float32 without its sign. They order as the values do, with NaN last.
type Magnitude uint32

// Infinite is the least magnitude that is not finite.
const Infinite Magnitude = 0x7f800000

// MagnitudeOf drops the sign.
func MagnitudeOf(x float32) Magnitude { return Magnitude(math.Float32bits(x) &^ (1 << 31)) }

var portable = &Tier{Name: "portable", Slowness: 10, kernels: portableKernels[:], Emit: emitPortable}

// Tiers lists those that this processor runs, the fastest first. They follow
// GODEBUG, as in GODEBUG=cpu.avx512f=off.
func Tiers() []*Tier { return append(vectorTiers(), portable) }

// Find returns the loop that computes k, which Has must know.
func (t *Tier) Find(k *rowcode.Kernel) Kernel { return t.kernels[kernelNumbers[k.Key()]] }

// Has reports whether a loop has been generated for k.
func Has(k *rowcode.Kernel) bool {
	_, found := kernelNumbers[k.Key()]
	return found
}

func emitPortable(dst, src, before []float32) (change Magnitude) {
	before = before[:len(dst)]
	for i, u := range src[:len(dst)] {
		change = max(change, MagnitudeOf(u-before[i]))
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
