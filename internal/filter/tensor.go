package filter

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// TensorModel gives the diffusivities across and along the local structure,
// from the structure tensor's eigenvalues μ₁ ≥ μ₂ in units of λ².
type TensorModel int

// The models.
const (
	// EdgeEnhancing has g(μ₁ − μ₂) across and 1 along (Weickert 1996).
	EdgeEnhancing TensorModel = iota
	// CoherenceEnhancing has α across and α + (1 − α)·exp(−1/(μ₁ − μ₂)²) along (Weickert 1999).
	CoherenceEnhancing
	// DetailKeeping has min(1, 1/μ₁) across and min(1, AlongLeeway/μ₂) along, so corners and texture stay too.
	DetailKeeping
)

// AlongLeeway is how much more squared contrast DetailKeeping smooths along a structure than across it.
const AlongLeeway = 2

// tighteningSteps is how many steps take all but 1/e of the tightening.
const tighteningSteps = 12

// LeastGap stands in for a smaller μ₁ − μ₂, by which and by whose square backends divide.
const LeastGap = 1e-12

// TensorDiffusion is a step of u + τ div(D ∇u). D lies at the pixels' corners, and in 2-D the
// stencil is that of Weickert, Welk and Wickert (2013) with γ = 1: four diffusions, along the
// axes and the diagonals. No step up to the limit increases the Euclidean norm.
type TensorDiffusion struct {
	imageOnly
	Space
	EdgeStop
	Model TensorModel
	// Integration smooths the structure tensor.
	Integration Smoothing
	// Floor is CoherenceEnhancing's α.
	Floor float64
	// Diagonal is the stencil's α, from 1/4 to 1/2. More blurs slanted edges less, and damps a chequerboard less.
	Diagonal float64
	// Over the steps, λ falls from Lambda towards Lambda·exp(−Tightening).
	Tightening float64
	Tau        float64
}

// Coupled implements Diffusion.
func (s *TensorDiffusion) Coupled() (Space, Coupling) { return s.Space, s.Coupling }

// Gains turns the sum of a corner's differences along each axis into a derivative over λ.
func (s *TensorDiffusion) Gains(step int) [3]float32 {
	return s.OverH(s.Gain() / float64(2*s.Axes-2) * math.Exp(-s.Tightening*math.Expm1(-float64(step)/tighteningSteps)))
}

// Weights turns twice D's entries xx, yy and xy into a corner's share of a step.
func (s *TensorDiffusion) Weights() [3]float32 {
	weights := s.OverH2(s.Tau / 4)
	weights[2] = float32(s.Tau / (4 * s.Spacing[0] * s.Spacing[1]))
	return weights
}

// tensorLimit is the largest stable step of a tensor diffusion.
func (s Space) tensorLimit() float64 { return math.Pow(s.finest(), 2) / 2 }

// tensorLambda keeps the fourth power of a gradient over λ within float32.
func (r *resolver) tensorLambda(lambda float64) float64 {
	return max(lambda, 1e-8*r.image.Range()/r.finest())
}

// VolumeError refuses a volume that could be filtered slice by slice.
type VolumeError struct {
	// SliceAxes is "yx" or "yxc".
	SliceAxes string
}

func (*VolumeError) Error() string { return "the input is a volume" }

// needPicture refuses all but a 2-D image for what it names.
func (r *resolver) needPicture(what string) {
	switch r.Axes {
	case 1:
		r.fail(r.filter.errorf("%s is 2-D, and the input is a 1-D signal; use plain denoise, perona-malik or shock", what))
	case 3:
		axes := "yx"
		if r.Channels > 1 {
			axes = "yxc"
		}
		r.fail(r.filter.errorf("%s is 2-D, and %w", what, &VolumeError{SliceAxes: axes}))
	}
}

func sigmaParam(byDefault string) *Param {
	param := *regularisingSigmaParam
	param.Default, param.Lengthwise = byDefault, true
	param.Doc = "Find structure in a copy that is blurred this much at each step, so that noise and finer detail do not count. More is slower."
	return &param
}

func rhoParam(byDefault string) *Param {
	return &Param{
		Name: "rho", Default: byDefault, Lengthwise: byDefault != "0", Max: unbounded, Typical: [2]float64{0, 10},
		Doc: "The distance over which directions are averaged, in units of the spacing. More bridges wider gaps, and is slower.",
	}
}

var (
	tensorTau = tauParam("0.8 of the limit", "h²/2 for the least h")

	edgeSigma, edgeRho = sigmaParam("1"), rhoParam("0")
	edgeSteps          = stepsParam("10", "More steps flatten larger details, and round corners.")

	coherenceSigma, coherenceRho = sigmaParam("0.5"), rhoParam("4")
	coherenceSteps               = stepsParam("20", "More steps close longer gaps.")
	coherenceLambda              = &Param{
		Name: "lambda", Kind: Contrast, Positive: true, Max: unbounded, Typical: [2]float64{0.1, 10}, Otherwise: "1/255 of the range, over the least h",
		Doc: "The gradient from which lines count as lines: the fourth root of Weickert's C. Fainter ones are left alone.",
	}
	coherenceAlpha = &Param{
		Name: "alpha", Default: "0.001", Max: 1, Typical: [2]float64{0, 0.2},
		Doc: "The smoothing that acts everywhere and in every direction, as a share of that along lines.",
	}
)

