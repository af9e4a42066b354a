package filter

import (
	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// FourthOrder is a step of u − τΔ(g·Δu) (You and Kaveh 2000, 34 to 42).
type FourthOrder struct {
	imageOnly
	Space
	EdgeStop
	Tau float64
}

var (
	fourthOrderLambda = lambdaParam("Laplacian")
	fourthOrderSteps  = stepsParam("40", "More steps flatten larger details into planes.")
	fourthOrderTau    = tauParam("0.8 of the limit", "2/(Σ4/h²)²: 1/8, 1/32 and 1/72 in 1-D, 2-D and 3-D at h = 1")
)

func init() {
	declare(80, &Definition{
		Name:    "fourth-order",
		Summary: "Smooth towards planes, without staircases",
		Doc: "You and Kaveh's (2000) diffusion keeps slopes that perona-malik would turn into steps. It leaves lone specks, " +
			"which despeckle removes. The paper's tau of 0.25 is eight times the stable limit: it amplifies faint noise " +
			"until g stops it, and the result then hangs on rounding. So it needs unsafe=true.",
		Params: withTiming(fourthOrderSteps, fourthOrderTau,
			fourthOrderLambda, regularisingSigmaParam, diffusivityParam, channelsParam),
		resolve: func(r *resolver) []Phase {
			largestEigenvalue := r.sumAxes(func(h float64) float64 { return 4 / (h * h) })
			limit := 2 / (largestEigenvalue * largestEigenvalue)
			tau, phase := r.timing(fourthOrderSteps, fourthOrderTau, limit, safeShare*limit)
			phase.Scheme = &FourthOrder{Space: r.Space, EdgeStop: r.edgeStop(fourthOrderLambda, regularisingSigmaParam, r.squaredLaplacian), Tau: tau}
			return []Phase{phase}
		},
	})
}

func (s *Space) squaredLaplacian(w *estimate.Window, c int) float64 {
	sum, centre := 0.0, w.Along(c, 0, 0)
	for axis := range s.Axes {
		sum += ((w.Along(c, axis, 1) - centre) + (w.Along(c, axis, -1) - centre)) / (s.Spacing[axis] * s.Spacing[axis])
	}
	return sum * sum
}

// Program implements Scheme.
func (s *FourthOrder) Program() *stencil.Program {
	b, u := begin(s.Space, s.Coupling)
	weights, gain := b.Params(s.OverH2(1)), b.Param(float32(s.Gain()))
	g := diffusivity(b, s.Diffusivity, sumChannels(smooth(b, u, s.Smoothing), func(v expr) expr {
		return laplacian(v, weights).Cut().Mul(gain).Square()
	}))
	damped := b.Stage(each(u, func(_ int, u expr) expr { return g.Mul(laplacian(u, weights).Cut()) })...)
	steps := b.Params(s.OverH2(s.Tau))
	return b.Finish(each(u, func(c int, u expr) expr { return b.Keep(u.Sub(laplacian(damped[c], steps))) })...)
}
