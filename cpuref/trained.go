package cpuref

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/filter/trained"
	"github.com/pdefilter/pdefilter/internal/planar"
)

func init() {
	implement(func(s *filter.Gauge, state []plane, _ moment) []plane {
		next, coupling := slices.Clone(state[:s.Channels]), s.Channels/len(s.Levels)
		for group, levels := range s.Levels {
			blurred := smooth(state[group*coupling:][:coupling], s.Blur)
			variance := blurred[0].tabulate(func(p point) float32 {
				if s.Guided {
					return mul(levelVariance(levels, s.LevelsSquared, blurred, p), state[s.Channels+group*coupling].at(p))
				}
				return levelVariance(levels, s.LevelsSquared, blurred, p)
			})
			next = append(next, slices.Repeat([]plane{variance}, coupling)...)
		}
		return next
	})
	implement(func(s *filter.Trained, state []plane, at moment) []plane {
		var next []plane
		for group := range s.Groups {
			next = append(next, trainedGroup(s, state, group, at.step)...)
		}
		return append(next, state[s.Channels:]...)
	})
}

// trainedGroup is u + div(flux) + r(f − u), as in Chen and Pock (2017), equation 3.
func trainedGroup(s *filter.Trained, state []plane, group, step int) []plane {
	coupling := int(s.Coupling())
	u, f := state[group*coupling:][:coupling], state[len(state)-s.Channels+group*coupling:]
	planes, precision := u, u[0].tabulate(func(p point) float32 {
		if s.Varies {
			return 1 / state[s.Channels+group*coupling].at(p)
		}
		return 1
	})
	if s.Colour {
		planes = combine(u, func(r, g, b float32) [4]float32 { return [4]float32{r + b + g, r - b, r + b - (g + g)} })[:s.Network.Planes]
	}
	changes := withMargin(append(slices.Clip(planes), precision), 4, func(padded []plane) []plane {
		return inflows(s.Network, s.Groups[group][step].Weights, padded[:len(planes)], padded[len(planes)])
	})
	switch {
	case len(changes) == 3:
		changes = combine(changes, func(x, y, z float32) [4]float32 { return [4]float32{x + z + y, x - (z + z), x + z - y} })
	case s.Colour:
		changes = slices.Repeat(changes, 3)
	}
	reactions := mix(s.Reactions(step, group), each(u, func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 { return f[c].at(p) - u.at(p) })
	}))
	return each(u, func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 { return u.at(p) + (changes[c].at(p) + reactions[c].at(p)) })
	})
}

func combine(three []plane, f func(a, b, c float32) [4]float32) []plane {
	results := three[0].tabulateFour(func(p point) [4]float32 { return f(three[0].at(p), three[1].at(p), three[2].at(p)) })
	return results[:3]
}

// inflows has each pixel send a flux to each of its neighbours.
func inflows(network *trained.Network, weights []float32, planes []plane, precision plane) []plane {
	differences, energies := make([]float32, network.Taps), make([]float32, 1+network.Filters)
	fluxes := precision.tabulateMany(network.Taps, func(p point, fluxes []float32) {
		for t, tap := range network.Neighbours {
			differences[t] = planes[tap.Plane].at(p.plus(tap.Offset)) - planes[tap.Plane].at(p)
		}
		z := product(network, weights, 0, differences)
		energies[0] = 1
		for i, z := range z {
			energies[1+i] = mul(square(z), precision.at(p))
		}
		for i, divisor := range product(network, weights, 1, energies) {
			z[i] /= divisor
		}
		copy(fluxes, product(network, weights, 2, z))
	})
	return each(planes, func(index int, u plane) plane {
		return u.tabulate(func(p point) (sum float32) {
			for t, tap := range network.Neighbours {
				if tap.Plane == index {
					sum += fluxes[t].at(p.plus(point{-tap.Offset[0], -tap.Offset[1], -tap.Offset[2]})) - fluxes[t].at(p)
				}
			}
			return sum
		})
	})
}

// product multiplies by K, A or S.
func product(network *trained.Network, weights []float32, which int, inputs []float32) []float32 {
	matrix := network.Matrices()[which]
	sums := make([]float32, matrix.Stride)
	for i, input := range inputs {
		for k, weight := range weights[matrix.At(0, i):][:len(sums)] {
			sums[k] = planar.FusedMulAdd(weight, input, sums[k])
		}
	}
	return sums
}
