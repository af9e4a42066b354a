package estimate

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter/noise"
)

// A line is the differences between the 31 samples around a pixel along an axis.
const (
	lineReach  = 15
	lineLength = 2 * lineReach
	// lineBins counts the frequencies that are looked at, up to three quarters of the highest.
	lineBins = 12
)

// The widths of blur that can be measured, and what an outline plans for, in samples.
const (
	LeastBlur = 0.3
	usualBlur = 1.5
	mostBlur  = 5
)

type linePower [lineBins]float64

func lineFrequency(bin int) float64 { return 2 * math.Pi * float64(bin) / lineLength }

// linePowers gives, all over the image, the power spectrum of the luminance's
// differences along the finest axes, through a Hann window.
func (e *Estimator) linePowers() []linePower {
	var cosines, sines [lineBins][lineLength]float64
	for bin := range lineBins {
		for i := range lineLength {
			window := math.Pow(math.Sin(math.Pi*(float64(i)+0.5)/lineLength), 2) / math.Sqrt(3.0/8*lineLength)
			sine, cosine := math.Sincos(lineFrequency(bin) * float64(i))
			cosines[bin][i], sines[bin][i] = window*cosine, window*sine
		}
	}
	var axes []int
	for axis := range e.Axes {
		if e.Spacing[axis] < 1.25*slices.Min(e.Spacing[:e.Axes]) {
			axes = append(axes, axis)
		}
	}
	share := 1 / float64(len(axes)*e.Channels*e.Channels)
	return sampleRecords(e, lineReach, func(w *Window) (power linePower) {
		for _, axis := range axes {
			var differences [lineLength]float64
			for c := range e.Channels {
				for i := range differences {
					differences[i] += w.Along(c, axis, i+1-lineReach) - w.Along(c, axis, i-lineReach)
				}
			}
			for bin := range power {
				var even, odd float64
				for i, d := range &differences {
					even, odd = even+d*cosines[bin][i], odd+d*sines[bin][i]
				}
				power[bin] += (even*even + odd*odd) * share
			}
		}
		return power
	})
}

// Blur gives the width, in samples, of the Gaussian that best explains how the
// spectrum falls. The differences across sharp edges have nearly the same power at every
// frequency k, and a blur of width b multiplies that by exp(−k²b²).
func (e *Estimator) Blur(noiseVariance func(octave int) float64) float64 {
	lines := e.linePowers()
	if len(lines) == 0 {
		return usualBlur
	}
	lines = slices.DeleteFunc(lines, func(power linePower) bool { return power == linePower{} })
	var signal, floor linePower
	for bin := range signal {
		floor[bin] = noiseVariance(int(math.Log2(math.Pi/lineFrequency(max(bin, 1))))) * math.Pow(2*math.Sin(lineFrequency(bin)/2), 2)
		signal[bin] = meanOver(lines, func(power linePower) float64 { return power[bin] }) - floor[bin]
	}
	// The fit ends where noise, or what leaks through the window, takes over.
	end, leak := 1, 1e-4*slices.Max(signal[:])
	for end < lineBins && signal[end] > max(floor[end]/2, leak) {
		end++
	}
	if end < 3 {
		e.Featureless = true
		return LeastBlur
	}
	// Slanted edges make the power fall a little even without blur.
	const slant = 0.4
	var fit noise.LineFit
	for bin := min(2, end-2); bin < end; bin++ {
		k := lineFrequency(bin)
		fit.Add(k*k, math.Log(signal[bin]/signal[1])+slant*math.Log(k), k*k)
	}
	// The window spreads each frequency, by a variance that adds to the spectrum's own 1/(2b²).
	spread := 2 * lineFrequency(1) * lineFrequency(1) / 3
	squared := max(-fit.Slope(), LeastBlur*LeastBlur)
	return math.Sqrt(1 / max(1/squared-spread, 1.0/(mostBlur*mostBlur)))
}
