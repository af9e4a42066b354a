package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

func init() {
	// τΔu (Osher and Rudin 1990, 4.1)
	implementDiffusion(func(s *filter.Heat, u []plane, _ int) []plane {
		weights := s.OverH2(s.Tau)
		return []plane{u[0].tabulate(func(p point) float32 { return u[0].laplacian(p, weights) })}
	})
}
