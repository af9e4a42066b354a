package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

// matrix is symmetric, with its entries in the order of filter.TensorAxes.
type matrix [6]float32

func (m matrix) at(row, column int) float32 { return m[filter.TensorEntry(row, column)] }

func (m matrix) plusIdentity(x float32) matrix {
	return matrix{m[0] + x, m[1] + x, m[2] + x, m[3], m[4], m[5]}
}

func (m matrix) times(x float32) matrix {
	for e := range m {
		m[e] = mul(m[e], x)
	}
	return m
}

func (m matrix) plus(other matrix) matrix {
	for e := range m {
		m[e] += other[e]
	}
	return m
}

func (m matrix) halfNorm() float32 {
	return mul(square(m[0])+square(m[1])+square(m[2]), 0.5) + (square(m[3]) + square(m[4]) + square(m[5]))
}

// cellModes is the Hadamard transform of the eight voxels from p on. Modes 1, 2 and 4 are four times the gradient.
func (u plane) cellModes(p point) (modes [8]float32) {
	for i := range modes {
		modes[i] = u.at(point{p[0] + i&1, p[1] + i>>1&1, p[2] + i>>2}) - u.at(p)
	}
	for bit := 1; bit < 8; bit *= 2 {
		for i := range modes {
			if i&bit == 0 {
				modes[i], modes[i|bit] = modes[i|bit]+modes[i], modes[i|bit]-modes[i]
			}
		}
	}
	return modes
}

// tensorDiffusion3D is τ div(D ∇u), with J and D in the cells between the voxels.
func tensorDiffusion3D(s *filter.TensorDiffusion, u []plane, step int) []plane {
	v, gains, twist := smooth(u, s.Smoothing), s.Gains(step), s.Twist()
	j := smooth(u[0].tabulateMany(6, func(p point, j []float32) {
		for _, v := range v {
			modes := v.cellModes(p)
			for e, axes := range filter.TensorAxes {
				j[e] += mul(mul(modes[1<<axes[0]], gains[axes[0]]), mul(modes[1<<axes[1]], gains[axes[1]]))
			}
		}
	}), s.Integration)
	tensors := u[0].tabulateMany(6, func(p point, d []float32) {
		for e, entry := range diffusionTensor(s, matrixAt(j, p)) {
			d[e] = mul(entry, s.CellWeight(e))
		}
	})
	return each(u, func(_ int, u plane) plane {
		fluxes := u.tabulateMany(8, func(p point, fluxes []float32) {
			d, modes := matrixAt(tensors, p), u.cellModes(p)
			for a := range 3 {
				fluxes[1<<a] = mul(d.at(a, 0), modes[1]) + mul(d.at(a, 1), modes[2]) + mul(d.at(a, 2), modes[4])
				for b := a + 1; b < 3; b++ {
					fluxes[1<<a|1<<b] = mul(mul(d[a]+d[b]-2*abs(d.at(a, b)), twist), modes[1<<a|1<<b])
				}
			}
			fluxes[7] = mul(mul(mul(d[0]+d[1]+d[2], twist), twist), modes[7])
		})
		// The adjoint of cellModes gathers from the eight cells around a voxel.
		for axis := 2; axis >= 0; axis-- {
			differences := fluxes[1<<axis:]
			fluxes = each(fluxes[:1<<axis], func(i int, sum plane) plane {
				return u.tabulate(func(p point) float32 {
					return differences[i].toward(p, axis, -1) + (sum.at(p) + sum.at(p.step(axis, -1)))
				})
			})
		}
		return u.tabulate(func(p point) float32 { return 0 - fluxes[0].at(p) })
	})
}

func matrixAt(entries []plane, p point) (m matrix) {
	for e := range m {
		m[e] = entries[e].at(p)
	}
	return m
}

// diffusionTensor has J's eigenvectors. With K = (J − mean)/spread, the eigenvalues solve x³ − 3x = det K (Smith 1961).
func diffusionTensor(s *filter.TensorDiffusion, j matrix) matrix {
	if s.IsRankOne() {
		trace := max(j[0]+j[1]+j[2], filter.LeastGap)
		return j.times((diffusivity(s.Diffusivity, trace) - 1) / trace).plusIdentity(1)
	}
	k := j.plusIdentity(mul(j[0]+j[1]+j[2], -1.0/3))
	spread := max(sqrt(mul(k.halfNorm(), 1.0/3)), filter.LeastGap)
	k = k.times(1 / spread)
	determinant := mul(k[0], mul(k[1], k[2])-square(k[5])) + mul(k[3], mul(k[4], k[5])-mul(k[3], k[2])) + mul(k[4], mul(k[3], k[5])-mul(k[4], k[1]))
	lone := horner(filter.LoneRoot, mul(abs(determinant), 0.5))
	if determinant < 0 {
		lone = -lone
	}
	var squared matrix
	for e, axes := range filter.TensorAxes {
		for i := range 3 {
			squared[e] += mul(k.at(axes[0], i), k.at(i, axes[1]))
		}
	}
	projector := squared.plus(k.times(lone)).plusIdentity(square(lone) - 3).times(1 / (mul(square(lone), 3) - 3))
	// The other two eigenvalues are −lone/2 ± halfGap, and rest is ±halfGap along their eigenvectors.
	rest := k.plus(projector.times(mul(lone, -1.5))).plusIdentity(mul(lone, 0.5))
	halfGap := max(sqrt(rest.halfNorm()), filter.LeastGap)
	upper, lower := mul(lone, -0.5)+halfGap, mul(lone, -0.5)-halfGap
	along := func(mu float32) float32 {
		if s.Model == filter.CoherenceEnhancing {
			return coherence(s, max(mul(max(lone, upper)-mu, spread), filter.LeastGap))
		}
		return diffusivity(s.Diffusivity, mul(mu-min(lone, lower), spread))
	}
	mean, turn := mul(along(upper)+along(lower), 0.5), mul(along(upper)-along(lower), 0.5)/halfGap
	return projector.times(along(lone) - mean).plus(rest.times(turn)).plusIdentity(mean)
}
