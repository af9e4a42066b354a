package cpuref

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func init() {
	implementDiffusion(func(s *filter.TensorDiffusion, u []plane, step int) []plane {
		if s.Axes == 3 {
			return withMargin(u, 1, func(u []plane) []plane { return tensorDiffusion3D(s, u, step) }, s.Smoothing, s.Integration)
		}
		return withMargin(u, 1, func(u []plane) []plane { return tensorDiffusion(s, u, step) }, s.Smoothing, s.Integration)
	})
}

// tensor is a symmetric 2x2 matrix J at each point, as Jxx − Jyy, 2·Jxy and Jxx + Jyy.
type tensor struct {
	difference, mixed, trace plane
}

// structureTensor sums ∇v∇vᵀ over the channels, and smooths it.
func structureTensor(v []plane, gradient func(v plane, p point) (x, y float32), integration filter.Smoothing) tensor {
	entry := func(of func(x, y float32) float32) plane {
		sum := v[0].tabulate(func(p point) float32 {
			var sum float32
			for _, v := range v {
				sum += of(gradient(v, p))
			}
			return sum
		})
		return smooth([]plane{sum}, integration)[0]
	}
	return tensor{
		difference: entry(func(x, y float32) float32 { return square(x) - square(y) }),
		mixed:      entry(func(x, y float32) float32 { return mul(x+x, y) }),
		trace:      entry(func(x, y float32) float32 { return square(x) + square(y) }),
	}
}

// gap is μ₁ − μ₂. With w the dominant eigenvector, 2wwᵀ = I + [difference, mixed; mixed, −difference]/gap.
func (j tensor) gap(p point) float32 { return sqrt(square(j.difference.at(p)) + square(j.mixed.at(p))) }

// tensorDiffusion is τ div(D ∇u) on the stencil of Weickert, Welk and Wickert (2013).
// A point of J, D or a weight is the corner of that pixel towards +x and +y.
func tensorDiffusion(s *filter.TensorDiffusion, u []plane, step int) []plane {
	gains, weights := s.Gains(step), s.Weights()
	j := structureTensor(smooth(u, s.Smoothing), func(v plane, p point) (x, y float32) {
		falling, rising := v.at(p.step(0, 1).step(1, 1))-v.at(p), v.at(p.step(0, 1))-v.at(p.step(1, 1))
		return mul(falling+rising, gains[0]), mul(falling-rising, gains[1])
	}, s.Integration)

	return divergence(u, s.Diagonal, func(p point) (xx, yy, xy float32) {
		gap := max(j.gap(p), filter.LeastGap)
		across, along := eigenDiffusivities(s, j.trace.at(p), gap)
		turn := (across - along) / gap
		xx = mul(across+along+mul(turn, j.difference.at(p)), weights[0])
		yy = mul(across+along-mul(turn, j.difference.at(p)), weights[1])
		return xx, yy, mul(mul(turn, j.mixed.at(p)), weights[2])
	})
}

// divergence is div(D ∇u) from D's weighted entries, with the stencil's α.
func divergence(u []plane, diagonal float64, entries func(p point) (xx, yy, xy float32)) []plane {
	// The diffusivities along x, y, the falling diagonal and the rising one.
	corner := u[0].tabulateFour(func(p point) [4]float32 {
		xx, yy, xy := entries(p)
		delta := mul(xx+yy, float32(diagonal)) + mul(abs(xy), float32(1-2*diagonal))
		return [4]float32{xx - delta, yy - delta, delta + xy, delta - xy}
	})
	return each(u, func(_ int, u plane) plane {
		return u.tabulate(func(p point) float32 {
			straight := func(axis int) float32 {
				face := func(p point) float32 { return corner[axis].at(p) + corner[axis].at(p.step(1-axis, -1)) }
				return mul(face(p), u.toward(p, axis, 1)) + mul(face(p.step(axis, -1)), u.toward(p, axis, -1))
			}
			slanted := func(weight plane, dx, dy int) float32 {
				return mul(weight.at(p.step(0, min(dx, 0)).step(1, min(dy, 0))), u.at(p.step(0, dx).step(1, dy))-u.at(p))
			}
			falling := slanted(corner[2], 1, 1) + slanted(corner[2], -1, -1)
			rising := slanted(corner[3], 1, -1) + slanted(corner[3], -1, 1)
			return (straight(0) + straight(1)) + (falling + rising)
		})
	})
}

// eigenDiffusivities gives D's eigenvalues from μ₁ + μ₂ and μ₁ − μ₂.
func eigenDiffusivities(s *filter.TensorDiffusion, trace, gap float32) (across, along float32) {
	switch s.Model {
	case filter.CoherenceEnhancing:
		return float32(s.Floor), coherence(s, gap)
	case filter.DetailKeeping:
		return 2 / max(trace+gap, 2), 2 * filter.AlongLeeway / max(trace-gap, 2*filter.AlongLeeway)
	default:
		return diffusivity(s.Diffusivity, gap), 1
	}
}

// coherence is the diffusivity along a direction whose eigenvalue lies so far below the greatest (Weickert 1999).
func coherence(s *filter.TensorDiffusion, gap float32) float32 {
	return float32(s.Floor) + mul(exp2Minus(math.Log2E/square(gap)), float32(1-s.Floor))
}
