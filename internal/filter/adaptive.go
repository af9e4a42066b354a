package filter

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Adaptive is a step of u + τ div(D ∇(u − βv)), whose contrasts are in units of the noise at each place.
// v is a slightly blurred u. It gives the edges and the level, and taking a share β of it out of the
// flux spares the detail that is coarser than the noise. The mean is kept.
//
// In a picture of square pixels D is DetailKeeping's tensor, and β is 0. Elsewhere it is 1/(1 + q) across each face.
// In a guided space the state has the guide as a second plane, which multiplies the variance.
type Adaptive struct {
	Space
	// Groups has the settings of each channel, or of three together if Colour is set.
	Groups []Adaptation
	Colour bool
	// Smooths is false where v is u, and β is 0.
	Smooths bool
	// Integration smooths the structure tensor. It is empty where there is none.
	Integration Smoothing
	// LevelsSquared says that the groups' curves give a variance, and else they give a deviation.
	LevelsSquared bool
	// Over so many steps the gains grow by the factor exp(Tightening).
	TighteningSteps int
}

// Adaptation is the settings of a group.
type Adaptation struct {
	// Gain is one over the contrast at the first step, and Tau the step. Both are for
	// brightness and for colour; a channel alone has the first of each.
	Gain, Tau [2]float64
	// Levels is the noise as a function of the sum of v's channels.
	Levels Polyline
	// Blur is the weight in v of each neighbour at a distance of 1, and Lift is β.
	Blur, Lift float64
	// Leeway is AlongLeeway.
	Leeway, Tightening float64
}

// AdaptiveDiagonal is the stencil's α; see TensorDiffusion.
const AdaptiveDiagonal = 0.26

// LeastLevelFactor stands in for a curve's value that rounding has taken lower.
const LeastLevelFactor = 1e-7

// HasTensor reports which D the step has.
func (s *Adaptive) HasTensor() bool { return s.Integration[0] != nil }

// Varies reports whether the noise differs from place to place.
func (s *Adaptive) Varies() bool { return s.Guided || s.Groups[0].Levels.Pieces != nil }

// Coupling is how many channels make a group.
func (s *Adaptive) Coupling() Coupling { return Coupling(s.Channels / len(s.Groups)) }

// Planes implements Scheme.
func (s *Adaptive) Planes() (in, out int) {
	if s.Guided {
		return 2, 2
	}
	return 1, 1
}

// Mix scales brightness and colour apart: each channel becomes Own times itself plus Common times their sum.
type Mix struct{ Own, Common float32 }

func mixOf(isColour bool, brightness, colour float64) Mix {
	if isColour {
		return Mix{float32(colour), float32((brightness - colour) / 3)}
	}
	return Mix{Own: float32(brightness)}
}

// Gains turn a difference of v into a contrast.
func (s *Adaptive) Gains(step, group int) Mix {
	g := &s.Groups[group]
	growth := math.Exp(g.Tightening * min(float64(step)/float64(s.TighteningSteps), 1))
	return mixOf(s.Colour, g.Gain[0]*growth, g.Gain[1]*growth)
}

// Taus turn a divergence into a change. A tensor's is four times too large.
func (s *Adaptive) Taus(group int) Mix {
	tau := s.Groups[group].Tau
	if s.HasTensor() {
		return mixOf(s.Colour, tau[0]/4, tau[1]/4)
	}
	return mixOf(s.Colour, tau[0], tau[1])
}

// Blurs gives the neighbours' weight along each axis.
func (s *Adaptive) Blurs(group int) [3]float32 { return s.OverH2(s.Groups[group].Blur) }

// Program implements Scheme.
func (s *Adaptive) Program() *stencil.Program {
	count, _ := s.Planes()
	b, planes := beginPlanes(s.Space, s.Coupling(), count)
	u, guide := planes[0], []expr(nil)
	if s.Guided {
		guide = planes[1]
	}
	v, lifted := u, u
	if s.Smooths {
		v, lifted = blurAndLift(b, s, u)
	}
	var variance expr
	if s.Varies() {
		variance = levelVariance(b, func(group int) Polyline { return s.Groups[group].Levels }, s.LevelsSquared, v)
		if s.Guided {
			variance = variance.Cut().Mul(guide[0])
		}
		variance = b.Keep(variance)
	}
	contrasts := mixer(b, s.Colour, s.Gains)
	flow := faceFlow
	if s.HasTensor() {
		flow = tensorFlow
	}
	changes := each(flow(b, s, v, lifted, variance, contrasts), func(_ int, change expr) expr { return change.Cut() })
	changes = mixer(b, s.Colour, func(_, group int) Mix { return s.Taus(group) })(changes)
	return b.Finish(append(b.Stage(each(u, func(c int, u expr) expr { return u.Add(changes[c]) })...), guide...)...)
}

