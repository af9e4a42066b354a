package preview

import (
	"math"
	"slices"
	"sort"

	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
)

// Levels are the sample values that are shown as black and as white.
type Levels struct{ Black, White float64 }

// Span is White − Black.
func (l Levels) Span() float64 { return l.White - l.Black }

// Union covers both levels.
func (l Levels) Union(other Levels) Levels {
	return Levels{min(l.Black, other.Black), max(l.White, other.White)}
}

// Tones describe the valid samples of some channels.
type Tones struct {
	// Full clips nothing. Stretched clips a thousandth of the samples at each end.
	Full, Stretched Levels
	// Initial is the one of the two that suits the image.
	Initial Levels
	sorted  []float64
}

// Tones samples the channels on the lattice that estimates use.
func (d *Document) Tones(channels Channels) Tones {
	t := Tones{Full: d.extremes[channels.First]}
	for c := channels.First; c < channels.First+channels.Count; c++ {
		t.Full = t.Full.Union(d.extremes[c])
		t.sorted = append(t.sorted, d.validSamples(c)...)
	}
	slices.Sort(t.sorted)
	if n := len(t.sorted); n > 0 {
		t.Stretched = Levels{t.sorted[n/1000], t.sorted[n-1-n/1000]}
	}
	if t.Full.Span() == 0 {
		margin := max(math.Abs(t.Full.Black)/2, 1)
		t.Full = Levels{t.Full.Black - margin, t.Full.White + margin}
	}
	if t.Stretched.Span() == 0 {
		t.Stretched = t.Full
	}
	t.Initial = t.Stretched
	if nominal, isPicture := d.nominalLevels(t, channels); isPicture {
		t.Full, t.Initial = nominal, nominal
	} else if d.Grid.Axes == 1 {
		t.Initial = t.Full
	}
	return t
}

// nominalLevels are those of the sample type. A finished picture is shown with
// them; a measurement, which mostly fills a small part of its type, is not.
func (d *Document) nominalLevels(t Tones, channels Channels) (nominal Levels, isPicture bool) {
	nominal = Levels{0, 1}
	if !d.Info.Type.IsFloat() {
		nominal.Black, nominal.White = codec.IntegerRange(d.Info.Type, d.Info.Bits)
	}
	data := d.extremes[channels.First].Union(t.Stretched)
	switch {
	case d.Grid.Axes == 1:
		return nominal, false
	case d.Info.Type == planar.Uint8:
		// Masks and labels would be black.
		const darkest = 16
		return nominal, t.Full.White >= min(darkest, nominal.White)
	case channels.Count == 3 && len(d.Info.Meta.ICC) > 0 && !d.Info.Type.IsFloat():
		return nominal, true
	}
	return nominal, nominal.Union(data) == nominal && t.Stretched.Span() >= nominal.Span()/2
}

func (d *Document) validSamples(channel int) []float64 {
	planes := [][]float32{d.original[channel]}
	if d.Info.HasAlpha {
		planes = append(planes, d.original[d.Grid.Channels])
	}
	points := make([][]float32, len(planes))
	for p := range planes {
		sampling := estimate.NewSampling(d.Grid, estimate.Probe{Measure: func(w *estimate.Window) float64 { return w.At(p, [3]int{}) }})
		sampling.Add(planes, d.Grid.Bounds(), d.Grid.Bounds())
		for _, v := range sampling.Values() {
			points[p] = append(points[p], float32(v))
		}
	}
	missing.Of(d.Info.Type, d.Info.NoData, d.Info.HasAlpha).Mark(points)
	var valid []float64
	for _, v := range points[0] {
		if !math.IsNaN(float64(v)) {
			valid = append(valid, float64(v))
		}
	}
	return valid
}

// Histogram counts the samples in equal bins between the levels.
func (t Tones) Histogram(between Levels, bins int) []int {
	counts, start := make([]int, bins), sort.SearchFloat64s(t.sorted, between.Black)
	for bin := range counts {
		end := sort.SearchFloat64s(t.sorted, between.Black+between.Span()*float64(bin+1)/float64(bins))
		counts[bin], start = end-start, end
	}
	return counts
}
