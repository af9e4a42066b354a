package filter

import "math"

// TensorAxes are those of a symmetric 3x3 matrix's entries, in the order in which they are kept.
var TensorAxes = [6][2]int{{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}}

// TensorEntry is the place in TensorAxes of a row and a column.
func TensorEntry(row, column int) int {
	if row == column {
		return row
	}
	return 2 + row + column
}

// LoneRoot is the greatest root of x³ − 3x − 2r for r from 0 to 1, within 2e-7, as a polynomial in r.
var LoneRoot = []float32{-0.00204825464, 0.0101086476, -0.0250213819, 0.0475401802, -0.0959474211, 0.333317147, 1.73205096}

// CellWeight turns an entry of D into its share of a step, for a gradient that sums four differences.
func (s *TensorDiffusion) CellWeight(entry int) float32 {
	return float32(s.Tau / (16 * s.Spacing[TensorAxes[entry][0]] * s.Spacing[TensorAxes[entry][1]]))
}

// Twist is how strongly a cell resists the patterns that have no gradient there. It follows from the 2-D stencil's α.
func (s *TensorDiffusion) Twist() float32 { return float32(1 - 2*s.Diagonal) }

// cellModes is the Hadamard transform of the cell between a voxel and its neighbours towards +x, +y and +z.
// Bit a of a mode's index says that it is a difference along axis a, and not a sum.
func cellModes(u expr) (modes [8]expr) {
	for i := range modes {
		modes[i] = u.Shift([3]int{i & 1, i >> 1 & 1, i >> 2}).Sub(u)
	}
	for bit := 1; bit < 8; bit *= 2 {
		for i := range modes {
			if i&bit == 0 {
				modes[i], modes[i|bit] = modes[i|bit].Add(modes[i]), modes[i|bit].Sub(modes[i])
			}
		}
	}
	return modes
}

func symmetric(entry func(e, row, column int) expr) []expr {
	entries := make([]expr, len(TensorAxes))
	for e, axes := range TensorAxes {
		entries[e] = entry(e, axes[0], axes[1])
	}
	return entries
}

func plusIdentity(m []expr, factor expr) []expr {
	return append([]expr{m[0].Add(factor), m[1].Add(factor), m[2].Add(factor)}, m[3:]...)
}

// halfNorm is half the sum of the squares of all nine entries.
func halfNorm(b builder, m []expr) expr {
	return sum(3, func(e int) expr { return m[e].Square() }).Mul(b.Const(0.5)).Add(sum(3, func(e int) expr { return m[3+e].Square() }))
}

// changeOfVolume descends the sum over the cells of ∇uᵀD∇u and of the twists, so it keeps the mean
// and never raises the norm. On a volume that is constant along one axis it is the 2-D stencil.
func (s *TensorDiffusion) changeOfVolume(b builder, u []expr) []expr {
	b.BreaksMirroring()
	var gains [3]expr
	for axis := range gains {
		gains[axis] = b.StepParam(func(step int) float32 { return s.Gains(step)[axis] })
	}
	var j []expr
	for _, v := range smooth(b, u, s.Smoothing) {
		modes, before := cellModes(v), j
		j = b.Stage(symmetric(func(e, row, column int) expr {
			product := modes[1<<row].Mul(gains[row]).Mul(modes[1<<column].Mul(gains[column]))
			if before == nil {
				return product
			}
			return before[e].Add(product)
		})...)
	}
	tensor := s.diffusionTensor
	if s.IsRankOne() {
		tensor = s.acrossGradient
	}
	d := b.Stage(each(tensor(b, smooth(b, j, s.Integration)), func(e int, entry expr) expr { return entry.Mul(b.Param(s.CellWeight(e))) })...)
	twist := b.Param(s.Twist())
	return each(u, func(_ int, u expr) expr {
		modes, fluxes := cellModes(u), make([]expr, 8)
		for axis := range 3 {
			fluxes[1<<axis] = sum(3, func(other int) expr { return d[TensorEntry(axis, other)].Mul(modes[1<<other]) })
			first, second := TensorAxes[3+axis][0], TensorAxes[3+axis][1]
			mixed := d[3+axis].Abs()
			fluxes[1<<first|1<<second] = d[first].Add(d[second]).Sub(mixed.Add(mixed)).Mul(twist).Mul(modes[1<<first|1<<second])
		}
		fluxes[7] = d[0].Add(d[1]).Add(d[2]).Mul(twist).Mul(twist).Mul(modes[7])
		// The transform's adjoint, negated, halves the fields along each axis in turn.
		fluxes = append([]expr{b.Const(0)}, b.Stage(fluxes[1:]...)...)
		for axis := 2; axis >= 0; axis-- {
			sums, differences := fluxes[:1<<axis], fluxes[1<<axis:]
			fluxes = each(sums, func(i int, sum expr) expr {
				return differences[i].At(axis, -1).Sub(differences[i]).Add(sum.Add(sum.At(axis, -1)))
			})
			if axis == 2 {
				fluxes = b.Stage(fluxes...)
			}
		}
		return b.Const(0).Sub(fluxes[0]).Cut()
	})
}