// blurAndLift gives v and u − βv.
func blurAndLift(b builder, s *Adaptive, u []expr) (v, lifted []expr) {
	v = u
	for axis := range s.Axes {
		weight := groupParam(b, func(group int) float32 { return s.Blurs(group)[axis] })
		v = each(v, func(_ int, v expr) expr { return b.Keep(convolve(v, axis, []expr{weight})) })
	}
	if s.HasTensor() {
		return v, u
	}
	lift := groupParam(b, func(group int) float32 { return float32(s.Groups[group].Lift) })
	return v, each(u, func(c int, u expr) expr { return b.Keep(u.Sub(v[c].Mul(lift))) })
}

// mixer returns what applies a Mix to a value of each channel.
func mixer(b builder, colour bool, mix func(step, group int) Mix) func(values []expr) []expr {
	own := b.GroupParam(func(step, group int) float32 { return mix(step, group).Own })
	if !colour {
		return func(values []expr) []expr { return []expr{values[0].Mul(own)} }
	}
	common := b.GroupParam(func(step, group int) float32 { return mix(step, group).Common })
	return func(values []expr) []expr {
		shared := values[0].Add(values[1]).Add(values[2]).Mul(common)
		return each(values, func(_ int, value expr) expr { return value.Mul(own).Add(shared) })
	}
}

func innerProduct(x, y []expr) expr { return sum(len(x), func(c int) expr { return x[c].Mul(y[c]) }) }

func faceFlow(b builder, s *Adaptive, v, lifted []expr, variance expr, contrasts func([]expr) []expr) []expr {
	var fluxes []expr
	for axis, weight := range b.Params(s.OverH2(1)) {
		contrast := contrasts(each(v, func(_ int, v expr) expr { return toward(v, axis, 1) }))
		noise := b.Const(1)
		if variance != nil {
			noise = variance.Add(variance.At(axis, 1)).Mul(b.Const(0.5))
		}
		g := noise.Mul(weight).Div(noise.Add(innerProduct(contrast, contrast))).Cut()
		fluxes = append(fluxes, each(lifted, func(_ int, u expr) expr { return g.Mul(toward(u, axis, 1)) })...)
	}
	fluxes = b.Stage(fluxes...)
	return each(v, func(c int, _ expr) expr {
		return sum(s.Axes, func(axis int) expr { return netFlux(fluxes[axis*len(v)+c], axis) })
	})
}

// tensorFlow takes J from the differences along a corner's two diagonals.
func tensorFlow(b builder, s *Adaptive, v, lifted []expr, variance expr, contrasts func([]expr) []expr) []expr {
	falling := contrasts(each(v, func(_ int, v expr) expr { return v.At(0, 1).At(1, 1).Sub(v) }))
	rising := contrasts(each(v, func(_ int, v expr) expr { return v.At(0, 1).Sub(v.At(1, 1)) }))
	weight := b.Const(0.5)
	if variance != nil {
		weight = b.Const(2).Div(variance.Add(variance.At(0, 1).At(1, 1)).Add(variance.At(0, 1).Add(variance.At(1, 1))))
	}
	ff, rr := innerProduct(falling, falling), innerProduct(rising, rising)
	tensor := smooth(b, b.Stage(innerProduct(falling, rising).Mul(weight.Add(weight)), ff.Sub(rr).Mul(weight), ff.Add(rr).Mul(weight)), s.Integration)

	gap := eigenvalueGap(tensor).Max(b.Const(LeastGap)).Cut()
	limited := func(twiceMu, twiceLeeway expr) expr { return twiceLeeway.Div(twiceMu.Max(twiceLeeway)).Cut() }
	acrossEdge := limited(tensor[2].Add(gap), b.Const(2))
	alongEdge := limited(tensor[2].Sub(gap), groupParam(b, func(group int) float32 { return float32(2 * s.Groups[group].Leeway) }))
	both, turn := acrossEdge.Add(alongEdge), acrossEdge.Sub(alongEdge).Div(gap).Cut()
	slant := turn.Mul(tensor[0])
	return divergence(b, lifted, both.Add(slant).Cut(), both.Sub(slant).Cut(), turn.Mul(tensor[1]).Cut(), AdaptiveDiagonal)
}
