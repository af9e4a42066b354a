package noise

import (
	"math"
	"slices"
)

// The rungs are the bands in the order of falling frequency: the two of the finest octave, then one for each other.
const rungs = MaxScales + 1

// rung is what the patches show in one band. All are logarithms of deviations.
type rung struct {
	// flat is that of the flattest patches: noise, and whatever texture even they have.
	flat float64
	// near and far are how much more the next groups have. Noise is the same in all patches, and texture is not.
	near, far float64
	// rise is to the next rung, and faintness is how far flat lies below the image's range.
	rise, faintness float64
}

type ladder [rungs]rung

// judgement holds the weights of the logistic models that tell noise from texture. See weights.go.
type judgement struct {
	// evidence weighs 1, near, far, rise and faintness, on each of the first rungs. Any of them can show that there is noise at all.
	evidence [3][5]float64
	// parts are for the channel or the brightness, and for the colour.
	parts [2]partJudgement
	// leak is the share of the first rise that is texture in white noise's top band, and bias corrects the rest.
	leak, bias float64
}

type partJudgement struct {
	// spread weighs near and far, at full resolution and at the others. Where compression has
	// left some patches flatter than others, the usual noise is above the flattest.
	spread [2][2]float64
	// gates give the share of a rung's rise that is noise, for the second, the third and all later ones.
	gates [3][9]float64
}

// setStrengths applies a curve to the patches.
func (s *survey) setStrengths(kind Kind, levels Curve) {
	for level, patches := range s.levels {
		for i := range patches {
			p := &patches[i]
			if p.strength = 0; level == 0 {
				p.strength = square(kind.factor(levels, p.mean))
			}
			for j := range s.finer(level, i) {
				p.strength += s.finer(level, i)[j].strength / float64(int(1)<<s.axes)
			}
		}
	}
}

// ladder reads a part, and returns how many rungs there were patches for.
func (s *survey) ladder(part int) (l ladder, read int) {
	score := func(p *patch, half int) float64 {
		// Where the brightness has edges, so has the colour.
		return p.parts[part].score(half, 0.2, 0.45, 0.3) + 0.5*float64(part)*p.parts[0].score(half, 0.2, 0.45, 0.3)
	}
	for level := range s.levels {
		patches := s.usable(level)
		if len(patches) < fewestPatches {
			break
		}
		first := clamp(10/float64(len(patches)), 0.05, 0.2)
		if s.axes == 1 {
			// A line has few coefficients in a band, so a steady reading takes more of them.
			first = clamp(40/float64(len(patches)), 0.05, 0.25)
		}
		groups := flattest(patches, part, score, first, first+0.1, first+0.3, first+0.6)
		for band := min(level, 1) * secondOctave; band <= secondOctave; band++ {
			of := func(group int) float64 { return math.Log(groups[group].bands[band]) / 2 }
			flat := (of(0) + of(1)) / 2
			l[read] = rung{flat: flat, near: clamp(of(2)-flat, 0, 1), far: clamp(of(3)-flat, 0, 1.5)}
			read++
		}
	}
	for k := range l {
		if k >= read {
			// What could not be read is taken to rise as a picture does.
			l[k].flat = l[k-1].flat + math.Ln2
		}
		l[k].faintness = (clamp(math.Log(s.extent())-l[k].flat, 2, 5.5) - 4) / 2
		if k > 0 {
			l[k-1].rise = clamp(l[k].flat-l[k-1].flat, -0.5, 2.5)
		}
	}
	l[rungs-1].rise = l[rungs-2].rise
	return l, read
}

// confidence is how likely the flattest patches are to show noise at all.
func (j *judgement) confidence(l *ladder) float64 {
	odds := 0.0
	for k, weights := range j.evidence {
		odds += math.Exp(dot(weights[:], []float64{1, l[k].near, l[k].far, l[k].rise, l[2].faintness}))
	}
	return odds / (1 + odds)
}