// IsRankOne reports that D needs no eigenvalues, since J is one gradient times itself.
func (s *TensorDiffusion) IsRankOne() bool {
	return s.Model == EdgeEnhancing && s.Coupling == 1 && s.Integration.Reach() == [3]int{}
}

// acrossGradient is I + (g − 1) J/tr J.
func (s *TensorDiffusion) acrossGradient(b builder, j []expr) []expr {
	trace, one := j[0].Add(j[1]).Add(j[2]).Max(b.Const(LeastGap)), b.Const(1)
	turn := b.Keep(diffusivity(b, s.Diffusivity, trace).Sub(one).Div(trace))
	return plusIdentity(each(j, func(_ int, entry expr) expr { return entry.Mul(turn) }), one)
}

// diffusionTensor is the D whose eigenvalues follow from those of J as in Mirebeau, Fehrenbach, Risser and Tobji (2015). Of the
// normalised J it takes the eigenvalue that stands apart, whose projector is well defined. The rest is a 2-D tensor, and needs no eigenvector.
func (s *TensorDiffusion) diffusionTensor(b builder, j []expr) []expr {
	// At a strong edge, an error in normalising J shows in its two small eigenvalues.
	b.NeedsExactRoots()
	half, three, least := b.Const(0.5), b.Const(3), b.Const(LeastGap)
	k := plusIdentity(j, j[0].Add(j[1]).Add(j[2]).Mul(b.Const(-1.0/3)))
	spread := halfNorm(b, k).Mul(b.Const(1.0 / 3)).Sqrt().Max(least)
	k = each(k, func(_ int, entry expr) expr { return entry.Mul(b.Const(1).Div(spread)) })
	determinant := k[0].Mul(k[1].Mul(k[2]).Sub(k[5].Square())).Add(k[3].Mul(k[4].Mul(k[5]).Sub(k[3].Mul(k[2])))).Add(k[4].Mul(k[3].Mul(k[5]).Sub(k[4].Mul(k[1]))))
	root := horner(b, LoneRoot, determinant.Abs().Mul(half))
	k = b.Stage(append(k, determinant.IfLess(b.Const(0), b.Const(0).Sub(root), root), spread)...)
	k, lone, spread := k[:6], k[6], k[7]

	squared := symmetric(func(e, row, column int) expr {
		return sum(3, func(i int) expr { return k[TensorEntry(row, i)].Mul(k[TensorEntry(i, column)]) }).Add(k[e].Mul(lone))
	})
	projector := b.Stage(each(plusIdentity(squared, lone.Square().Sub(three)), func(_ int, entry expr) expr {
		return entry.Mul(b.Const(1).Div(lone.Square().Mul(three).Sub(three)))
	})...)
	rest := plusIdentity(symmetric(func(e, _, _ int) expr { return k[e].Sub(projector[e].Mul(lone.Mul(b.Const(1.5)))) }), lone.Mul(half))
	halfGap, middle := b.Keep(halfNorm(b, rest).Sqrt().Max(least)), lone.Mul(b.Const(-0.5))

	eigenvalues := []expr{lone, middle.Add(halfGap), middle.Sub(halfGap)}
	along := b.Stage(each(eigenvalues, func(_ int, mu expr) expr {
		if s.Model == CoherenceEnhancing {
			return coherence(b, b.Param(float32(s.Floor)), b.Param(float32(1-s.Floor)), lone.Max(eigenvalues[1]).Sub(mu).Mul(spread).Max(least).Cut())
		}
		return diffusivity(b, s.Diffusivity, mu.Sub(lone.Min(eigenvalues[2])).Mul(spread))
	})...)
	mean, turn := along[1].Add(along[2]).Mul(half), along[1].Sub(along[2]).Mul(half).Div(halfGap)
	return plusIdentity(symmetric(func(e, _, _ int) expr { return projector[e].Mul(along[0].Sub(mean)).Add(rest[e].Mul(turn)) }), mean)
}

// coherence is the diffusivity along a direction whose eigenvalue lies so far below the greatest.
func coherence(b builder, floor, rise, gap expr) expr {
	return floor.Add(exp2Minus(b, b.Const(math.Log2E).Div(gap.Square())).Mul(rise)).Cut()
}
