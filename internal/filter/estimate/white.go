package estimate

import (
	"math"
	"slices"
)

// WhiteNoise is what an image tells of its own noise.
type WhiteNoise struct {
	// Deviation is that of one channel.
	Deviation float64
	// LuminanceShare is the variance of the channels' mean over that of one: 1 where
	// all have the same noise, and 1/channels where each has its own.
	LuminanceShare float64
	patches        []*patch
}

// WhiteNoise reads the noise from the flattest patches. They are chosen by one half of their
// frequencies and measured by the other, so the choice does not favour those where the
// noise happens to be weak (after Ponomarenko et al. 2007).
func (e *Estimator) WhiteNoise() WhiteNoise {
	level := WhiteNoise{LuminanceShare: 1 / float64(e.Channels), patches: e.patches()}
	if len(level.patches) == 0 {
		// An outline plans for noise of a usual strength.
		level.Deviation = 1
		return level
	}
	// A blank background says nothing about the noise on an object.
	level.patches = slices.DeleteFunc(level.patches, func(p *patch) bool { return p.ties > 0.999 })
	e.Featureless = e.Featureless || len(level.patches) == 0
	const flatShare = 0.06
	flattest := lowest(telling(level.patches), flatShare, func(p *patch) float64 { return p.channels[oddBand] })
	band := func(band int) float64 { return meanOver(flattest, func(p *patch) float64 { return p.channels[band] }) }
	low, middle, high := band(lowBand), band(middleBand), band(highBand)
	// Noise is about as strong in one band as in the next below. What that has more is detail, of
	// which a part reaches this one. Grain that is coarser than a pixel shows in the middle band.
	variance := max(high-0.4*max(middle-high, 0), 0.9*middle-0.2*max(low-middle, 0))
	if variance <= 0 {
		return level
	}
	level.Deviation = math.Sqrt(variance)
	luminance := meanOver(flattest, func(p *patch) float64 { return p.luminance[middleBand] + p.luminance[highBand] })
	level.LuminanceShare = min(max(luminance/(middle+high), level.LuminanceShare), 1)
	return level
}

// telling returns the patches that can show noise: none if the image is a drawing.
func telling(patches []*patch) []*patch {
	darkest, brightest := float32(math.MaxFloat32), float32(-math.MaxFloat32)
	for _, p := range patches {
		darkest, brightest = min(darkest, p.darkest.value), max(brightest, p.brightest.value)
	}
	// Text and line art have every frequency, as noise has, but many of their neighbours are equal.
	natural := slices.DeleteFunc(slices.Clone(patches), func(p *patch) bool {
		return p.ties > 0.35 && p.brightest.value-p.darkest.value > 0.02*(brightest-darkest)
	})
	if 4*len(natural) < len(patches) {
		return nil
	}
	// Mirrored noise is no longer white.
	natural = lowest(natural, 0.25, func(p *patch) float64 { return float64(p.folds) })
	// At the image's darkest and brightest values, noise may have been cut off.
	return lowest(natural, 0.25, func(p *patch) float64 {
		clipped := 0
		if p.darkest.value == darkest {
			clipped += p.darkest.count
		}
		if p.brightest.value == brightest {
			clipped += p.brightest.count
		}
		return float64(clipped)
	})
}

// fewestPatches holds the deviation of the noise to about 4%.
const fewestPatches = 40

// lowest returns the given share of the patches that score lowest, and those that tie with them.
func lowest(patches []*patch, share float64, score func(*patch) float64) []*patch {
	if len(patches) <= fewestPatches {
		return patches
	}
	scores := make([]float64, len(patches))
	for i, p := range patches {
		scores[i] = score(p)
	}
	// The slack keeps patches that are equal but for rounding together.
	bound := quantile(scores, max(share, fewestPatches/float64(len(patches)))) * (1 + 1e-9)
	return slices.DeleteFunc(slices.Clone(patches), func(p *patch) bool { return score(p) > bound })
}

func meanOver[Record any](records []Record, of func(Record) float64) float64 {
	sum := 0.0
	for _, record := range records {
		sum += of(record)
	}
	return sum / float64(max(len(records), 1))
}

// Detail is how far the luminance stands above noise of a given deviation: the root
// of the mean logarithm of a ratio of variances. It is least for a flat, noisy image.
func (n WhiteNoise) Detail(deviation float64) float64 {
	const least, usual, most = 0.17, 0.7, 2
	if len(n.patches) == 0 || deviation == 0 {
		return usual
	}
	// The logarithm of noise alone averages a little below 0.
	const bias, floor = 0.07, 0.1
	variance := deviation * deviation * n.LuminanceShare
	excess := bias + meanOver(n.patches, func(p *patch) float64 {
		return math.Log(max((0.4*p.luminance[lowBand]+0.6*p.luminance[oddBand])/variance, floor))
	})
	return min(math.Sqrt(max(excess, least*least)), most)
}
