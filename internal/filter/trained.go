package filter

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter/noise"
	"github.com/pdefilter/pdefilter/internal/filter/trained"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Trained is a step of reaction and diffusion whose filters and diffusivities are trained (after Chen and Pock 2017).
// A stencil.Bank turns the differences to a pixel's neighbours into a flux towards each, and u then goes some way back to f.
// The state is u, the noise's variance if that varies, and f.
type Trained struct {
	Space
	Network *trained.Network
	// Colour couples three channels, as the planes R+G+B, R−B and R−2G+B. A network of one plane takes the first.
	Colour, Varies bool
	// Groups has each group's steps.
	Groups [][]trained.Step
}

// Planes implements Scheme.
func (s *Trained) Planes() (in, out int) {
	if s.Varies {
		return 3, 3
	}
	return 2, 2
}

// Coupling is how many channels make a group.
func (s *Trained) Coupling() Coupling { return Coupling(s.Channels / len(s.Groups)) }

// Reactions turn f − u into a change.
func (s *Trained) Reactions(step, group int) Mix {
	return mixOf(s.Colour, s.Groups[group][step].Reaction[0], s.Groups[group][step].Reaction[1])
}

// Program implements Scheme.
func (s *Trained) Program() *stencil.Program {
	count, _ := s.Planes()
	b, state := beginPlanes(s.Space, s.Coupling(), count)
	b.BreaksMirroring()
	u, f, planes := state[0], state[count-1], state[0]
	if s.Colour {
		outer := u[0].Add(u[2])
		planes = b.Stage([]expr{outer.Add(u[1]), u[0].Sub(u[2]), outer.Sub(u[1].Add(u[1]))}[:s.Network.Planes]...)
	}
	bank := stencil.Bank{BankShape: s.Network.BankShape, Precision: b.Const(1)}
	if s.Varies {
		bank.Precision = bank.Precision.Div(state[1][0])
	}
	bank.Precision, bank.Weights = b.Keep(bank.Precision), func(step, group int) []float32 { return s.Groups[group][step].Weights }
	for _, tap := range s.Network.Neighbours {
		bank.Differences = append(bank.Differences, planes[tap.Plane].Shift(tap.Offset).Sub(planes[tap.Plane]))
	}
	changes := s.inflows(b.Bank(bank))
	switch {
	case len(changes) == 3:
		outer := changes[0].Add(changes[2])
		changes = []expr{outer.Add(changes[1]), changes[0].Sub(changes[2].Add(changes[2])), outer.Sub(changes[1])}
	case s.Colour:
		changes = slices.Repeat(changes, 3)
	}
	reactions := mixer(b, s.Colour, s.Reactions)(each(u, func(c int, u expr) expr { return f[c].Sub(u) }))
	next := b.Stage(each(u, func(c int, u expr) expr { return u.Add(changes[c].Add(reactions[c])) })...)
	return b.Finish(slices.Concat(next, slices.Concat(state[1:]...))...)
}

// inflows sums for each plane what the neighbours send to a pixel, less what it sends to them.
func (s *Trained) inflows(fluxes []expr) []expr {
	const tapsPerCut = 8
	var sums []expr
	for t, tap := range s.Network.Neighbours {
		net := fluxes[t].Shift([3]int{-tap.Offset[0], -tap.Offset[1], -tap.Offset[2]}).Sub(fluxes[t])
		if tap.Plane == len(sums) {
			sums = append(sums, net)
		} else if sums[tap.Plane] = sums[tap.Plane].Add(net); t%tapsPerCut == tapsPerCut-1 {
			sums[tap.Plane] = sums[tap.Plane].Cut()
		}
	}
	return sums
}

// HasBanks reports whether one of the spans is Trained.
func HasBanks(spans []Span) bool {
	for _, span := range spans {
		if _, is := span.Scheme.(*Trained); is {
			return true
		}
		if coarser, is := span.Scheme.(*Coarser); is && HasBanks(coarser.Spans) {
			return true
		}
	}
	return false
}

// Gauge puts the noise's variance at each pixel into the state's second plane, times the guide if that was there.
type Gauge struct {
	Space
	// Levels has each group's curve, as Adaptation does.
	Levels        []Polyline
	LevelsSquared bool
	Blur          Smoothing
}

