package engine

import "math"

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

// Reach implements Scheme.
func (s *Adaptive) Reach() [3]int {
	if s.Smooths {
		return s.widen(s.Integration.Reach(), 2)
	}
	return s.widen(s.Integration.Reach(), 1)
}

// Planes implements Scheme.
func (s *Adaptive) Planes() (in, out int) {
	if s.Guided {
		return 2, 2
	}
	return 1, 1
}

// Mix scales brightness and colour apart: each channel becomes Own times itself plus Common times their sum.
type Mix struct{ Own, Common float32 }

func (s *Adaptive) mix(brightness, colour float64) Mix {
	if s.Colour {
		return Mix{float32(colour), float32((brightness - colour) / 3)}
	}
	return Mix{Own: float32(brightness)}
}

// Gains turn a difference of v into a contrast.
func (s *Adaptive) Gains(step, group int) Mix {
	g := &s.Groups[group]
	growth := math.Exp(g.Tightening * min(float64(step)/float64(s.TighteningSteps), 1))
	return s.mix(g.Gain[0]*growth, g.Gain[1]*growth)
}

// Taus turn a divergence into a change. A tensor's is four times too large.
func (s *Adaptive) Taus(group int) Mix {
	tau := s.Groups[group].Tau
	if s.HasTensor() {
		return s.mix(tau[0]/4, tau[1]/4)
	}
	return s.mix(tau[0], tau[1])
}

// Blurs gives the neighbours' weight along each axis.
func (s *Adaptive) Blurs(group int) [3]float32 { return s.OverH2(s.Groups[group].Blur) }
