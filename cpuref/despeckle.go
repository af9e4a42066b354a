package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

func init() {
	implement(func(s *filter.Despeckle, u []plane, _ moment) []plane {
		return each(u, func(_ int, u plane) plane { return despeckle(s, u) })
	})
}

// despeckle follows You and Kaveh (2000), 43 to 45, with every value taken
// relative to the pixel: 44 as printed cancels in float32 on 16-bit data.
func despeckle(s *filter.Despeckle, u plane) plane {
	count, unit := float32(2*s.Axes), float32(s.Unit)
	return u.tabulate(func(p point) float32 {
		var mean, variance float32
		for axis := range s.Axes {
			mean += u.toward(p, axis, 1) + u.toward(p, axis, -1)
		}
		mean = float32(mean / count)
		for axis := range s.Axes {
			variance += square(mul(u.toward(p, axis, 1)-mean, unit)) + square(mul(u.toward(p, axis, -1)-mean, unit))
		}
		if square(mul(mean, unit)) > mul(variance/count, float32(s.K)) {
			return u.at(p) + mean
		}
		return u.at(p)
	})
}