func init() {
	declare(40, &Definition{
		Name:    "edge-enhancing",
		Summary: "Smooth within regions and along their edges",
		Doc: "Weickert's (1996) anisotropic diffusion cleans the edges that perona-malik leaves ragged, in pictures and volumes. It keeps the mean; " +
			"values may overshoot the input's range a little.",
		Params: withSolver(edgeSteps, tensorTau, peronaMalikLambda, edgeSigma, edgeRho, diffusivityParam, channelsParam),
		resolve: func(r *resolver) []Phase {
			return r.tensorPhases(edgeSteps, TensorDiffusion{
				Model: EdgeEnhancing, EdgeStop: r.edgeStop(peronaMalikLambda, edgeSigma, r.squaredCentralGradient), Integration: r.smoothing(edgeRho),
			})
		},
	})
}

func init() {
	declare(50, &Definition{
		Name:    "coherence-enhancing",
		Summary: "Smooth along lines and close their gaps",
		Doc: "Weickert's (1999) diffusion for fingerprints, fibres and grain smooths along the prevailing direction only, and in volumes along tubes and within sheets. " +
			"It keeps the mean; values may overshoot the input's range a little.",
		Params: withSolver(coherenceSteps, tensorTau, coherenceLambda, coherenceSigma, coherenceRho, coherenceAlpha, channelsParam),
		resolve: func(r *resolver) []Phase {
			return r.tensorPhases(coherenceSteps, TensorDiffusion{
				Model: CoherenceEnhancing, Floor: r.number(coherenceAlpha), Integration: r.smoothing(coherenceRho),
				EdgeStop: EdgeStop{
					Lambda:    r.numberOr(coherenceLambda, func() float64 { return r.image.Range() / 255 / r.finest() }),
					Coupling:  r.coupling(channelsParam),
					Smoothing: r.smoothing(coherenceSigma),
				},
			})
		},
	})
}

func (r *resolver) tensorPhases(steps *Param, model TensorDiffusion) []Phase {
	if r.Axes == 1 {
		r.fail(r.filter.errorf("this filter needs two or three axes, and the input is a 1-D signal; use plain denoise, perona-malik or shock"))
	}
	limit := r.tensorLimit()
	tau, phase := r.timing(steps, tensorTau, limit, safeShare*limit)
	model.Space, model.Lambda, model.Diagonal = r.Space, r.tensorLambda(model.Lambda), 0.4
	return r.solve(phase, tau, func(tau float64) Diffusion {
		model.Tau = tau
		return &model
	})
}

// structureTensor gives Jxx − Jyy, 2·Jxy and, if asked for, Jxx + Jyy, summed over the channels and smoothed.
func structureTensor(b builder, v []expr, gradient func(v expr) (x, y expr), integration Smoothing, withTrace bool) []expr {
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

// Program implements Scheme.
func (s *TensorDiffusion) Program() *stencil.Program { return explicit(s) }

// change keeps at each pixel the values of its corner towards +x and +y.
func (s *TensorDiffusion) change(b builder, u []expr) []expr {
	if s.Axes == 3 {
		return s.changeOfVolume(b, u)
	}
	gain := func(axis int) expr { return b.StepParam(func(step int) float32 { return s.Gains(step)[axis] }) }
	gainX, gainY := gain(0), gain(1)
	tensor := structureTensor(b, smooth(b, u, s.Smoothing), func(v expr) (x, y expr) {
		falling, rising := v.At(0, 1).At(1, 1).Sub(v), v.At(0, 1).Sub(v.At(1, 1))
		return falling.Add(rising).Mul(gainX), falling.Sub(rising).Mul(gainY)
	}, s.Integration, s.Model == DetailKeeping)

	gap := eigenvalueGap(tensor).Max(b.Const(LeastGap)).Cut()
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
		return straight(0).Add(straight(1)).Cut().Add(falling.Add(rising))
	})
}

func eigenDiffusivities(b builder, s *TensorDiffusion, tensor []expr, gap expr) (acrossEdge, alongEdge expr) {
	one := b.Const(1)
	switch s.Model {
	case CoherenceEnhancing:
		floor := b.Param(float32(s.Floor))
		return floor, coherence(b, floor, b.Param(float32(1-s.Floor)), gap)
	case DetailKeeping:
		limited := func(twiceMu expr, leeway float32) expr {
			return b.Const(2 * leeway).Div(twiceMu.Max(b.Const(2 * leeway))).Cut()
		}
		return limited(tensor[2].Add(gap), 1), limited(tensor[2].Sub(gap), AlongLeeway)
	default:
		return diffusivity(b, s.Diffusivity, gap), one
	}
}
