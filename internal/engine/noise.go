package engine

import "math"

// Noise adds Gaussian noise that depends on the seed and the sample's position
// alone. A hash of both gives a uniform x in (−1, 1), and √2·erf⁻¹(x) is normal.
type Noise struct {
	imageOnly
	Space
	Sigma float64
	Seed  uint32
}

// Reach implements Scheme.
func (*Noise) Reach() [3]int { return [3]int{} }

// The constants that every backend's noise is made from.
var (
	// HashMultipliers are those of MurmurHash3's finaliser, with shifts of 16, 13 and 16.
	HashMultipliers = [2]uint32{0x85ebca6b, 0xc2b2ae35}
	// LogPolynomial in t², times t = (m−1)/(m+1), gives ln m for m within √2 of 1.
	LogPolynomial = [...]float32{2.0 / 7, 2.0 / 5, 2.0 / 3, 2}
	// ErfInvCentre in w − 2.5 gives erf⁻¹(x)/x for w = −ln(1−x²) below 5 (Giles 2010).
	ErfInvCentre = [...]float32{
		2.81022636e-08, 3.43273939e-07, -3.5233877e-06, -4.39150654e-06, 0.00021858087,
		-0.00125372503, -0.00417768164, 0.246640727, 1.50140941,
	}
	// ErfInvTail in √w − 3 does so for the rest.
	ErfInvTail = [...]float32{
		-0.000200214257, 0.000100950558, 0.00134934322, -0.00367342844, 0.00573950773,
		-0.0076224613, 0.00943887047, 1.00167406, 2.83297682,
	}
)

// Key spreads the seed over 32 bits, so that neighbouring seeds share no noise.
func (s *Noise) Key() uint32 { return (s.Seed + 1) * 0x9e3779b1 }

// Amplitude multiplies erf⁻¹(x).
func (s *Noise) Amplitude() float32 { return float32(s.Sigma * math.Sqrt2) }

var (
	noiseSigmaParam = &Param{
		Name: "sigma", Kind: Contrast, Default: "4%", Max: unbounded, Typical: [2]float64{0, 25}, Excludes: []string{"snr"},
		Doc: "The noise's standard deviation.",
	}
	noiseSNRParam = &Param{
		Name: "snr", Min: -200, Max: 200, Otherwise: "sigma decides", Excludes: []string{"sigma"},
		Doc: "In place of sigma: the image's variance over the noise's, in decibels (You and Kaveh 2000, 47).",
	}
	noiseSeedParam = &Param{
		Name: "seed", Kind: Integer, Default: "0", Max: math.MaxUint32,
		Doc: "Picks the pattern. The same seed gives the same noise on every backend.",
	}
)

var noiseFilter = &Definition{
	Name:    "noise",
	Summary: "Add Gaussian noise",
	Doc:     "For trying the other filters. The noise depends on the seed and the sample's position alone.",
	Params:  []*Param{noiseSigmaParam, noiseSNRParam, noiseSeedParam},
	resolve: func(r *resolver) []Phase {
		scheme := &Noise{Space: r.Space, Seed: uint32(r.number(noiseSeedParam))}
		if r.given(noiseSNRParam) {
			ratio := math.Pow(10, r.number(noiseSNRParam)/10)
			delete(r.settled, noiseSNRParam.Name)
			scheme.Sigma = r.settle(noiseSigmaParam, tidy(math.Sqrt(r.variance()/ratio)))
		} else {
			scheme.Sigma = r.number(noiseSigmaParam)
		}
		return []Phase{once(scheme)}
	},
}

// variance is that of all channels' samples together.
func (r *resolver) variance() float64 {
	channelMean := func(of func(u float64) float64) float64 {
		return mean(r.sample(Probe{Measure: func(w *Window) float64 {
			sum := 0.0
			for c := range r.Channels {
				sum += of(w.Along(c, 0, 0))
			}
			return sum / float64(r.Channels)
		}}))
	}
	centre := float64(float32(channelMean(func(u float64) float64 { return u })))
	variance := channelMean(func(u float64) float64 { return (u - centre) * (u - centre) })
	r.provisional = r.provisional || variance == 0
	return variance
}

func mean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += v
	}
	return sum / float64(max(len(values), 1))
}
