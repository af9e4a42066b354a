package cpuref

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func init() {
	implement(func(s *filter.Weigh, state []plane, _ moment) []plane {
		u, known := state[:s.Channels], state[s.Channels:]
		return slices.Concat(
			each(u, func(_ int, u plane) plane { return u.tabulate(func(point) float32 { return 0 }) }),
			each(u, func(c int, u plane) plane {
				return u.tabulate(func(p point) float32 { return mul(u.at(p), known[c].at(p)) })
			}),
			known)
	})
	implement(pin)
}

func pin(s *filter.Pin, state []plane, _ moment) []plane {
	weighed, shares := state[s.Channels:], state[2*s.Channels:]
	free := each(shares, func(_ int, share plane) plane {
		return share.tabulate(func(p point) float32 {
			most := share.at(p)
			for axis := range s.Axes {
				most = max(most, share.at(p.step(axis, -1)), share.at(p.step(axis, 1)))
			}
			if share.at(p) > mul(most, s.Least) {
				return 0
			}
			return 1
		})
	})
	u := each(state[:s.Channels], func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 {
			if free[c].at(p) == 1 {
				return u.at(p)
			}
			return weighed[c].at(p) / max(shares[c].at(p), filter.LeastShare)
		})
	})
	_, planes := s.Planes()
	return slices.Concat(u, u, free, weighed)[:planes*s.Channels]
}
