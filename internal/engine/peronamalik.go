package engine

// Stencil is where Perona–Malik diffusion measures the gradient for a face's g.
type Stencil int

// The stencils, in the order of the parameter's choices.
const (
	// Central averages g of the two pixels' central differences (Weickert and Benhamouda 1997, 6 and 7).
	Central Stencil = iota
	// Neighbor takes the difference across the face (Perona and Malik 1990).
	Neighbor
	// Staggered adds to that the mean central differences along the face.
	Staggered
)

// PeronaMalik is a step of u + τ div(g ∇u) (Weickert and Benhamouda 1997, 18).
type PeronaMalik struct {
	imageOnly
	Space
	EdgeStop
	Stencil Stencil
	Tau     float64
}

// Reach implements Scheme.
func (s *PeronaMalik) Reach() [3]int {
	if s.Stencil == Central {
		return s.widen(s.Smoothing.Reach(), 2)
	}
	return s.widen(s.Smoothing.Reach(), 1)
}

// Coupled implements Diffusion.
func (s *PeronaMalik) Coupled() (Space, Coupling) { return s.Space, s.Coupling }

var (
	peronaMalikLambda = lambdaParam("gradient")
	peronaMalikSteps  = stepsParam("10", "More steps flatten larger details.")
	stencilParam      = &Param{
		Name: "stencil", Kind: Choice, Choices: []string{"central", "neighbor", "staggered"}, Default: "central",
		Doc: "How the gradient is measured. central removes lone specks; neighbor, Perona and Malik's own and MedPy's, " +
			"is fastest and keeps the finest lines; staggered is ITK's.",
	}
)

var peronaMalikFilter = &Definition{
	Name:    "perona-malik",
	Summary: "Smooth within regions and keep their edges",
	Doc: "Nonlinear diffusion (Perona and Malik 1990; Weickert and Benhamouda 1997). It keeps the mean, and no value " +
		"leaves the input's range. Long runs turn slopes into steps.",
	Params: withSolver(peronaMalikSteps, diffusionTauParam,
		peronaMalikLambda, regularisingSigmaParam, diffusivityParam, stencilParam, channelsParam),
	resolve: func(r *resolver) []Phase {
		limit := r.diffusionLimit()
		tau, phase := r.timing(peronaMalikSteps, diffusionTauParam, limit, safeShare*limit)
		stencil := Stencil(r.integer(stencilParam))
		squared := r.squaredOneSidedGradient
		if stencil == Central {
			squared = r.squaredCentralGradient
		}
		edgeStop := r.edgeStop(peronaMalikLambda, regularisingSigmaParam, squared)
		return r.solve(phase, tau, func(tau float64) Diffusion {
			return &PeronaMalik{Space: r.Space, EdgeStop: edgeStop, Stencil: stencil, Tau: tau}
		})
	},
}

func (s *Space) squaredCentralGradient(w *Window, c int) float64 {
	sum := 0.0
	for axis := range s.Axes {
		d := (w.Along(c, axis, 1) - w.Along(c, axis, -1)) / (2 * s.Spacing[axis])
		sum += d * d
	}
	return sum
}

// squaredOneSidedGradient is the mean over the pixel's faces of the squared difference across them.
func (s *Space) squaredOneSidedGradient(w *Window, c int) float64 {
	sum, centre := 0.0, w.Along(c, 0, 0)
	for axis := range s.Axes {
		forward, backward := w.Along(c, axis, 1)-centre, centre-w.Along(c, axis, -1)
		sum += (forward*forward + backward*backward) / (s.Spacing[axis] * s.Spacing[axis])
	}
	return sum / float64(2*s.Axes)
}
