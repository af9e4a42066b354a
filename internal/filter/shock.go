package filter

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// ShockGradient is how a shock filter measures |∇u|.
type ShockGradient int

// The gradients, in the order of the parameter's choices.
const (
	Upwind ShockGradient = iota // Osher and Rudin 1990, 3.7
	Minmod                      // 3.6a
)

// Detector is the operator L whose zero crossings become edges.
type Detector int

// The detectors, in the order of the parameter's choices.
const (
	Laplacian     Detector = iota // Osher and Rudin 1990, 3.2c
	AlongGradient                 // 3.2d
)

// Switch is the function F that turns the detector into a speed.
type Switch int

// The switches, in the order of the parameter's choices.
const (
	Soft   Switch = iota // L/(1+|L|), Osher and Rudin 1990, 3.2e
	Sign                 // 2.25
	Linear               // L clamped to ±1
)

// Shock is a step of u − τ|∇u|F(L), where L is an edge detector of v/Scale.
type Shock struct {
	imageOnly
	Space
	Gradient   ShockGradient
	Detector   Detector
	Switch     Switch
	KeepLinear bool
	Coupling   Coupling
	Smoothing  Smoothing
	Scale, Tau float64
}

// Unit is the power of two by which differences are scaled before they are multiplied.
func (s *Shock) Unit() float64 { return unitFor(s.Scale) }

// DetectorGain turns the detector's sum over the coupled channels into L. It
// is applied last, so that a detector that is exactly zero stays so.
func (s *Shock) DetectorGain() float32 {
	gain := 1 / (s.Scale * float64(s.Coupling))
	if s.Detector == AlongGradient {
		gain /= math.Pow(s.Scale*s.Unit(), 2)
	}
	return float32(min(gain, unbounded))
}

var (
	shockSteps  = stepsParam("10", "More steps steepen wider edges, and in the end make a painting of flat patches.")
	shockTau    = tauParam("the limit, and at most h/4", "1/Σ(2/h): 1/2, 1/4 and 1/6 in 1-D, 2-D and 3-D at h = 1")
	shockScheme = &Param{
		Name: "scheme", Kind: Choice, Choices: []string{"upwind", "minmod"}, Default: "upwind",
		Doc: "How the slope is measured. minmod is the gentler, and leaves every local extremum as it is.",
	}
	shockDetector = &Param{
		Name: "detector", Kind: Choice, Choices: []string{"laplacian", "gradient"}, Default: "laplacian",
		Doc: "Edges form where this is zero. gradient, the second derivative along the gradient, keeps corners better and is slower.",
	}
	shockSwitch = &Param{
		Name: "switch", Kind: Choice, Choices: []string{"soft", "sign", "linear"}, Default: "soft",
		Doc: "How fast a pixel moves for a detector value L. soft is L/(1+|L|); sign moves every pixel at full speed; linear is L clamped to ±1.",
	}
	shockScale = &Param{
		Name: "scale", Kind: Contrast, Positive: true, Max: unbounded, Typical: [2]float64{0.1, 25}, Otherwise: "1/255 of the range, at a least h of 1",
		Doc: "The contrast that the detector counts as 1. Higher leaves faint edges and noise alone, except with switch=sign.",
	}
	shockKeepLinear = &Param{
		Name: "keep-linear", Kind: Choice, Choices: booleanChoices, Default: "false",
		Doc: "Move a pixel only where the detector has one sign all around it, which keeps ramps.",
	}
)

func init() {
	declare(100, &Definition{
		Name:    "shock",
		Summary: "Steepen blurred edges into jumps",
		Doc: "Osher and Rudin's (1990) filter dilates near maxima and erodes near minima. No pixel leaves the range of " +
			"its neighbours, so there are no halos. It sharpens noise too, unless sigma is set.",
		Params: withTiming(shockSteps, shockTau,
			regularisingSigmaParam, shockScale, shockScheme, shockDetector, shockSwitch, shockKeepLinear, channelsParam),
		Switches: true,
		resolve: func(r *resolver) []Phase {
			limit := r.shockLimit()
			tau, phase := r.timing(shockSteps, shockTau, limit, r.shockStep())
			phase.Scheme = &Shock{
				Space:      r.Space,
				Gradient:   ShockGradient(r.integer(shockScheme)),
				Detector:   Detector(r.integer(shockDetector)),
				Switch:     Switch(r.integer(shockSwitch)),
				KeepLinear: r.boolean(shockKeepLinear),
				Coupling:   r.coupling(channelsParam),
				Smoothing:  r.smoothing(regularisingSigmaParam),
				Scale:      r.numberOr(shockScale, r.shockScale),
				Tau:        tau,
			}
			return []Phase{phase}
		},
	})
}

