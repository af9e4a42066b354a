package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

func init() {
	implement(func(s *filter.Curvature, u []plane, _ moment) []plane {
		return inGroups(u, s.Coupling, func(u []plane) []plane { return curvature(s, u) })
	})
}

// curvature is u + τ·trace((I − J/trace J)·H), where H is the Hessian and J is
// ∇u∇uᵀ summed over the channels that share their edges.
func curvature(s *filter.Curvature, channels []plane) []plane {
	gains, steps := s.Gains(), s.OverH2(s.Tau)
	return each(channels, func(_ int, u plane) plane {
		return u.tabulate(func(p point) float32 {
			var j [3][3]float32
			var trace float32
			for a := range s.Axes {
				for _, v := range channels {
					j[a][a] += square(mul(v.across(p, a), gains[a])) + square(mul(mul(v.secondDifference(p, a), gains[a]), filter.BendShare))
					for b := range a {
						j[a][b] += mul(mul(v.across(p, a), gains[a]), mul(v.across(p, b), gains[b]))
					}
				}
				trace += j[a][a]
			}
			overTrace := 1 / max(trace, filter.LeastSquaredSlope)
			var move float32
			for a := range s.Axes {
				move += mul(u.secondDifference(p, a), mul(mul(trace-j[a][a], overTrace), steps[a]))
			}
			lo, hi := u.at(p), u.at(p)
			for a := range s.Axes {
				for b := range a {
					move -= mul(u.mixedDifference(p, a, b), mul(mul(j[a][b], overTrace), s.MixedWeight(a, b)))
				}
				before, after := u.at(p.step(a, -1)), u.at(p.step(a, 1))
				lo, hi = min(lo, before, after), max(hi, before, after)
			}
			return min(max(u.at(p)+move, lo), hi)
		})
	})
}