// climb gives the noise on each rung: that of the one before, and a share of what this one has more.
// context gives two more traits of a rung from its corrected reading.
func (j *partJudgement) climb(l *ladder, read int, context func(k int, reading float64) [2]float64) (noise [rungs]float64) {
	last := 0.0
	for k, r := range l {
		reading := r.flat + dot(j.spread[min(k/3, 1)][:], []float64{r.near, r.far})
		if k == 0 {
			noise[0] = reading
			continue
		}
		more, others := max(reading-noise[k-1], 0), context(k, reading)
		if k >= read {
			more = 0
		}
		gate := dot(j.gates[min(k-1, 2)][:], []float64{1, r.near, r.far, min(more, 2.5), min(last, 1.5), r.rise, r.faintness, others[0], others[1]})
		last = more / (1 + math.Exp(-gate))
		noise[k] = noise[k-1] + last
	}
	return noise
}

// measureScales gives the survey's parts, or none if it shows no noise. A kind that was told is trusted.
func (s *survey) measureScales(kind Kind, levels Curve, told Kind) []Part {
	s.setStrengths(kind, levels)
	j, ladders, read := &greyJudgement, make([]ladder, 1, 2), 0
	if ladders[0], read = s.ladder(0); s.colour {
		colour, _ := s.ladder(1)
		j, ladders = &colourJudgement, append(ladders, colour)
	}
	confidence := 1.0
	if told == Unknown {
		const least = 0.25
		if confidence = j.confidence(&ladders[0]); confidence < least {
			return nil
		}
	}
	// A sensor gives brightness and colour about the same noise at coarse scales, so each bounds the other.
	brightness := j.parts[0].climb(&ladders[0], read, func(_ int, reading float64) [2]float64 {
		if !s.colour {
			return [2]float64{}
		}
		return [2]float64{1, clamp(reading-ladders[1][4].flat, -1.5, 1.5)}
	})
	parts := make([]Part, len(ladders))
	for part := range parts {
		noise := brightness
		if part == 1 {
			noise = j.parts[1].climb(&ladders[1], read, func(k int, reading float64) [2]float64 { return [2]float64{clamp(reading-brightness[k], -1.5, 2)} })
		}
		// A slight rise over the first two octaves is texture.
		if told == White || told != Grain && brightness[2]-brightness[0] < 0.3 && noise[2]-noise[0] < 0.45 {
			white := noise[0] - j.leak*clamp(ladders[part][0].rise, 0, 0.5) + j.bias
			noise = [rungs]float64(slices.Repeat([]float64{white}, rungs))
		}
		parts[part] = s.part(part, &noise, confidence, levels)
	}
	return parts
}

func (s *survey) part(part int, noise *[rungs]float64, confidence float64, levels Curve) Part {
	scales := make([]float64, MaxScales)
	for octave := range scales {
		scales[octave] = confidence * math.Exp(noise[octave+1])
	}
	if noise[0] != noise[1] {
		const topShare = 0.42
		scales[0] = confidence * math.Sqrt(topShare*math.Exp(2*noise[0])+(1-topShare)*math.Exp(2*noise[1]))
	}
	// excess is the mean logarithm of the patches' energy over the noise's.
	excess, patches := 0.0, s.usable(0)
	for _, p := range patches {
		halves := p.parts[part][secondOctave]
		excess += clamp(math.Log((halves[0]+halves[1])/2/p.strength/square(scales[1])), -1, 6) / float64(len(patches))
	}
	detail := rounded(clamp(excess, -0.1, 4)+0.25, ratioDigits)
	for octave, scale := range scales {
		scales[octave] = rounded(scale, modelDigits)
	}
	// A small image has no room for coarse resolutions.
	octaves := [...]int{1: 2, 2: 2, 3: 3, 4: MaxScales}[len(s.levels)]
	return Part{Scales: scales[:octaves], Levels: levels, Detail: detail}
}