// shockScale gives the detector the value that it has at a least spacing of 1.
func (r *resolver) shockScale() float64 {
	power := 2.0
	if Detector(r.integer(shockDetector)) == AlongGradient {
		// That detector is a contrast cubed over a length to the fourth.
		power = 4.0 / 3
	}
	return r.image.Range() / 255 / math.Pow(r.finest(), power)
}

func (s Space) shockLimit() float64 {
	return 1 / s.sumAxes(func(h float64) float64 { return 2 / h })
}

// shockStep is the default step of a shock filter.
func (s Space) shockStep() float64 { return min(s.shockLimit(), s.finest()/4) }

// Program implements Scheme.
func (s *Shock) Program() *stencil.Program {
	b, u := begin(s.Space, s.Coupling)
	detector := edgeDetector(b, s, smooth(b, u, s.Smoothing))
	if s.KeepLinear {
		for axis := range s.Axes {
			kept := b.Keep(detector)
			detector = minmod(b, kept, kept.At(axis, -1), kept.At(axis, 1))
		}
	}
	return b.Finish(b.Stage(shockStep(b, s, u, detector.Cut())...)...)
}

// shockStep moves each channel by τ|∇u|F(L).
func shockStep(b builder, s *Shock, u []expr, detector expr) []expr {
	speed := switchOf(b, s.Switch, detector).Cut()
	gains, step := b.Params(s.OverH(s.Unit())), speed.Mul(b.Param(float32(s.Tau/s.Unit())))
	zero := b.Const(0)
	if s.Gradient == Upwind {
		// Erosion looks at lower neighbours, dilation at higher ones.
		for axis, negated := range b.Params(s.OverH(-s.Unit())) {
			gains[axis] = zero.IfLess(speed, negated, gains[axis])
		}
	}
	return each(u, func(_ int, u expr) expr {
		return u.Sub(sum(s.Axes, func(axis int) expr {
			if s.Gradient == Minmod {
				return minmodSlope(b, u, axis).Mul(gains[axis]).Square()
			}
			squared := func(side int) expr { return toward(u, axis, side).Mul(gains[axis]).Max(zero).Square() }
			return squared(1).Add(squared(-1))
		}).Sqrt().Mul(step))
	})
}

func switchOf(b builder, kind Switch, detector expr) expr {
	zero, one, minusOne := b.Const(0), b.Const(1), b.Const(-1)
	switch kind {
	case Sign:
		return zero.IfLess(detector, one, detector.IfLess(zero, minusOne, zero))
	case Linear:
		return detector.Min(one).Max(minusOne)
	default:
		return detector.Div(one.Add(detector.Abs()))
	}
}

// edgeDetector is L, averaged over the coupled channels.
func edgeDetector(b builder, s *Shock, v []expr) expr {
	gain := b.Param(s.DetectorGain())
	if s.Detector == Laplacian {
		weights := b.Params(s.OverH2(1))
		return sumChannels(v, func(v expr) expr { return laplacian(v, weights) }).Mul(gain)
	}
	// The mixed derivative takes one diagonal only.
	if s.Axes > 1 {
		b.BreaksMirroring()
	}
	weights := b.Params(s.OverH2(s.Unit()))
	return sumChannels(v, func(v expr) expr {
		slope := func(axis int) expr { return minmodSlope(b, v, axis).Mul(weights[axis]) }
		total := sum(s.Axes, func(axis int) expr { return secondDifference(v, axis).Mul(slope(axis).Square()) })
		for first := range s.Axes {
			for second := first + 1; second < s.Axes; second++ {
				mixed := func(side int) expr { return toward(toward(v, first, side), second, side) }
				total = total.Add(mixed(1).Add(mixed(-1)).Mul(slope(first).Mul(slope(second))))
			}
		}
		return total.Cut()
	}).Mul(gain)
}

func minmodSlope(b builder, u expr, axis int) expr {
	return minmod(b, toward(u, axis, 1), u.Sub(u.At(axis, -1)))
}

// minmod is the value nearest zero if all have one sign, and else zero (Osher and Rudin 1990, 2.10b).
func minmod(b builder, first expr, others ...expr) expr {
	lo, hi := first, first
	for _, x := range others {
		lo, hi = lo.Min(x), hi.Max(x)
	}
	return lo.Max(hi.Min(b.Const(0)))
}
