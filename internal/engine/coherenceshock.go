package engine

// CoherenceShock is a step of u − τ·sign(v_ww)·|∇u| in 2-D, where w is the
// dominant eigenvector of u's structure tensor (Weickert 2003).
type CoherenceShock struct {
	// Shock has the upwind gradient and the sign switch, and the range as its Scale.
	Shock
	// Integration smooths the structure tensor.
	Integration Smoothing
}

// Reach implements Scheme.
func (s *CoherenceShock) Reach() [3]int {
	reach := s.Smoothing.Reach()
	for axis, radius := range s.Integration.Reach() {
		reach[axis] = max(reach[axis], radius)
	}
	return s.widen(reach, 1)
}

// Gains scales differences to about 1 at most, whatever the range and the spacing.
func (s *CoherenceShock) Gains() [3]float32 { return s.OverH(s.Unit() * s.finest()) }

// Weights does so for the second differences xx and yy, and the mixed one, which spans four cells and counts twice.
func (s *CoherenceShock) Weights() [3]float32 {
	scale := s.Unit() * s.finest() * s.finest()
	weights := s.OverH2(scale)
	weights[2] = float32(scale / (2 * s.Spacing[0] * s.Spacing[1]))
	return weights
}

var (
	coherenceShockSigma = &Param{
		Name: "sigma", Default: "1", Max: unbounded, Typical: [2]float64{0, 6},
		Doc: "Sets the width of the lines that form, in units of the spacing. More is slower.",
	}
	coherenceShockRho   = rhoParam("3")
	coherenceShockSteps = stepsParam("20", "More steps make longer and flatter strokes.")
)

var coherenceShockFilter = &Definition{
	Name:    "coherence-shock",
	Summary: "Sharpen lines into flowing strokes (2-D)",
	Doc: "Weickert's (2003) shock filter steepens edges across the prevailing direction. It restores the ridges of " +
		"fingerprints, and turns photographs into paintings. No pixel leaves the range of its neighbours.",
	Params: withTiming(coherenceShockSteps, shockTau, coherenceShockSigma, coherenceShockRho, channelsParam),
	resolve: func(r *resolver) []Phase {
		r.needPicture("this filter")
		tau, phase := r.timing(coherenceShockSteps, shockTau, r.shockLimit(), r.shockStep())
		phase.Scheme = &CoherenceShock{
			Shock: Shock{
				Space: r.Space, Gradient: Upwind, Switch: Sign, Coupling: r.coupling(channelsParam),
				Smoothing: r.smoothing(coherenceShockSigma), Scale: r.imageRange(), Tau: tau,
			},
			Integration: r.smoothing(coherenceShockRho),
		}
		return []Phase{phase}
	},
}
