package filter

import (
	"cmp"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter/noise"
)

// design is the shape of a denoising: what all its channels share.
type design struct {
	// steps has those of each resolution, from the finest on. The first so many smooth; see Adaptive.
	steps    []int
	smoothed int
	tensor   bool
	// white and grain are the tunings for those two kinds of spectrum.
	white, grain []tuning
}

// tuning gives the settings of one resolution, or their logarithms or logits, from the image's traits.
type tuning struct {
	// gain and share are for the channel or the brightness, and for the colour. share is of the stable step.
	gain, share                    [2]traits
	tightening, leeway, blur, lift traits
}

// designFor keeps the coarse steps few, since each widens a tile's halo by several samples.
func designFor(space Space, model *noise.Model) design {
	switch {
	case space.Axes == 1:
		return design{steps: []int{16, 8, 8, 8}, smoothed: 4, white: signalTuning, grain: signalTuning}
	case space.Axes == 3 || max(space.Spacing[0], space.Spacing[1]) > 1.2:
		return design{steps: []int{8, 3}, smoothed: 1, white: volumeTuning, grain: volumeTuning}
	case model.Colour:
		return design{steps: []int{8, 3, 3, 3}, smoothed: 1, tensor: true, white: colourWhiteTuning, grain: colourGrainTuning}
	}
	return design{steps: []int{8, 3, 3, 3}, smoothed: 1, tensor: true, white: greyWhiteTuning, grain: greyGrainTuning}
}

// multiscale turns a noise model into steps. Each resolution first takes the
// coarser one's correction, so that its own edges are not found among blotches.
type multiscale struct {
	design
	removal
}

// removal is what is to be removed, at either quality.
type removal struct {
	model    *noise.Model
	strength float64
	// extent is the range R.
	extent float64
}

// mostGain keeps the fourth power of a contrast within float32.
func (d *removal) mostGain(parts []noise.Part) float64 {
	quietest := slices.MinFunc(parts[0].Levels, func(a, b noise.Knot) int { return cmp.Compare(a.Y, b.Y) }).Y
	return min(1e7*min(quietest, 1)/d.extent, unbounded/10)
}

// spans are the steps of a resolution, whose samples have so much of their octave's deviation.
func (d *multiscale) spans(space Space, octave int, share float64) []Span {
	steps := Span{Scheme: d.scheme(space, octave, share), Count: d.steps[octave]}
	// A resolution needs the noise of the next octave too.
	known := slices.ContainsFunc(d.model.Parts, func(p noise.Part) bool { return len(p.Scales) > octave+2 })
	if !known || octave+1 == len(d.steps) {
		return []Span{steps}
	}
	coarser, halved := space.halved()
	for _, is := range halved {
		if is {
			share *= math.Sqrt2 / 2
		}
	}
	return []Span{{Scheme: &Coarser{Halved: halved, Spans: d.spans(coarser.inSamples(), octave+1, share)}, Count: 1}, steps}
}

func (d *multiscale) scheme(space Space, octave int, share float64) *Adaptive {
	s := &Adaptive{Space: space, Colour: d.model.Colour, Smooths: octave < d.smoothed, TighteningSteps: d.steps[octave] - 1}
	limit := space.diffusionLimit()
	if d.tensor {
		weights := []float32{1.0 / 3}
		if s.Smooths {
			weights = []float32{0.24, 0.085}
		}
		s.Spacing, s.Integration = [3]float64{1, 1, 1}, Smoothing{weights, weights}
		limit = s.tensorLimit()
	}
	var lines []Polyline
	lines, s.LevelsSquared = levelLines(d.model)
	s.Groups = make([]Adaptation, len(lines))
	for group, parts := range slices.Collect(slices.Chunk(d.model.Parts, len(d.model.Parts)/len(lines))) {
		s.Groups[group].Levels = lines[group]
		// A step that evaluates no curve has its one value in the gain.
		factor := 1.0
		if !s.Varies() {
			factor = parts[0].Levels[0].Y
		}
		d.adapt(&s.Groups[group], parts, octave, share*factor, limit)
	}
	return s
}

func (d *multiscale) adapt(settings *Adaptation, parts []noise.Part, octave int, share, limit float64) {
	t := &d.white[octave]
	if slices.ContainsFunc(parts, noise.Part.Coarse) {
		t = &d.grain[octave]
	}
	lead := traitsOf(parts, 0, octave)
	settings.Blur, settings.Lift = 0.25*logistic(t.blur.of(lead)), 0.7*logistic(t.lift.of(lead))
	settings.Leeway, settings.Tightening = math.Exp(t.leeway.of(lead)), t.tightening.of(lead)
	mostGain := d.mostGain(parts) / math.Exp(max(settings.Tightening, 0))
	// Differences between neighbours hold some of the next two octaves.
	next := [2]float64{0.55, 0.17}
	if d.tensor {
		next = [...][2]float64{{0.5, 0.13}, {0.65, 0.22}}[min(octave, 1)]
	}
	for i, part := range parts {
		if part.Silent() {
			continue
		}
		traits := traitsOf(parts, i, octave)
		deviation := share * math.Hypot(part.Scale(octave), math.Hypot(next[0]*part.Scale(octave+1), next[1]*part.Scale(octave+2)))
		gain, stepShare := t.gain[i], t.share[i]
		if !d.tensor && len(parts) > 1 {
			// These tunings are for one channel, and a contrast sums three.
			gain, stepShare, deviation = t.gain[0], t.share[0], deviation*math.Sqrt(3)
		}
		settings.Gain[i] = min(math.Exp(gain.of(traits))/(deviation*d.strength), mostGain)
		// At the limit itself the finest pattern would flip rather than fade.
		settings.Tau[i] = 0.94 * limit * logistic(stepShare.of(traits))
	}
}

// traits are what a resolution's settings follow: 1; the rise of the noise to the next octave; the detail;
// the rise after that at the finest scale, and else the rise so far; and the noise over that of the other
// part of a colour picture. All but the first are logarithms of ratios.
type traits [5]float64

func traitsOf(parts []noise.Part, part, octave int) traits {
	own, other := parts[part], parts[len(parts)-1-part]
	trend := noise.LogRatio(own.Scale(octave), own.Scale(0), 0, 3)
	if octave == 0 {
		trend = noise.LogRatio(own.Scale(2), own.Scale(1), 0, 1.5)
	}
	return traits{
		1, noise.LogRatio(own.Scale(octave+1), own.Scale(octave), 0, 1.5), math.Log(own.Detail / noise.UsualDetail),
		trend, noise.LogRatio(own.Scale(octave+1), other.Scale(octave+1), -2.5, 2.5),
	}
}

// of weighs an image's traits.
func (weights traits) of(image traits) (sum float64) {
	for i, weight := range weights {
		sum += float64(weight * image[i])
	}
	return sum
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
