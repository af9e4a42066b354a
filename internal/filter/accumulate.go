package filter

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter/noise"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Accumulate takes a frame into a running mean, by a Kalman filter at each pixel. Where frame and mean
// differ nearby by more than noise explains, the mean is distrusted, so a moving thing leaves no ghost.
// Its image has three times the frame's channels: the mean, the share of one frame's noise variance
// that is left in that, and the frame. That share is what denoise takes as its guide.
type Accumulate struct {
	imageOnly
	Space
	Groups []Accumulation
	// Blur lets faint movement stand out from the noise, and Window averages squared differences.
	Blur, Window  Smoothing
	LevelsSquared bool
	// LeastWeight is that of a new frame where all stands still.
	LeastWeight float32
}

// Accumulation is the noise of a channel, or of three together.
type Accumulation struct {
	// Gain and BlurredGain bring the noise's squares, summed over the channels, to 1.
	Gain, BlurredGain float32
	Levels            Polyline
}

const (
	// PlainLimit and BlurredLimit are the mean squares, over those of noise, from which differences count as
	// movement. With e the excess over them, the mean's variance is taken as d + e·d², for d = share + Distrust·e.
	PlainLimit = 1.3
	// BlurredLimit is for the blurred differences.
	BlurredLimit = 1.35
	// Distrust weighs the excess.
	Distrust = 2
	// Novelty is the mean square from which a frame's noise counts as all new.
	Novelty = 0.6
	// MostSurprise bounds a squared difference over the noise's.
	MostSurprise = 1e4
)

// NewAccumulate averages about so many frames of a space that have this noise.
func NewAccumulate(frame Space, model *noise.Model, frames int) *Accumulate {
	s := &Accumulate{
		Space: frame, LeastWeight: 1 / float32(frames),
		Blur: frame.narrowSmoothing(1.5, 3), Window: frame.narrowSmoothing(4, 8),
	}
	s.Channels *= 3
	var lines []Polyline
	lines, s.LevelsSquared = levelLines(model)
	gain := func(variance float64) float32 {
		if variance == 0 {
			return 0
		}
		return float32(min(1/math.Sqrt(variance), unbounded))
	}
	for group, line := range lines {
		parts := model.Parts[group : group+1]
		if model.Colour {
			parts = []noise.Part{model.Parts[0], model.Parts[1], model.Parts[1]}
		}
		var plain, blurred float64
		for _, part := range parts {
			plain, blurred = plain+model.Blurred(part, nil), blurred+model.Blurred(part, s.Blur[0])
		}
		s.Groups = append(s.Groups, Accumulation{gain(plain), gain(blurred), line})
	}
	return s
}

// MostKept is the greatest weight of a group's mean. One without noise keeps nothing.
func (s *Accumulate) MostKept(group int) float32 {
	if s.Groups[group].Gain == 0 {
		return 0
	}
	return 1 - s.LeastWeight
}

// Coupling is how many of the frame's channels make a group.
func (s *Accumulate) Coupling() Coupling { return Coupling(s.Channels / 3 / len(s.Groups)) }

// Program implements Scheme.
func (s *Accumulate) Program() *stencil.Program {
	b := stencil.NewBuilder(s.Axes, len(s.Groups), 3*int(s.Coupling()))
	planes := slices.Collect(slices.Chunk(b.Inputs(), int(s.Coupling())))
	mean, share, frame := planes[0], planes[1][0], planes[2]
	one, zero := b.Const(1), b.Const(0)

	differences := b.Stage(each(mean, func(c int, mean expr) expr { return frame[c].Sub(mean) })...)
	variance := levelVariance(b, func(group int) Polyline { return s.Groups[group].Levels }, s.LevelsSquared, mean)
	expected := b.Keep(variance.Mul(one.Add(share)))
	energy := func(differences []expr, gain func(group int) float32) expr {
		factor := groupParam(b, gain)
		squares := sumChannels(differences, func(d expr) expr { return d.Mul(factor).Square() })
		return smooth(b, b.Stage(squares.Div(expected).Min(b.Const(MostSurprise))), s.Window)[0]
	}
	plain := energy(differences, func(group int) float32 { return s.Groups[group].Gain })
	blurred := energy(smooth(b, differences, s.Blur), func(group int) float32 { return s.Groups[group].BlurredGain })

	excess := plain.Sub(b.Const(PlainLimit)).Max(zero).Add(blurred.Sub(b.Const(BlurredLimit)).Max(zero))
	doubt := share.Add(excess.Mul(b.Const(Distrust)))
	kept := one.Div(one.Add(doubt.Add(doubt.Square().Mul(excess)))).Min(groupParam(b, s.MostKept)).Cut()
	left := kept.Square().Mul(share).Add(one.Sub(kept).Square())
	left = left.Max(share.Add(left.Sub(share).Mul(plain.Mul(b.Const(1 / Novelty)).Min(one))))
	next := each(frame, func(c int, f expr) expr { return f.Sub(differences[c].Mul(kept)) })
	return b.Finish(append(b.Stage(append(next, slices.Repeat([]expr{left}, len(frame))...)...), frame...)...)
}
