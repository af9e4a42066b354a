package cpuref

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/filter"
)

// diffusivity is g at q = s²/λ².
func diffusivity(kind filter.Diffusivity, q float32) float32 {
	switch kind {
	case filter.Exponential:
		return exp2Minus(q) // EdgeStop.Gain has changed the base.
	case filter.Charbonnier:
		return 1 / sqrt(1+q)
	case filter.Tukey:
		return square(max(1-mul(q, 0.5), 0))
	case filter.Weickert:
		if q == 0 {
			return 1
		}
		return 1 - exp2Minus(filter.WeickertConstant*math.Log2E/square(square(q)))
	default:
		return 1 / (1 + q) // Weickert and Benhamouda 1997, 4
	}
}

// exp2Minus is 2^−t for t ≥ 0, as 1/(2^f·2^n) with n whole.
func exp2Minus(t float32) float32 {
	t = min(t, filter.Exp2Cutoff)
	n := math.RoundToEven(float64(t))
	f := t - float32(n)
	even, odd := square(f)+filter.Exp2Constant, mul(f, filter.Exp2Slope)
	return (even - odd) / float32(math.Ldexp(float64(even+odd), int(n)))
}
