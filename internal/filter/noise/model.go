// Package noise measures the noise of an image from that image alone: how strong it is at
// each scale, how that follows the level, and for brightness and colour or each channel apart.
package noise

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Kind is the law by which noise follows the level. Any kind but White may be coarser than a sample.
type Kind int

// The kinds, in the order of KindNames.
const (
	// White is as strong at every scale.
	White Kind = iota
	// Grain is stronger at coarser scales.
	Grain
	// Photon has a variance that is linear in the level.
	Photon
	// Speckle has a deviation in proportion to the level.
	Speckle
	// Rician is that of the magnitude of a complex signal, which it also raises.
	Rician
	// Unknown leaves the kind to Measure.
	Unknown
	// UnderBlur does too, for an image whose texture may have been blurred to look like grain. Noise that is as fine as a sample is then White.
	UnderBlur
)

// KindNames are what users call the kinds.
var KindNames = []string{"white", "grain", "photon", "speckle", "rician"}

// The most scales that a part has, and knots that its curve has.
const (
	MaxScales = 5
	MaxKnots  = 5
)

// UsualDetail is that of a photograph under moderate noise.
const UsualDetail = 0.5

// Part is the noise of one channel, or of a colour picture's brightness or colour.
type Part struct {
	// Scales has the deviation of orthonormal cosine coefficients in each octave, from the
	// finest on. White noise has its own deviation in all of them.
	Scales []float64
	// Levels multiplies them, as a function of the channel's value or the channels' mean.
	Levels Curve
	// Detail tells how far the image stands above the noise in the second octave. It is 0.15 for a flat one.
	Detail float64
}

// Model is the noise of an image.
type Model struct {
	Kind Kind
	// Colour says that the parts are brightness and colour, in the orthonormal basis (1,1,1)/√3,
	// (1,0,−1)/√2, (1,−2,1)/√6, with one curve. Otherwise there is a part for each channel.
	Colour bool
	Parts  []Part
	// Axes is 1 if the octaves are those of lines, and else 2.
	Axes int
}

// Scale is an octave's deviation. The last stands for all coarser ones.
func (p Part) Scale(octave int) float64 { return p.Scales[min(octave, len(p.Scales)-1)] }

// Coarse reports whether the noise is stronger at some scale than at the finest.
func (p Part) Coarse() bool { return slices.Max(p.Scales) > p.Scales[0] }

// Silent reports whether the part has no noise.
func (p Part) Silent() bool { return slices.Max(p.Scales) == 0 }

// Silent reports whether no part has noise.
func (m *Model) Silent() bool {
	return !slices.ContainsFunc(m.Parts, func(p Part) bool { return !p.Silent() })
}

// Deviation is that of a part's samples, where its curve is 1.
func (m *Model) Deviation(p Part) float64 { return math.Sqrt(m.Blurred(p, nil)) }

// Blurred is the variance that is left of a part after a blur along each axis, with these weights at distances 1, 2 and so on.
func (m *Model) Blurred(p Part, weights []float32) float64 {
	// passed sums the blur's power over the frequencies of an axis, from the lowest on.
	const frequencies = 2 << MaxScales
	var passed [frequencies + 1]float64
	for k := range frequencies {
		response := 1.0
		for i, weight := range weights {
			response += 2 * float64(weight) * (math.Cos(math.Pi*(float64(k)+0.5)/frequencies*float64(i+1)) - 1)
		}
		passed[k+1] = passed[k] + response*response/frequencies
	}
	below := func(octave int) float64 { return math.Pow(passed[frequencies>>octave], float64(m.Axes)) }
	variance := below(MaxScales) * square(p.Scale(MaxScales))
	for octave := range MaxScales {
		variance += (below(octave) - below(octave+1)) * square(p.Scale(octave))
	}
	return variance
}

