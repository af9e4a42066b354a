package scheme

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/engine"
)

// structureTensor gives Jxx − Jyy, 2·Jxy and, if asked for, Jxx + Jyy, summed over the channels and smoothed.
func structureTensor(b builder, v []expr, gradient func(v expr) (x, y expr), integration engine.Smoothing, withTrace bool) []expr {
	entry := func(of func(x, y expr) expr) expr {
		return sumChannels(v, func(v expr) expr { return of(gradient(v)) })
	}
	entries := []expr{
		entry(func(x, y expr) expr { return x.Square().Sub(y.Square()) }),
		entry(func(x, y expr) expr { return x.Add(x).Mul(y) }),
	}
	if withTrace {
		entries = append(entries, entry(func(x, y expr) expr { return x.Square().Add(y.Square()) }))
	}
	if integration.Reach() == [3]int{} {
		return entries
	}
	return smooth(b, b.Stage(entries...), integration)
}

// eigenvalueGap is μ₁ − μ₂ of a structure tensor.
func eigenvalueGap(tensor []expr) expr { return tensor[0].Square().Add(tensor[1].Square()).Sqrt() }

// tensorDiffusion keeps at each pixel the values of its corner towards +x and +y.
func tensorDiffusion(b builder, s *engine.TensorDiffusion, u []expr) []expr {
	gain := func(axis int) expr { return b.StepParam(func(step int) float32 { return s.Gains(step)[axis] }) }
	gainX, gainY := gain(0), gain(1)
	tensor := structureTensor(b, smooth(b, u, s.Smoothing), func(v expr) (x, y expr) {
		falling, rising := v.At(0, 1).At(1, 1).Sub(v), v.At(0, 1).Sub(v.At(1, 1))
		return falling.Add(rising).Mul(gainX), falling.Sub(rising).Mul(gainY)
	}, s.Integration, s.Model == engine.DetailKeeping)

	gap := eigenvalueGap(tensor).Max(b.Const(engine.LeastGap)).Cut()
	acrossEdge, alongEdge := eigenDiffusivities(b, s, tensor, gap)
	// These are twice D's entries.
	both, turn := acrossEdge.Add(alongEdge), acrossEdge.Sub(alongEdge).Div(gap).Cut()
	weights := s.Weights()
	xx := both.Add(turn.Mul(tensor[0])).Mul(b.Param(weights[0])).Cut()
	yy := both.Sub(turn.Mul(tensor[0])).Mul(b.Param(weights[1])).Cut()
	xy := turn.Mul(tensor[1]).Mul(b.Param(weights[2])).Cut()
	return divergence(b, u, xx, yy, xy, s.Diagonal)
}

// divergence is div(D ∇u) from D's weighted entries, with the stencil's α.
func divergence(b builder, u []expr, xx, yy, xy expr, diagonal float64) []expr {
	delta := xx.Add(yy).Mul(b.Param(float32(diagonal))).Add(xy.Abs().Mul(b.Param(float32(1 - 2*diagonal)))).Cut()
	corner := b.Stage(xx.Sub(delta), yy.Sub(delta), delta.Add(xy), delta.Sub(xy))

	return each(u, func(_ int, u expr) expr {
		straight := func(axis int) expr {
			face := corner[axis].Add(corner[axis].At(1-axis, -1))
			return face.Mul(toward(u, axis, 1)).Add(face.At(axis, -1).Mul(toward(u, axis, -1)))
		}
		slanted := func(weight expr, dx, dy int) expr {
			return weight.Shift([3]int{min(dx, 0), min(dy, 0)}).Mul(u.Shift([3]int{dx, dy}).Sub(u))
		}
		falling := slanted(corner[2], 1, 1).Add(slanted(corner[2], -1, -1))
		rising := slanted(corner[3], 1, -1).Add(slanted(corner[3], -1, 1))
		return straight(0).Add(straight(1)).Add(falling.Add(rising))
	})
}

func eigenDiffusivities(b builder, s *engine.TensorDiffusion, tensor []expr, gap expr) (acrossEdge, alongEdge expr) {
	one := b.Const(1)
	switch s.Model {
	case engine.CoherenceEnhancing:
		floor := b.Param(float32(s.Floor))
		return floor, floor.Add(exp2Minus(b, b.Const(math.Log2E).Div(gap.Square())).Mul(b.Param(float32(1 - s.Floor)))).Cut()
	case engine.DetailKeeping:
		limited := func(twiceMu expr, leeway float32) expr {
			return b.Const(2 * leeway).Div(twiceMu.Max(b.Const(2 * leeway))).Cut()
		}
		return limited(tensor[2].Add(gap), 1), limited(tensor[2].Sub(gap), engine.AlongLeeway)
	default:
		return diffusivity(b, s.Diffusivity, gap), one
	}
}
