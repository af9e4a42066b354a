package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

func init() {
	implement(func(s *filter.Replane, u []plane, _ moment) []plane { return replane(s, u) })
}

func replane(s *filter.Replane, state []plane) []plane {
	var next []plane
	for _, from := range s.From {
		for c := range s.Channels {
			if from == filter.Blank {
				next = append(next, state[c].tabulate(func(point) float32 { return 0 }))
			} else {
				next = append(next, state[from*s.Channels+c])
			}
		}
	}
	return next
}
