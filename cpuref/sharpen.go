package cpuref

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func init() {
	implement(func(s *filter.Sharpen, u []plane, _ moment) []plane { return sharpen(s, u) })
}

// sharpen is the step that filter.Sharpen describes. All channels share their edges.
func sharpen(s *filter.Sharpen, state []plane) []plane {
	planes := slices.Collect(slices.Chunk(state, s.Shock.Channels))
	u, previous, f := planes[0], planes[1], planes[2]
	lo := spread(planes[3], s.Spread(), func(x, y float32) float32 { return min(x, y) })
	hi := spread(planes[4], s.Spread(), func(x, y float32) float32 { return max(x, y) })

	y := each(u, func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 { return u.at(p) + mul(u.at(p)-previous[c].at(p), float32(s.Momentum)) })
	})
	v := smooth(y, s.Shock.Smoothing)
	residual := smooth(each(v, func(c int, v plane) plane {
		return v.tabulate(func(p point) float32 { return f[c].at(p) - v.at(p) })
	}), s.Residual)
	shocked, diffused := shockStep(&s.Shock, y, edgeDetector(&s.Shock, v)), peronaMalik(&s.Diffusion, y)
	next := each(shocked, func(c int, shocked plane) plane {
		return shocked.tabulate(func(p point) float32 {
			free := shocked.at(p) + (diffused[c].at(p) + mul(residual[c].at(p), float32(s.Fidelity)))
			return min(max(free, lo[c].at(p)), hi[c].at(p))
		})
	})
	return slices.Concat(next, u, f, lo, hi)
}

// spread picks from each bound, its nearest neighbours, and those at the reach along each axis.
func spread(bounds []plane, reach [3]int, pick func(x, y float32) float32) []plane {
	return each(bounds, func(_ int, bound plane) plane {
		return bound.tabulate(func(p point) float32 {
			widest := bound.at(p)
			for axis := range bound.Axes {
				for _, d := range [...]int{-reach[axis], -1, 1, reach[axis]} {
					widest = pick(widest, bound.at(p.step(axis, d)))
				}
			}
			return widest
		})
	})
}
