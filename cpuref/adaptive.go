package cpuref

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func init() {
	implement(func(s *filter.Adaptive, u []plane, at moment) []plane { return adaptive(s, u, at.step) })
}

// adaptive is u + τ div(D ∇(u − βv)), for each group of channels.
func adaptive(s *filter.Adaptive, state []plane, step int) []plane {
	var next []plane
	coupling := int(s.Coupling())
	for group := range s.Groups {
		planes := state[group*coupling:][:coupling]
		if s.Guided {
			planes = append(slices.Clip(planes), state[s.Channels+group*coupling])
		}
		next = append(next, withMargin(planes, 2, func(planes []plane) []plane {
			return adaptiveGroup(s, group, step, planes[:coupling], planes[coupling:])
		}, s.Integration)...)
	}
	return append(next, state[s.Channels:]...)
}

func adaptiveGroup(s *filter.Adaptive, group, step int, u, guide []plane) []plane {
	settings := &s.Groups[group]
	v, lifted := u, u
	if s.Smooths {
		var blur filter.Smoothing
		for axis := range s.Axes {
			blur[axis] = []float32{s.Blurs(group)[axis]}
		}
		v = smooth(u, blur)
	}
	if s.Smooths && !s.HasTensor() {
		lifted = each(u, func(c int, u plane) plane {
			return u.tabulate(func(p point) float32 { return u.at(p) - mul(v[c].at(p), float32(settings.Lift)) })
		})
	}
	variance := u[0].tabulate(func(p point) float32 {
		if !s.Varies() {
			return 1
		}
		variance := levelVariance(settings.Levels, s.LevelsSquared, v, p)
		for _, guide := range guide {
			variance = mul(variance, guide.at(p))
		}
		return variance
	})
	// contrasts gives the difference of v between two pixels, over the noise.
	gains := s.Gains(step, group)
	contrasts := func(to, from point) []plane {
		return mix(gains, each(v, func(_ int, v plane) plane {
			return v.tabulate(func(p point) float32 { return v.at(p.plus(to)) - v.at(p.plus(from)) })
		}))
	}
	var flow []plane
	if s.HasTensor() {
		flow = tensorFlow(s, float32(2*settings.Leeway), lifted, variance, contrasts(point{1, 1}, point{}), contrasts(point{1, 0}, point{0, 1}))
	} else {
		flow = faceFlow(s, lifted, variance, func(axis int) []plane { return contrasts(point{}.step(axis, 1), point{}) })
	}
	changes := mix(s.Taus(group), flow)
	return each(u, func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 { return u.at(p) + changes[c].at(p) })
	})
}

func (p point) plus(offset point) point {
	return point{p[0] + offset[0], p[1] + offset[1], p[2] + offset[2]}
}

func sumAt(channels []plane, p point) (sum float32) {
	for _, u := range channels {
		sum += u.at(p)
	}
	return sum
}

func mix(m filter.Mix, channels []plane) []plane {
	return each(channels, func(_ int, u plane) plane {
		return u.tabulate(func(p point) float32 { return mul(u.at(p), m.Own) + mul(sumAt(channels, p), m.Common) })
	})
}

func innerProduct(x, y []plane, p point) (sum float32) {
	for c := range x {
		sum += mul(x[c].at(p), y[c].at(p))
	}
	return sum
}

// faceFlow is div(g ∇u), with g = 1/(1 + q) for the squared contrast q across a face over the variance there.
func faceFlow(s *filter.Adaptive, u []plane, variance plane, contrasts func(axis int) []plane) []plane {
	g := make([]plane, s.Axes)
	for axis := range g {
		contrast, weight := contrasts(axis), s.OverH2(1)[axis]
		g[axis] = variance.tabulate(func(p point) float32 {
			noise := mul(variance.at(p)+variance.at(p.step(axis, 1)), 0.5)
			return mul(noise, weight) / (noise + innerProduct(contrast, contrast, p))
		})
	}
	return each(u, func(_ int, u plane) plane {
		return u.tabulate(func(p point) (sum float32) {
			for axis, g := range g {
				flux := func(p point) float32 { return mul(g.at(p), u.toward(p, axis, 1)) }
				sum += flux(p) - flux(p.step(axis, -1))
			}
			return sum
		})
	})
}

// tensorFlow is 4 div(D ∇u), with J from the contrasts along each corner's two diagonals.
func tensorFlow(s *filter.Adaptive, twiceLeeway float32, u []plane, variance plane, falling, rising []plane) []plane {
	entry := func(of func(ff, rr, fr, weight float32) float32) plane {
		return smooth([]plane{variance.tabulate(func(p point) float32 {
			at := func(x, y int) float32 { return variance.at(p.plus(point{x, y})) }
			weight := 2 / ((at(0, 0) + at(1, 1)) + (at(1, 0) + at(0, 1)))
			return of(innerProduct(falling, falling, p), innerProduct(rising, rising, p), innerProduct(falling, rising, p), weight)
		})}, s.Integration)[0]
	}
	j := tensor{
		difference: entry(func(_, _, fr, weight float32) float32 { return mul(fr, weight+weight) }),
		mixed:      entry(func(ff, rr, _, weight float32) float32 { return mul(ff-rr, weight) }),
		trace:      entry(func(ff, rr, _, weight float32) float32 { return mul(ff+rr, weight) }),
	}
	return divergence(u, filter.AdaptiveDiagonal, func(p point) (xx, yy, xy float32) {
		gap, trace := max(j.gap(p), filter.LeastGap), j.trace.at(p)
		across, along := 2/max(trace+gap, 2), twiceLeeway/max(trace-gap, twiceLeeway)
		turn := (across - along) / gap
		slant := mul(turn, j.difference.at(p))
		return across + along + slant, across + along - slant, mul(turn, j.mixed.at(p))
	})
}
