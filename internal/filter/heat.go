package filter

import "github.com/pdefilter/pdefilter/internal/stencil"

// Heat is a step of linear diffusion, u + τΔu (Osher and Rudin 1990, 4.1).
type Heat struct {
	imageOnly
	Space
	Tau float64
}

// Coupled implements Diffusion.
func (s *Heat) Coupled() (Space, Coupling) { return s.Space, 1 }

var heatSteps = stepsParam("10", "More steps blur more.")

func init() {
	declare(120, &Definition{
		Name:    "heat",
		Summary: "Blur by linear diffusion",
		Doc:     "The heat equation, which blurs edges and noise alike. Time t comes close to a Gaussian of sigma √(2t).",
		Params:  withSolver(heatSteps, diffusionTauParam),
		resolve: func(r *resolver) []Phase {
			limit := r.diffusionLimit()
			tau, phase := r.timing(heatSteps, diffusionTauParam, limit, safeShare*limit)
			return r.solve(phase, tau, func(tau float64) Diffusion { return &Heat{Space: r.Space, Tau: tau} })
		},
	})
}

// Program implements Scheme.
func (s *Heat) Program() *stencil.Program { return explicit(s) }

func (s *Heat) change(b builder, u []expr) []expr {
	return []expr{laplacian(u[0], b.Params(s.OverH2(s.Tau)))}
}