// ChannelDeviation is the root of the channels' mean variance, where the curves are 1.
func (m *Model) ChannelDeviation() float64 {
	if m.Colour {
		return math.Sqrt((square(m.Deviation(m.Parts[0])) + 2*square(m.Deviation(m.Parts[1]))) / 3)
	}
	variance := 0.0
	for _, part := range m.Parts {
		variance += square(m.Deviation(part))
	}
	return math.Sqrt(variance / float64(len(m.Parts)))
}

// MeanAlongLine is the power of the channels' mean along a row, in one of the row's octaves.
func (m *Model) MeanAlongLine(octave int) float64 {
	parts, share := m.Parts, 1/square(float64(len(m.Parts)))
	if m.Colour {
		parts, share = parts[:1], 1.0/3
	}
	power := 0.0
	for _, part := range parts {
		left := 1.0
		// A row also holds what is finer across it.
		for finer := 0; finer < octave && m.Axes == 2; finer++ {
			power, left = power+left/2*square(part.Scale(finer)), left/2
		}
		power += left * square(part.Scale(octave))
	}
	return share * power
}

// Rises reports whether the curves go on rising past their last knots.
func (k Kind) Rises() bool { return k == Photon || k == Speckle }

// Factor is what multiplies a part's deviations at a level.
func (m *Model) Factor(p Part, level float64) float64 { return m.Kind.factor(p.Levels, level) }

func (k Kind) factor(levels Curve, level float64) float64 {
	if k == Photon {
		return math.Sqrt(levels.Squared().At(level, true))
	}
	return levels.At(level, k.Rises())
}

// PartName says what a part is of. It is empty for the only one.
func (m *Model) PartName(part int) string {
	switch {
	case m.Colour:
		return [...]string{"brightness", "colour"}[part]
	case len(m.Parts) > 1:
		return fmt.Sprintf("channel %d", part+1)
	}
	return ""
}

// String says in plain words what the noise is.
func (m *Model) String() string {
	if m.Silent() {
		return "no noise"
	}
	const mostListed = 4
	var strengths []string
	var loudest Part
	for i, part := range m.Parts {
		if loudest.Scales == nil || m.Deviation(part) > m.Deviation(loudest) {
			loudest = part
		}
		if i < mostListed {
			strengths = append(strengths, strings.TrimSuffix(fmt.Sprintf("%s in %s", Brief(m.Deviation(part)), m.PartName(i)), " in "))
		}
	}
	if len(m.Parts) > mostListed {
		strengths = append(strengths, "and so on")
	}
	name := [...]string{"white noise", "grain", "photon noise", "speckle", "Rician noise"}[m.Kind]
	text := name + " of deviation " + strings.Join(strengths, ", ")
	if widest := m.widestGrain(); widest > 1 {
		text += fmt.Sprintf(", up to %d samples wide", widest)
	}
	if len(loudest.Levels) > 1 && m.Kind != Rician {
		text += ", " + m.describeLevels(loudest)
	}
	return text
}

// widestGrain is the period of the coarsest octave that is still well above the one before it.
func (m *Model) widestGrain() int {
	widest := 1
	for _, part := range m.Parts {
		for octave := 1; octave < len(part.Scales); octave++ {
			if part.Scales[octave] > 1.25*part.Scales[octave-1] {
				widest = max(widest, 2<<octave)
			}
		}
	}
	return widest
}

func (m *Model) describeLevels(part Part) string {
	if m.Kind.Rises() {
		return "rising with the level"
	}
	strongest := slices.MaxFunc(part.Levels, func(a, b Knot) int { return int(math.Copysign(1, a.Y-b.Y)) })
	return "strongest near level " + Brief(strongest.X)
}

// Brief gives three digits, and an exponent only where they would be lost among zeros.
func Brief(x float64) string { return fmt.Sprint(rounded(x, 3)) }

// LogRatio is the logarithm of a/b, within bounds.
func LogRatio(a, b, least, most float64) float64 {
	if a == b {
		return 0
	}
	return min(max(math.Log(a/b), least), most)
}

func square(x float64) float64 { return x * x }
