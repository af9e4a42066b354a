package engine

// Heat is a step of linear diffusion, u + τΔu (Osher and Rudin 1990, 4.1).
type Heat struct {
	imageOnly
	Space
	Tau float64
}

// Reach implements Scheme.
func (s *Heat) Reach() [3]int { return s.widen([3]int{}, 1) }

// Coupled implements Diffusion.
func (s *Heat) Coupled() (Space, Coupling) { return s.Space, 1 }

var heatSteps = stepsParam("10", "More steps blur more.")

var heatFilter = &Definition{
	Name:    "heat",
	Summary: "Blur by linear diffusion",
	Doc:     "The heat equation, which blurs edges and noise alike. Time t comes close to a Gaussian of sigma √(2t).",
	Params:  withSolver(heatSteps, diffusionTauParam),
	resolve: func(r *resolver) []Phase {
		limit := r.diffusionLimit()
		tau, phase := r.timing(heatSteps, diffusionTauParam, limit, safeShare*limit)
		return r.solve(phase, tau, func(tau float64) Diffusion { return &Heat{Space: r.Space, Tau: tau} })
	},
}