// Planes implements Scheme.
func (s *Gauge) Planes() (in, out int) {
	if s.Guided {
		return 2, 2
	}
	return 1, 2
}

// Program implements Scheme.
func (s *Gauge) Program() *stencil.Program {
	count, _ := s.Planes()
	b, state := beginPlanes(s.Space, Coupling(s.Channels/len(s.Levels)), count)
	variance := levelVariance(b, func(group int) Polyline { return s.Levels[group] }, s.LevelsSquared, smooth(b, state[0], s.Blur))
	if s.Guided {
		variance = variance.Cut().Mul(state[1][0])
	}
	return b.Finish(append(state[0], b.Stage(slices.Repeat([]expr{variance}, len(state[0]))...)...)...)
}

// networkFor is nil for signals and for volumes in colour, on which none was trained.
func networkFor(space Space, model *noise.Model) *trained.Network {
	switch {
	case space.Axes == 3 && !model.Colour:
		return trained.Volume()
	case space.Axes != 2:
		return nil
	case model.Colour && !model.Parts[1].Silent():
		return trained.Colour()
	}
	return trained.Grey()
}

// schooled turns a noise model into trained steps, as multiscale does into tuned ones. It works in samples, whatever the spacing.
type schooled struct {
	removal
	space   Space
	network *trained.Network
	// varies is set where the state holds the variance.
	varies bool
}

// spans end with the state that they start with, once a Gauge has run.
func (d *schooled) spans(octave, steps int) []Span {
	var spans []Span
	if octave+1 < d.network.Resolutions() {
		halved := [3]bool{true, true, d.space.Axes == 3}
		spans = append(spans, Span{Scheme: &Coarser{Halved: halved, Spans: d.spans(octave+1, d.network.Steps(octave+1))}, Count: 1})
	}
	kept := []int{0}
	if d.varies {
		kept = []int{0, 1}
	}
	return append(spans,
		Span{Scheme: &Replane{Space: d.space, In: len(kept), From: append(slices.Clip(kept), 0)}, Count: 1},
		Span{Scheme: d.scheme(octave), Count: steps},
		Span{Scheme: &Replane{Space: d.space, In: len(kept) + 1, From: kept}, Count: 1})
}

func (d *schooled) scheme(octave int) *Trained {
	s := &Trained{Space: d.space, Network: d.network, Colour: d.model.Colour, Varies: d.varies}
	// The lengths of the vectors that make the planes.
	lengths, groups := []float64{1}, slices.Collect(slices.Chunk(d.model.Parts, 1))
	if s.Colour {
		lengths, groups = []float64{math.Sqrt(3), math.Sqrt2, math.Sqrt(6)}, [][]noise.Part{d.model.Parts[:min(d.network.Planes, 2)]}
	}
	for _, parts := range groups {
		share := d.strength * math.Pow(0.5, float64(octave*d.space.Axes)/2)
		if !d.varies {
			share *= parts[0].Levels[0].Y
		}
		in, out := make([]float64, d.network.Planes), make([]float64, d.network.Planes)
		for plane := range in {
			// A plane without noise is neither read nor changed.
			if in[plane] = math.Inf(1); !parts[min(plane, 1)].Silent() {
				// The steps are linear long before the noise is a million times the range.
				unit := max(min(share*trained.Deviation(parts[min(plane, 1)], octave), 1e6*d.extent), 1/d.mostGain(parts))
				in[plane], out[plane] = unit*lengths[plane], unit/lengths[plane]
			}
		}
		s.Groups = append(s.Groups, d.network.Fit(parts, octave, in, out))
	}
	return s
}

// trainedSpans also tells whether they leave a second plane.
func trainedSpans(space Space, network *trained.Network, settings removal, steps int) (spans []Span, varies bool) {
	gauge := &Gauge{Space: space}
	gauge.Levels, gauge.LevelsSquared = levelLines(settings.model)
	d := schooled{settings, space, network, space.Guided || gauge.Levels[0].Pieces != nil}
	if d.varies {
		for axis := range space.Axes {
			gauge.Blur[axis] = []float32{4.0 / 16, 1.0 / 16}
		}
		spans = []Span{{Scheme: gauge, Count: 1}}
	}
	return append(spans, d.spans(0, steps)...), d.varies
}
