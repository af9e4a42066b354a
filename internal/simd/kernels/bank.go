package kernels

import (
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// bankPortable turns a pixel's precision and differences into its fluxes. spare is twice as long as the bank has filters.
func bankPortable(shape stencil.BankShape, weights, spare []float32, precision float32, values []float32) {
	matrices, z, divisors := shape.Matrices(), spare[:shape.Filters], spare[shape.Filters:]
	accumulate := func(sums []float32, matrix stencil.Matrix, line int, input float32) {
		for i, weight := range weights[matrix.At(0, line):][:len(sums)] {
			sums[i] = planar.FusedMulAdd(weight, input, sums[i])
		}
	}
	clear(z)
	for t, difference := range values {
		accumulate(z, matrices[0], t, difference)
	}
	copy(divisors, weights[matrices[1].First:])
	for f, z := range z {
		accumulate(divisors, matrices[1], 1+f, float32(z*z)*precision)
	}
	clear(values)
	for f, z := range z {
		accumulate(values, matrices[2], f, z/divisors[f])
	}
}
