package filter

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Noise adds Gaussian noise that depends on the seed and the sample's position
// alone. A hash of both gives a uniform x in (−1, 1), and √2·erf⁻¹(x) is normal.
type Noise struct {
	imageOnly
	Space
	Sigma float64
	Seed  uint32
}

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

func init() {
	declare(140, &Definition{
		Name:    "noise",
		Summary: "Add Gaussian noise",
		Doc:     "For trying the other filters. The noise depends on the seed and the sample's position alone.",
		Params:  []*Param{noiseSigmaParam, noiseSNRParam, noiseSeedParam},
		resolve: func(r *resolver) []Phase {
			scheme := &Noise{Space: r.Space, Seed: uint32(r.number(noiseSeedParam))}
			if r.given(noiseSNRParam) {
				ratio := math.Pow(10, r.number(noiseSNRParam)/10)
				delete(r.settled, noiseSNRParam.Name)
				scheme.Sigma = r.settle(noiseSigmaParam, tidy(math.Sqrt(r.image.Variance()/ratio)))
			} else {
				scheme.Sigma = r.number(noiseSigmaParam)
			}
			return []Phase{once(scheme)}
		},
	})
}

// Program implements Scheme.
func (s *Noise) Program() *stencil.Program {
	b, u := begin(s.Space, 1)
	h := hash(b, b.IntParam(s.Key()).Xor(b.Coordinate(stencil.GroupAxis)))
	for axis := range s.Axes {
		h = hash(b, h.Xor(b.Coordinate(axis)))
	}
	one := b.Const(1)
	x := h.ShiftRight(9).ToFloat().Add(b.Const(0.5)).Mul(b.Const(0x1p-22)).Sub(one)
	w := b.Const(0).Sub(logarithm(b, one.Sub(x).Mul(one.Add(x)))).Max(b.Const(0))
	centre := horner(b, ErfInvCentre[:], w.Sub(b.Const(2.5)))
	tail := horner(b, ErfInvTail[:], w.Sqrt().Sub(b.Const(3)))
	return b.Finish(b.Keep(u[0].Add(w.IfLess(b.Const(5), centre, tail).Mul(x).Mul(b.Param(s.Amplitude())))))
}

func hash(b builder, h expr) expr {
	h = h.Xor(h.ShiftRight(16)).IntMul(b.IntConst(HashMultipliers[0]))
	h = h.Xor(h.ShiftRight(13)).IntMul(b.IntConst(HashMultipliers[1]))
	return h.Xor(h.ShiftRight(16))
}

// logarithm splits x into 2^e·m with m between 1/√2 and √2.
func logarithm(b builder, x expr) expr {
	lowest := math.Float32bits(math.Sqrt2 / 2)
	bits := x.AsInt().IntAdd(b.IntConst(math.Float32bits(1) - lowest))
	e := bits.ShiftRight(23).ToFloat().Sub(b.Const(127))
	m := bits.And(b.IntConst(1<<23 - 1)).IntAdd(b.IntConst(lowest)).AsFloat()
	t := m.Sub(b.Const(1)).Div(m.Add(b.Const(1)))
	return horner(b, LogPolynomial[:], t.Square()).Mul(t).Add(e.Mul(b.Const(math.Ln2)))
}
