package planar

import "math"

// FusedMulAdd returns a·b + c, rounded once.
func FusedMulAdd(a, b, c float32) float32 {
	product := float64(a) * float64(b)
	sum := product + float64(c)
	// Rounding twice errs only where the first lands half-way between two float32s. The sum's own error tells which way to go.
	const dropped, half = 1<<29 - 1, 1 << 28
	if math.Float64bits(sum)&dropped == half {
		part := sum - product
		if lost := (product - (sum - part)) + (float64(c) - part); lost != 0 {
			sum = math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
		}
	}
	return float32(sum)
}
