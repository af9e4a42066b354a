package filter

import "github.com/pdefilter/pdefilter/internal/stencil"

// CoherenceShock is a step of u − τ·sign(v_ww)·|∇u| in 2-D, where w is the
// dominant eigenvector of u's structure tensor (Weickert 2003).
type CoherenceShock struct {
	// Shock has the upwind gradient and the sign switch, and the range as its Scale.
	Shock
	// Integration smooths the structure tensor.
	Integration Smoothing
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
		Name: "sigma", Default: "1", Lengthwise: true, Max: unbounded, Typical: [2]float64{0, 6},
		Doc: "Sets the width of the lines that form, in units of the spacing. More is slower.",
	}
	coherenceShockRho   = rhoParam("3")
	coherenceShockSteps = stepsParam("20", "More steps make longer and flatter strokes.")
)

func init() {
	declare(110, &Definition{
		Name:    "coherence-shock",
		Summary: "Sharpen lines into flowing strokes (2-D)",
		Doc: "Weickert's (2003) shock filter steepens edges across the prevailing direction. It restores the ridges of " +
			"fingerprints, and turns photographs into paintings. No pixel leaves the range of its neighbours.",
		Params:   withTiming(coherenceShockSteps, shockTau, coherenceShockSigma, coherenceShockRho, channelsParam),
		Switches: true,
		resolve: func(r *resolver) []Phase {
			r.needPicture("this filter")
			tau, phase := r.timing(coherenceShockSteps, shockTau, r.shockLimit(), r.shockStep())
			phase.Scheme = &CoherenceShock{
				Shock: Shock{
					Space: r.Space, Gradient: Upwind, Switch: Sign, Coupling: r.coupling(channelsParam),
					Smoothing: r.smoothing(coherenceShockSigma), Scale: r.image.Range(), Tau: tau,
				},
				Integration: r.smoothing(coherenceShockRho),
			}
			return []Phase{phase}
		},
	})
}

// Program implements Scheme.
func (s *CoherenceShock) Program() *stencil.Program {
	b, u := begin(s.Space, s.Coupling)
	// Where the image is straight along one axis, the detector's terms cancel.
	b.NeedsExactRoots()
	gains := b.Params(s.Gains())
	tensor := structureTensor(b, u, func(u expr) (x, y expr) {
		return across(u, 0).Mul(gains[0]), across(u, 1).Mul(gains[1])
	}, s.Integration, false)
	// v_ww is linear in v, so the channels are summed before they are smoothed.
	total := u[0]
	if len(u) > 1 {
		total = b.Keep(sumChannels(u, func(u expr) expr { return u }))
	}
	v, weights := smooth(b, []expr{total}, s.Smoothing)[0], s.Weights()
	xx, yy := secondDifference(v, 0).Mul(b.Param(weights[0])), secondDifference(v, 1).Mul(b.Param(weights[1]))
	xy := mixedDifference(v, 0, 1).Mul(b.Param(weights[2]))
	detector := eigenvalueGap(tensor).Mul(xx.Add(yy)).Add(tensor[0].Mul(xx.Sub(yy))).Add(tensor[1].Mul(xy))
	return b.Finish(b.Stage(shockStep(b, &s.Shock, u, detector.Cut())...)...)
}
