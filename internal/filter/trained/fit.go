package trained

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/filter/noise"
)

// Step is what a stencil.Bank takes, and the share of the way back to the start that brightness and colour then go.
type Step struct {
	Weights  []float32
	Reaction [2]float64
}

// Deviation is that of a part's differences between neighbours, which hold some of the next two octaves.
func Deviation(part noise.Part, octave int) float64 {
	return math.Hypot(part.Scale(octave), math.Hypot(0.5*part.Scale(octave+1), 0.15*part.Scale(octave+2)))
}

// traits are what the weights follow: 1, and then logarithms of ratios.
func traits(parts []noise.Part, octave int) []float64 {
	traits := []float64{1}
	for _, rise := range [...]struct {
		from, to int
		most     float64
	}{{octave, octave + 1, 1.5}, {octave + 1, octave + 2, 1.5}, {0, octave, 3}} {
		for _, part := range parts {
			traits = append(traits, noise.LogRatio(part.Scale(rise.to), part.Scale(rise.from), 0, rise.most))
		}
	}
	for _, part := range parts {
		traits = append(traits, noise.LogRatio(part.Detail, noise.UsualDetail, -1.3, 2))
	}
	for _, colour := range parts[1:] {
		traits = append(traits, noise.LogRatio(Deviation(colour, octave), Deviation(parts[0], octave), -2.5, 2.5))
	}
	return traits
}

// Fit gives a resolution's steps for a noise. A plane's differences count in units of in, and its changes in units of out.
func (n *Network) Fit(parts []noise.Part, octave int, in, out []float64) []Step {
	traits, matrices, filters := traits(parts, octave), n.Matrices(), n.Filters
	steps := make([]Step, n.Steps(octave))
	for i, stored := range n.resolutions[octave] {
		setting := func(row int) (sum float64) {
			for column, trait := range traits {
				sum += float64(float64(stored.leanings[row*len(traits)+column]) * trait)
			}
			return sum
		}
		weights := make([]float32, n.Size())
		for f := range filters {
			energy, gain := math.Exp(setting(f)), math.Exp(setting(2*filters+f))
			weights[matrices[1].At(f, 0)] = float32(math.Exp(setting(filters + f)))
			for sum := range filters {
				weights[matrices[1].At(sum, 1+f)] = float32(float64(stored.coupling[sum*filters+f]) * energy)
			}
			for t, tap := range n.Neighbours {
				weights[matrices[0].At(f, t)] = float32(float64(stored.analysis[f*n.Taps+t]) / in[tap.Plane])
				weights[matrices[2].At(t, f)] = float32(float64(stored.synthesis[t*filters+f]) * gain * out[tap.Plane])
			}
		}
		steps[i].Weights = weights
		for part := range parts {
			steps[i].Reaction[part] = setting(3*filters + part)
		}
	}
	return steps
}
