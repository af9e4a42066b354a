package cpuref

import "github.com/pdefilter/pdefilter/internal/engine"

// heat is u + τΔu (Osher and Rudin 1990, 4.1).
func heat(s *engine.Heat, u plane) plane {
	weights := s.OverH2(s.Tau)
	return u.tabulate(func(p point) float32 { return u.at(p) + u.laplacian(p, weights) })
}
