package scheme

import "github.com/pdefilter/pdefilter/internal/engine"

func peronaMalik(b builder, s *engine.PeronaMalik, u []expr) []expr {
	v := smooth(b, u, s.Smoothing)
	if s.Stencil == engine.Central {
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
func centralDiffusivity(b builder, s *engine.PeronaMalik, v []expr) expr {
	gains := make([]expr, s.Axes)
	for axis := range gains {
		gains[axis] = b.Interior(axis, s.OverH(s.Gain() / 2)[axis])
	}
	return diffusivity(b, s.Diffusivity, sumChannels(v, func(v expr) expr {
		return sum(s.Axes, func(axis int) expr { return across(v, axis).Mul(gains[axis]).Square() })
	}))
}

// faceDiffusivities gives g at the forward face of each axis.
func faceDiffusivities(b builder, s *engine.PeronaMalik, v []expr) []expr {
	gains, sideGains := b.Params(s.OverH(s.Gain())), b.Params(s.OverH(s.Gain()/4))
	g := make([]expr, s.Axes)
	for axis := range g {
		g[axis] = diffusivity(b, s.Diffusivity, sumChannels(v, func(v expr) expr {
			q := toward(v, axis, 1).Mul(gains[axis]).Square()
			for side := range s.Axes {
				if s.Stencil == engine.Staggered && side != axis {
					q = q.Add(across(v, side).Add(across(v, side).At(axis, 1)).Mul(sideGains[side]).Square())
				}
			}
			return q
		}))
	}
	return g
}
