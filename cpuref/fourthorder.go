package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

func init() {
	implement(func(s *filter.FourthOrder, u []plane, _ moment) []plane {
		return inGroups(u, s.Coupling, func(u []plane) []plane { return fourthOrder(s, u) })
	})
}

// fourthOrder follows You and Kaveh (2000), on channels that share their edges.
func fourthOrder(s *filter.FourthOrder, u []plane) []plane {
	v := smooth(u, s.Smoothing)
	weights, steps, gain := s.OverH2(1), s.OverH2(s.Tau), float32(s.Gain())
	g := v[0].tabulate(func(p point) float32 {
		var q float32
		for _, v := range v {
			q += square(mul(v.laplacian(p, weights), gain))
		}
		return diffusivity(s.Diffusivity, q) // 46
	})
	return each(u, func(_ int, u plane) plane {
		damped := u.tabulate(func(p point) float32 { return mul(g.at(p), u.laplacian(p, weights)) }) // 37
		return u.tabulate(func(p point) float32 { return u.at(p) - damped.laplacian(p, steps) })     // 39 to 42
	})
}
