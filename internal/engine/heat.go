package engine

// Heat is a step of linear diffusion, u + τΔu (Osher and Rudin 1990, 4.1).
type Heat struct {
	imageOnly
	Space
	Tau float64
}

// Reach implements Scheme.
func (s *Heat) Reach() [3]int { return s.widen([3]int{}, 1) }

var heatSteps = stepsParam("10", "More steps blur more.")

var heatFilter = &Definition{
	Name:    "heat",
	Summary: "Blur by linear diffusion",
	Doc:     "The heat equation, which blurs edges and noise alike. Time t comes close to a Gaussian of sigma √(2t).",
	Params:  withTiming(heatSteps, diffusionTauParam),
	resolve: func(r *resolver) []Phase {
		limit := r.diffusionLimit()
		tau, phase := r.timing(heatSteps, diffusionTauParam, limit, safeShare*limit)
		phase.Scheme = &Heat{Space: r.Space, Tau: tau}
		return []Phase{phase}
	},
}
