package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

func init() {
	implement(func(s *filter.Shock, u []plane, _ moment) []plane {
		return inGroups(u, s.Coupling, func(u []plane) []plane { return shock(s, u) })
	})
}

// shock follows Osher and Rudin (1990), on channels that share their edges.
func shock(s *filter.Shock, u []plane) []plane {
	detector := edgeDetector(s, smooth(u, s.Smoothing))
	if s.KeepLinear {
		for axis := range s.Axes {
			detector = keepLinear(detector, axis)
		}
	}
	return shockStep(s, u, detector)
}

// shockStep is u − τ|∇u|F(L).
func shockStep(s *filter.Shock, u []plane, detector plane) []plane {
	gains, tau := s.OverH(s.Unit()), float32(s.Tau/s.Unit())
	return each(u, func(_ int, u plane) plane {
		return u.tabulate(func(p point) float32 {
			f := shockSwitch(s.Switch, detector.at(p))
			var squared float32
			for axis := range s.Axes {
				forward, backward := mul(u.toward(p, axis, 1), gains[axis]), mul(-u.toward(p, axis, -1), gains[axis])
				switch {
				case s.Gradient == filter.Minmod: // 3.6a
					squared += square(minmod(forward, backward))
				case f > 0: // 3.7
					squared += square(min(forward, 0)) + square(max(backward, 0))
				default:
					squared += square(max(forward, 0)) + square(min(backward, 0))
				}
			}
			return u.at(p) - mul(sqrt(squared), mul(f, tau))
		})
	})
}

func shockSwitch(kind filter.Switch, l float32) float32 {
	switch {
	case kind == filter.Soft: // 3.2e
		return l / (1 + abs(l))
	case kind == filter.Linear: // 2.2
		return max(min(l, 1), -1)
	case l > 0: // 2.25
		return 1
	case l < 0:
		return -1
	}
	return 0
}

// edgeDetector is L, averaged over the channels.
func edgeDetector(s *filter.Shock, v []plane) plane {
	detect, weights, gain := plane.laplacian, s.OverH2(1), s.DetectorGain() // 3.2c
	if s.Detector == filter.AlongGradient {
		detect, weights = plane.alongGradient, s.OverH2(s.Unit())
	}
	return v[0].tabulate(func(p point) float32 {
		var sum float32
		for _, v := range v {
			sum += detect(v, p, weights)
		}
		return mul(sum, gain)
	})
}

// alongGradient is 3.2d, uxx·ux² + 2·uxy·ux·uy + uyy·uy². Each slope carries
// 1/h²: its own 1/h, and one from the second derivative that it multiplies.
func (u plane) alongGradient(p point, weights [3]float32) float32 {
	var slope [3]float32
	var sum float32
	for axis := range u.Axes {
		slope[axis] = mul(minmod(u.toward(p, axis, 1), -u.toward(p, axis, -1)), weights[axis])
		sum += mul(u.secondDifference(p, axis), square(slope[axis]))
	}
	for a := range u.Axes {
		for b := a + 1; b < u.Axes; b++ {
			forward := u.toward(p.step(b, 1), a, 1) - u.toward(p, a, 1)
			backward := u.toward(p.step(b, -1), a, -1) - u.toward(p, a, -1)
			sum += mul(forward+backward, mul(slope[a], slope[b]))
		}
	}
	return sum
}

// keepLinear is 2.22 along one axis. Minmod is associative, so all axes in turn cover the neighbourhood.
func keepLinear(l plane, axis int) plane {
	return l.tabulate(func(p point) float32 {
		return minmod(minmod(l.at(p.step(axis, -1)), l.at(p)), l.at(p.step(axis, 1)))
	})
}

// minmod is 2.10b.
func minmod(x, y float32) float32 {
	switch {
	case x > 0 && y > 0:
		return min(x, y)
	case x < 0 && y < 0:
		return max(x, y)
	}
	return 0
}
