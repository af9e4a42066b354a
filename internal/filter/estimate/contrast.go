package estimate

import (
	"math"
	"slices"
)

// TypicalContrast is the median of the contrasts that are not zero, so that a
// blank background does not hide the noise on an object. In a mostly flat image
// those may all be edges, so there it stays well under the largest.
func (e *Estimator) TypicalContrast(squared func(w *Window, channel int) float64) float64 {
	const flatImageShare = 0.05
	contrasts := e.sample(Probe{Reach: 1, Measure: func(w *Window) float64 {
		sum := 0.0
		for c := range e.Channels {
			sum += squared(w, c)
		}
		return math.Sqrt(sum / float64(e.Channels))
	}})
	total := len(contrasts)
	contrasts = slices.DeleteFunc(contrasts, func(contrast float64) bool { return contrast == 0 })
	if len(contrasts) == 0 {
		e.Featureless = true
		return 1
	}
	if 2*len(contrasts) < total {
		return min(quantile(contrasts, 0.5), flatImageShare*slices.Max(contrasts))
	}
	return quantile(contrasts, 0.5)
}

// quantile returns the value that the given share of values lies below. It
// reorders them by Hoare's selection, which is ten times faster than a sort.
func quantile(values []float64, share float64) float64 {
	rank := min(int(share*float64(len(values))), len(values)-1)
	for lo, hi := 0, len(values)-1; lo < hi; {
		pivot, i, j := values[rank], lo, hi
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < rank {
			lo = i
		}
		if i > rank {
			hi = j
		}
	}
	return values[rank]
}

// Variance is that of all channels' samples together.
func (e *Estimator) Variance() float64 {
	channelMean := func(of func(u float64) float64) float64 {
		return meanOver(e.sample(Probe{Measure: func(w *Window) float64 {
			sum := 0.0
			for c := range e.Channels {
				sum += of(w.Along(c, 0, 0))
			}
			return sum / float64(e.Channels)
		}}), func(mean float64) float64 { return mean })
	}
	centre := float64(float32(channelMean(func(u float64) float64 { return u })))
	variance := channelMean(func(u float64) float64 { return (u - centre) * (u - centre) })
	e.Featureless = e.Featureless || variance == 0
	return variance
}
