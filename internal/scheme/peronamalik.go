package scheme

import "github.com/pdefilter/pdefilter/internal/engine"

func peronaMalik(b builder, s *engine.PeronaMalik, u []expr) []expr {
	v := smooth(b, u, s.Smoothing)
	if s.Stencil == engine.Central {
		g := b.Keep(centralDiffusivity(b, s, v))
		return diverge(u, b.Params(s.OverH2(s.Tau/2)), func(c, axis int) expr {
			return g.Add(g.At(axis, 1)).Mul(toward(u[c], axis, 1))
		})
	}
	var fluxes []expr
	for axis, g := range faceDiffusivities(b, s, v) {
		fluxes = append(fluxes, each(u, func(_ int, u expr) expr { return g.Mul(toward(u, axis, 1)) })...)
	}
	fluxes = b.Stage(fluxes...)
	return diverge(u, b.Params(s.OverH2(s.Tau)), func(c, axis int) expr { return fluxes[axis*len(u)+c] })
}

// diverge gives for each channel the weighted difference between the fluxes
// through its forward and backward faces.
func diverge(u, weights []expr, flux func(c, axis int) expr) []expr {
	return each(u, func(c int, _ expr) expr {
		return sum(len(weights), func(axis int) expr {
			forward := flux(c, axis)
			return forward.Sub(forward.At(axis, -1)).Mul(weights[axis])
		})
	})
}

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
