package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

func init() {
	implementDiffusion(func(s *filter.PeronaMalik, u []plane, _ int) []plane { return peronaMalik(s, u) })
}

// peronaMalik is the change in equation 18 of Weickert and Benhamouda (1997), on channels that share their edges.
func peronaMalik(s *filter.PeronaMalik, u []plane) []plane {
	v := smooth(u, s.Smoothing)
	if s.Stencil == filter.Central {
		return diffuse(u, centralFaces(s, v), s.OverH2(s.Tau/2))
	}
	return diffuse(u, oneSidedFaces(s, v), [3]float32{1, 1, 1})
}

// diffuse gives the change in one step, with g[axis] at each pixel's forward face.
func diffuse(channels []plane, g [3]plane, weights [3]float32) []plane {
	return each(channels, func(_ int, u plane) plane {
		flux := func(p point, axis int) float32 {
			if p[axis] < 0 || p[axis] == u.Size[axis]-1 {
				return 0
			}
			return mul(g[axis].at(p), u.toward(p, axis, 1))
		}
		return u.tabulate(func(p point) float32 {
			var sum float32
			for axis := range u.Axes {
				sum += mul(flux(p, axis)-flux(p.step(axis, -1), axis), weights[axis])
			}
			return sum
		})
	})
}

// centralFaces gives gᵢ + gⱼ of equation 6, with g from equation 7.
func centralFaces(s *filter.PeronaMalik, v []plane) (faces [3]plane) {
	gains := s.OverH(s.Gain() / 2)
	g := v[0].tabulate(func(p point) float32 {
		var q float32
		for _, v := range v {
			var squared float32
			for axis := range v.Axes {
				if p[axis] > 0 && p[axis] < v.Size[axis]-1 {
					squared += square(mul(v.across(p, axis), gains[axis]))
				}
			}
			q += squared
		}
		return diffusivity(s.Diffusivity, q)
	})
	for axis := range s.Axes {
		faces[axis] = g.tabulate(func(p point) float32 { return g.at(p) + g.at(p.step(axis, 1)) })
	}
	return faces
}

// oneSidedFaces gives τ/h² times g of the gradient at each face, for the neighbor and staggered stencils.
func oneSidedFaces(s *filter.PeronaMalik, v []plane) (faces [3]plane) {
	gains, sideGains, weights := s.OverH(s.Gain()), s.OverH(s.Gain()/4), s.OverH2(s.Tau)
	for axis := range s.Axes {
		faces[axis] = v[0].tabulate(func(p point) float32 {
			var q float32
			for _, v := range v {
				squared := square(mul(v.toward(p, axis, 1), gains[axis]))
				for side := range v.Axes {
					if s.Stencil == filter.Staggered && side != axis {
						squared += square(mul(v.across(p, side)+v.across(p.step(axis, 1), side), sideGains[side]))
					}
				}
				q += squared
			}
			return mul(diffusivity(s.Diffusivity, q), weights[axis])
		})
	}
	return faces
}
