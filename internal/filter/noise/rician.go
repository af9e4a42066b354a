package noise

import "math"

// rayleighMean and rayleighDeviation are those of a magnitude without signal, in units of
// the deviation σ of its real and imaginary parts.
const rayleighMean, rayleighDeviation = 1.2533, 0.6551

// RicianLevels is how the deviation of a magnitude follows its mean (Gudbjartsson and Patz 1995).
func RicianLevels(sigma float64) Curve {
	return Curve{{rayleighMean * sigma, rayleighDeviation}, {2.272 * sigma, 0.9145}, {4.127 * sigma, 0.99}}
}

// RicianSignal takes the mean of a magnitude back to the signal, and rises past its last knot. The
// levels start at the mean without signal. The true inverse is vertical there, and would turn
// what is left of the noise into a bias: this one gives 0 up to a signal of half a deviation.
func RicianSignal(levels Curve) Curve {
	curve := Curve{{1.33, 0}, {1.5486, 1}, {1.8749, 1.5}, {2.2724, 2}, {3.1726, 3}, {5.1011, 5}, {10.0501, 10}, {50.01, 50}, {100.01, 100}}
	sigma := levels[0].X / rayleighMean
	for i := range curve {
		curve[i] = Knot{curve[i].X * sigma, curve[i].Y * sigma}
	}
	return curve
}

// rayleighFloor returns σ from the background of a magnitude image, or 0 if the darkest patches are no such thing.
func rayleighFloor(patches []*patch) float64 {
	floor := patches[len(patches)/100].mean
	var deviation, skew float64
	count := 0
	for range 4 {
		var sum, variance float64
		skew, count = 0, 0
		for _, p := range patches {
			if p.mean > 1.2*floor {
				break
			}
			sum, variance, skew, count = sum+p.mean, variance+p.variance, skew+p.skew, count+1
		}
		if count < fewestPatches {
			return 0
		}
		floor, deviation = sum/float64(count), math.Sqrt(variance/float64(count))
	}
	// Noise that is coarser than a sample shows less of its deviation within a patch.
	ratio := deviation / floor * rayleighMean / rayleighDeviation
	hasForeground := patches[len(patches)-fewestPatches].mean > 2*floor
	// A background stands apart, and the dark end of a texture does not.
	standsApart := patches[min(2*count, len(patches)-1)].mean > 1.35*floor
	if ratio < 0.85 || ratio > 1.1 || skew < 0.3*float64(count) || !hasForeground || !standsApart {
		return 0
	}
	return floor / rayleighMean
}
