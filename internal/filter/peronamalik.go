package filter

import (
	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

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

func init() {
	declare(30, &Definition{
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
	})
}

func (s *Space) squaredCentralGradient(w *estimate.Window, c int) float64 {
	sum := 0.0
	for axis := range s.Axes {
		d := (w.Along(c, axis, 1) - w.Along(c, axis, -1)) / (2 * s.Spacing[axis])
		sum += d * d
	}
	return sum
}

// squaredOneSidedGradient is the mean over the pixel's faces of the squared difference across them.
func (s *Space) squaredOneSidedGradient(w *estimate.Window, c int) float64 {
	sum, centre := 0.0, w.Along(c, 0, 0)
	for axis := range s.Axes {
		forward, backward := w.Along(c, axis, 1)-centre, centre-w.Along(c, axis, -1)
		sum += (forward*forward + backward*backward) / (s.Spacing[axis] * s.Spacing[axis])
	}
	return sum / float64(2*s.Axes)
}

// Program implements Scheme.
func (s *PeronaMalik) Program() *stencil.Program { return explicit(s) }

func (s *PeronaMalik) change(b builder, u []expr) []expr {
	v := smooth(b, u, s.Smoothing)
	if s.Stencil == Central {
		g, weights := b.Keep(centralDiffusivity(b, s, v)), b.Params(s.OverH2(s.Tau/2))
		return each(u, func(_ int, u expr) expr {
			return sum(s.Axes, func(axis int) expr {
				return netFlux(g.Add(g.At(axis, 1)).Mul(toward(u, axis, 1)), axis).Mul(weights[axis])
			})
		})
	}
	var fluxes []expr
	weights := b.Params(s.OverH2(s.Tau))
	for axis, g := range faceDiffusivities(b, s, v) {
		// The weight goes in here, once for all channels.
		weighted := g.Mul(weights[axis]).Cut()
		fluxes = append(fluxes, each(u, func(_ int, u expr) expr { return weighted.Mul(toward(u, axis, 1)) })...)
	}
	fluxes = b.Stage(fluxes...)
	return each(u, func(c int, _ expr) expr {
		return sum(s.Axes, func(axis int) expr { return netFlux(fluxes[axis*len(u)+c], axis) })
	})
}

// netFlux is that through a pixel's forward face less that through its backward one.
func netFlux(forward expr, axis int) expr { return forward.Sub(forward.At(axis, -1)) }

// centralDiffusivity is g at a pixel (Weickert and Benhamouda 1997, 7).
func centralDiffusivity(b builder, s *PeronaMalik, v []expr) expr {
	gains := make([]expr, s.Axes)
	for axis := range gains {
		gains[axis] = b.Interior(axis, s.OverH(s.Gain() / 2)[axis])
	}
	return diffusivity(b, s.Diffusivity, sumChannels(v, func(v expr) expr {
		return sum(s.Axes, func(axis int) expr { return across(v, axis).Mul(gains[axis]).Square() })
	}))
}

// faceDiffusivities gives g at the forward face of each axis.
func faceDiffusivities(b builder, s *PeronaMalik, v []expr) []expr {
	gains, sideGains := b.Params(s.OverH(s.Gain())), b.Params(s.OverH(s.Gain()/4))
	g := make([]expr, s.Axes)
	for axis := range g {
		g[axis] = diffusivity(b, s.Diffusivity, sumChannels(v, func(v expr) expr {
			q := toward(v, axis, 1).Mul(gains[axis]).Square()
			for side := range s.Axes {
				if s.Stencil == Staggered && side != axis {
					q = q.Add(across(v, side).Add(across(v, side).At(axis, 1)).Mul(sideGains[side]).Square())
				}
			}
			return q
		}))
	}
	return g
}
