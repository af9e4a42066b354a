package cpuref

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/engine"
)

// diffusivity is g at q = s²/λ².
func diffusivity(kind engine.Diffusivity, q float32) float32 {
	switch kind {
	case engine.Exponential:
		return expMinus(q)
	case engine.Charbonnier:
		return 1 / sqrt(1+q)
	case engine.Tukey:
		return square(max(1-mul(q, 0.5), 0))
	case engine.Weickert:
		if q == 0 {
			return 1
		}
		return 1 - expMinus(engine.WeickertConstant/square(square(q)))
	default:
		return 1 / (1 + q) // Weickert and Benhamouda 1997, 4
	}
}

// expMinus is exp(−q) for q ≥ 0, as 2^n·2^f with n whole.
func expMinus(q float32) float32 {
	t := mul(min(q, engine.ExpCutoff), -math.Log2E)
	n := math.RoundToEven(float64(t))
	f := t - float32(n)
	even, odd := square(f)+engine.Exp2Constant, mul(f, engine.Exp2Slope)
	return float32(math.Ldexp(float64((even+odd)/(even-odd)), int(n)))
}
