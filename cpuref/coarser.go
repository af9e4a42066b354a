package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

// coarser is u + P(S(Ru) − Ru).
func (s *session) coarser(scheme *filter.Coarser) ([]plane, error) {
	halving := scheme.Halve(s.grid, s.origin)
	reduced := each(s.state, func(_ int, u plane) plane {
		for axis := 2; axis >= 0; axis-- {
			if scheme.Halved[axis] {
				u = restrict(u, axis, halving.Start[axis])
			}
		}
		return u
	})
	inner := &session{grid: halving.Grid, origin: halving.Origin, state: reduced}
	for _, span := range scheme.Spans {
		for i := range span.Count {
			var err error
			if inner.state, err = inner.step(span.Scheme, span.First+i); err != nil {
				return nil, err
			}
		}
	}
	return each(s.state, func(c int, u plane) plane {
		change := reduced[c].tabulate(func(p point) float32 { return inner.state[c].at(p) - reduced[c].at(p) })
		for axis := 2; axis >= 0; axis-- {
			if scheme.Halved[axis] {
				change = prolong(change, axis, halving.Start[axis], s.grid.Size[axis])
			}
		}
		return u.tabulate(func(p point) float32 { return u.at(p) + change.at(p) })
	}), nil
}

func restrict(u plane, axis, start int) plane {
	coarse := *u.domain
	coarse.Size[axis] = (u.Size[axis] + 1) / 2
	return coarse.tabulate(func(p point) float32 {
		p[axis] = 2*p[axis] + start
		return mul(u.at(p.step(axis, -1))+u.at(p.step(axis, 2)), filter.RestrictOuter) + mul(u.at(p)+u.at(p.step(axis, 1)), filter.RestrictInner)
	})
}

func prolong(u plane, axis, start, size int) plane {
	fine := *u.domain
	fine.Size[axis] = size
	return fine.tabulate(func(p point) float32 {
		i := p[axis] - start
		p[axis] = i >> 1
		return mul(u.at(p), filter.ProlongNear) + mul(u.at(p.step(axis, 2*(i&1)-1)), filter.ProlongFar)
	})
}
