package noise

import (
	"math"
	"slices"
)

// fewestPatches hold a deviation to about 5%.
const fewestPatches = 8

// Measure estimates a model. Colour treats three channels as brightness and colour, and a
// known kind is taken on trust. It reports false if too few samples are there to tell.
func Measure(blocks Blocks, colour bool, kind Kind) (Model, bool) {
	if len(blocks.Channels[0]) == 0 {
		return Model{}, false
	}
	groups := slices.Collect(slices.Chunk(blocks.Channels, 1))
	if colour {
		groups = [][][]float32{blocks.Channels}
	}
	surveys, profiles, told := make([]*survey, len(groups)), make([]*profile, len(groups)), false
	for i, channels := range groups {
		s := newSurvey(blocks, channels)
		// A line holds less than a square.
		fewest := fewestPatches << (2 * (2 - blocks.Axes))
		if surveys[i] = s; len(s.usable(0)) >= fewest {
			profiles[i] = newProfile(s, false)
		}
		told = told || profiles[i] != nil || s.whole >= 4*fewest
	}
	if kind == UnderBlur {
		if kind = White; slices.ContainsFunc(profiles, func(f *profile) bool { return f != nil && !f.fine }) {
			kind = Unknown
		}
	}
	model := Model{Kind: kind, Colour: colour, Axes: blocks.Axes}
	if kind == Unknown {
		model.Kind = likeliestKind(profiles, colour)
	}
	for i, s := range surveys {
		parts := slices.Repeat([]Part{{Scales: []float64{0}, Levels: Even(), Detail: UsualDetail}}, min(len(groups[i]), 2))
		if profiles[i] != nil {
			measure := func(f *profile) []Part { return s.measureScales(model.Kind, f.fit(model.Kind).levels.tidied(), kind) }
			measured := measure(profiles[i])
			if !profiles[i].fine && !colour && measured != nil && !measured[0].Coarse() {
				// What looked like grain was dense edges. They have bent the curve too, if an even one finds as much noise.
				if even := measure(newProfile(s, true)); even != nil && len(even[0].Levels) == 1 && even[0].Scales[0] > 0.9*measured[0].Scales[0] {
					measured = even
				}
			}
			// What is as weak as rounding is best left alone.
			if louder := func(p Part) bool { return model.peak(p) > 0.4*s.rounding()+1e-6*s.extent() }; slices.ContainsFunc(measured, louder) {
				parts = measured
			}
		}
		model.Parts = append(model.Parts, parts...)
	}
	if kind == Unknown && (model.Silent() || model.Kind == Grain && model.isFlat()) {
		model.Kind = model.PlainKind()
	}
	return model, told
}

// peak is the part's deviation at the knot where that is greatest.
func (m *Model) peak(p Part) float64 {
	factor := 0.0
	for _, knot := range p.Levels {
		factor = max(factor, knot.Y)
	}
	return factor * m.Deviation(p)
}

func (m *Model) isFlat() bool {
	return !slices.ContainsFunc(m.Parts, Part.Coarse)
}

// PlainKind is White or Grain, as the scales have it.
func (m *Model) PlainKind() Kind {
	if m.isFlat() {
		return White
	}
	return Grain
}

// likeliestKind is the one that suits all channels best, since one instrument made them.
func likeliestKind(profiles []*profile, colour bool) Kind {
	best, least := Grain, 0.0
	for _, kind := range []Kind{Photon, Speckle, Rician} {
		cost := 0.0
		for _, f := range profiles {
			switch {
			case f == nil:
			case colour && kind == Rician, f.fromCamera, len(f.bins) < fewestBins:
				cost = math.Inf(1)
			default:
				cost += f.fit(kind).cost - f.fit(Grain).cost
			}
		}
		if cost < least {
			best, least = kind, cost
		}
	}
	return best
}

// LookLikeColour reports whether there are three channels that differ, and have noise of one order.
func (b Blocks) LookLikeColour() bool {
	if len(b.Channels) != 3 {
		return false
	}
	var roughness [3]float64
	differ := false
	for c, samples := range b.Channels {
		// Every few samples tell as much as all.
		for i := 2; i < len(samples); i += 1 + 6*min(len(samples)>>14, 1) {
			if bend := math.Abs(float64(samples[i]) - 2*float64(samples[i-1]) + float64(samples[i-2])); !math.IsNaN(bend) {
				roughness[c] += bend
				differ = differ || samples[i] != b.Channels[0][i]
			}
		}
	}
	const mostUnlike = 8
	return differ && slices.Max(roughness[:]) < mostUnlike*slices.Min(roughness[:])
}
