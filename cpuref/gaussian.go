package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

func init() {
	implement(func(s *filter.Gaussian, u []plane, _ moment) []plane { return smooth(u, s.Smoothing) })
}

// smooth convolves each channel with a Gaussian, axis by axis.
func smooth(channels []plane, smoothing filter.Smoothing) []plane {
	return each(channels, func(_ int, u plane) plane {
		for axis, weights := range smoothing {
			if weights != nil {
				u = convolve(u, axis, weights)
			}
		}
		return u
	})
}

func convolve(u plane, axis int, weights []float32) plane {
	return u.tabulate(func(p point) float32 {
		centre := u.at(p)
		var sum float32
		for i, weight := range weights {
			pair := u.at(p.step(axis, i+1)) + u.at(p.step(axis, -i-1))
			sum += mul(pair-(centre+centre), weight)
		}
		return centre + sum
	})
}
