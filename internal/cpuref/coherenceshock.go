package cpuref

import "github.com/pdefilter/pdefilter/internal/engine"

// coherenceShock follows Weickert (2003), on channels that share their edges.
func coherenceShock(s *engine.CoherenceShock, u []plane) []plane {
	gains, weights := s.Gains(), s.Weights()
	detector := withMargin(u, s.Reach(), func(u []plane) []plane {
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
	})
	return shockStep(&s.Shock, u, detector[0])
}
