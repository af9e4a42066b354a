package cpuref

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func init() {
	implement(func(s *filter.Noise, u []plane, at moment) []plane {
		return each(u, func(c int, u plane) plane { return noise(s, u, c, at.origin) })
	})
}

func noise(s *filter.Noise, u plane, channel int, origin [3]int) plane {
	return u.tabulate(func(p point) float32 {
		h := hash(s.Key() ^ uint32(channel))
		for axis := range s.Axes {
			h = hash(h ^ uint32(origin[axis]+p[axis]))
		}
		uniform := mul(float32(h>>9)+0.5, 0x1p-22) - 1
		return u.at(p) + mul(erfInv(uniform), s.Amplitude())
	})
}

func hash(h uint32) uint32 {
	h = (h ^ h>>16) * filter.HashMultipliers[0]
	h = (h ^ h>>13) * filter.HashMultipliers[1]
	return h ^ h>>16
}

// erfInv follows Giles (2010).
func erfInv(x float32) float32 {
	w := max(-logarithm(mul(1-x, 1+x)), 0)
	if w < 5 {
		return mul(horner(filter.ErfInvCentre[:], w-2.5), x)
	}
	return mul(horner(filter.ErfInvTail[:], sqrt(w)-3), x)
}

// logarithm splits x into 2^e·m with m between 1/√2 and √2.
func logarithm(x float32) float32 {
	fraction, e := math.Frexp(float64(x))
	m := float32(fraction)
	if m < math.Sqrt2/2 {
		m, e = m+m, e-1
	}
	t := (m - 1) / (m + 1)
	return mul(horner(filter.LogPolynomial[:], square(t)), t) + mul(float32(e), math.Ln2)
}
