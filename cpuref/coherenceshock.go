package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

func init() {
	implement(func(s *filter.CoherenceShock, u []plane, _ moment) []plane {
		return inGroups(u, s.Coupling, func(u []plane) []plane { return coherenceShock(s, u) })
	})
}

// coherenceShock follows Weickert (2003), on channels that share their edges.
func coherenceShock(s *filter.CoherenceShock, u []plane) []plane {
	gains, weights := s.Gains(), s.Weights()
	detector := withMargin(u, 1, func(u []plane) []plane {
		j := structureTensor(u, func(u plane, p point) (x, y float32) {
			return mul(u.across(p, 0), gains[0]), mul(u.across(p, 1), gains[1])
		}, s.Integration)
		total := u[0].tabulate(func(p point) float32 {
			var sum float32
			for _, u := range u {
				sum += u.at(p)
			}
			return sum
		})
		v := smooth([]plane{total}, s.Smoothing)[0]
		// This is v_ww times 2(μ₁ − μ₂), which has the same sign.
		return []plane{v.tabulate(func(p point) float32 {
			xx, yy := mul(v.secondDifference(p, 0), weights[0]), mul(v.secondDifference(p, 1), weights[1])
			xy := mul(v.mixedDifference(p, 0, 1), weights[2])
			return mul(j.gap(p), xx+yy) + mul(j.difference.at(p), xx-yy) + mul(j.mixed.at(p), xy)
		})}
	}, s.Smoothing, s.Integration)
	return shockStep(&s.Shock, u, detector[0])
}
