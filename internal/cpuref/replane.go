package cpuref

import "github.com/pdefilter/pdefilter/internal/engine"

func replane(s *engine.Replane, state []plane) []plane {
	var next []plane
	for _, from := range s.From {
		for c := range s.Channels {
			if from == engine.Blank {
				next = append(next, state[c].tabulate(func(point) float32 { return 0 }))
			} else {
				next = append(next, state[from*s.Channels+c])
			}
		}
	}
	return next
}
