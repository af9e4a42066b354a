package cpuref

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func init() {
	implement(func(s *filter.TotalVariation, u []plane, at moment) []plane { return totalVariation(s, u, at.step) })
}

// totalVariation is Algorithm 2 of Chambolle and Pock (2011), begun at its primal
// step so that the extrapolated image need not be kept.
func totalVariation(s *filter.TotalVariation, state []plane, step int) []plane {
	planes := slices.Collect(slices.Chunk(state, s.Channels))
	u, f, dual := planes[0], planes[1], planes[2:]
	k, overH := s.Step(step), s.OverH(1)

	move := each(u, func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 {
			var divergence float32
			for axis := range s.Axes {
				var behind float32
				if p[axis] > 0 {
					behind = dual[axis][c].at(p.step(axis, -1))
				}
				divergence += mul(dual[axis][c].at(p), overH[axis]) - mul(behind, overH[axis])
			}
			return mul(f[c].at(p)-u.at(p)+mul(divergence, float32(s.Weight)), k.Relax)
		})
	})
	next := each(u, func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 { return u.at(p) + move[c].at(p) })
	})
	ahead := each(next, func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 { return u.at(p) + mul(move[c].at(p), k.Extrapolate) })
	})

	ascended := func(p point, axis, c int) float32 {
		return dual[axis][c].at(p) + mul(mul(ahead[c].toward(p, axis, 1), overH[axis]), k.Ascend)
	}
	// The projection on to the unit ball, for each group of channels.
	var shrink []plane
	for first := 0; first < s.Channels; first += int(s.Coupling) {
		shrink = append(shrink, u[0].tabulate(func(p point) float32 {
			var total float32
			for c := range int(s.Coupling) {
				var squared float32
				for axis := range s.Axes {
					squared += square(ascended(p, axis, first+c))
				}
				total += squared
			}
			return 1 / sqrt(max(mul(total, 1/float32(s.Coupling)), 1))
		}))
	}
	next = append(next, f...)
	for axis := range s.Axes {
		next = append(next, each(u, func(c int, u plane) plane {
			return u.tabulate(func(p point) float32 { return mul(ascended(p, axis, c), shrink[c/int(s.Coupling)].at(p)) })
		})...)
	}
	return next
}
