package missing

import (
	"math"
	"math/bits"

	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Holes remembers the missing samples of an image in memory, so that it can be
// filtered in place. The zero value is ready, and reuse keeps its buffers.
type Holes struct {
	Census
	grid planar.Grid
	// missing has a bit for each sample, channel after channel. changed marks the
	// missing samples that differ from the one before, and values holds those.
	missing, changed []uint64
	values           []float32
	backdrop         Backdrop
	// gaps holds what Gaps has found, by reach.
	gaps map[int][]float64
}

// Find records the missing samples, and changes nothing.
func (h *Holes) Find(rule Rule, grid planar.Grid, planes [][]float32) {
	h.Census, h.grid, h.values, h.gaps = Census{}, grid, h.values[:0], nil
	pixels := grid.Pixels()
	h.scan(rule, planes, func(channel, i int) {
		if len(h.values) == 0 {
			words := (pixels*grid.Channels + 63) / 64
			h.missing, h.changed = resized(h.missing, words), resized(h.changed, words)
			clear(h.missing)
			clear(h.changed)
		}
		v, at := planes[channel][i], uint(channel*pixels+i)
		h.missing[at/64] |= 1 << (at % 64)
		if len(h.values) == 0 || math.Float32bits(v) != math.Float32bits(h.values[len(h.values)-1]) {
			h.changed[at/64] |= 1 << (at % 64)
			h.values = append(h.values, v)
		}
	})
}

// Fill replaces the missing samples in the channels of the image that Find saw.
func (h *Holes) Fill(planes [][]float32) {
	h.each(func(channel, i int, _ float32) { planes[channel][i] = notANumber })
	h.backdrop.fillWhole(planes, h.grid)
}

// Restore puts the missing samples back.
func (h *Holes) Restore(planes [][]float32) {
	h.each(func(channel, i int, original float32) { planes[channel][i] = original })
}

func (h *Holes) each(visit func(channel, i int, original float32)) {
	if h.Missing == 0 {
		return
	}
	pixels, channel, value := h.grid.Pixels(), 0, -1
	for w, word := range h.missing {
		for ; word != 0; word &= word - 1 {
			bit := bits.TrailingZeros64(word)
			value += int(h.changed[w] >> bit & 1)
			for 64*w+bit >= (channel+1)*pixels {
				channel++
			}
			visit(channel, 64*w+bit-channel*pixels, h.values[value])
		}
	}
}

// Avoiding keeps the missing samples out of the survey of the filled image.
func (h *Holes) Avoiding(survey estimate.Survey) estimate.Survey { return avoiding{survey, h} }

type avoiding struct {
	estimate.Survey
	*Holes
}

func (a avoiding) Range() (float64, error) { return a.Survey.Range() }

func (a avoiding) Sample(probe estimate.Probe) ([]float64, error) {
	values, err := a.Survey.Sample(probe)
	if err != nil || a.Missing == 0 {
		return values, err
	}
	if a.gaps == nil {
		a.gaps = map[int][]float64{}
	}
	if a.gaps[probe.Reach] == nil {
		a.gaps[probe.Reach] = a.findGaps(probe.Reach)
	}
	return DropNearGaps(values, a.gaps[probe.Reach]), nil
}

func (a avoiding) Excerpt(spacing [3]float64) (*estimate.Excerpt, error) {
	excerpt, err := a.Survey.Excerpt(spacing)
	if err == nil && a.Missing > 0 {
		excerpt.EachRun(a.grid.Bounds(), a.grid.Bounds(), func(channel, at int, samples []float32) { a.markRun(samples, channel*a.grid.Pixels()+at) })
	}
	return excerpt, err
}

func (h *Holes) findGaps(reach int) []float64 {
	// One marked plane stands for all channels, a band of the image at a time.
	const bandPixels = 1 << 18
	grid, last := h.grid, h.grid.Axes-1
	grid.Channels = 1
	layer := grid.Pixels() / grid.Size[last]
	thickness := max(1, 2*reach, bandPixels/layer)
	sampling := estimate.NewSampling(grid, Gaps(grid, reach))
	var band []float32
	for from := 0; from < grid.Size[last]; from += thickness {
		core, held := grid.Bounds(), grid.Bounds()
		core.Min[last], core.Max[last] = from, min(from+thickness, grid.Size[last])
		held.Min[last], held.Max[last] = max(from-reach, 0), min(core.Max[last]+reach, grid.Size[last])
		band = resized(band, held.Pixels())
		h.markBand(band, held.Min[last]*layer)
		sampling.Add([][]float32{band}, held, core)
	}
	return sampling.Values()
}

func (h *Holes) markBand(band []float32, first int) {
	clear(band)
	for c := range h.grid.Channels {
		h.markRun(band, c*h.grid.Pixels()+first)
	}
}

func (h *Holes) markRun(samples []float32, start int) {
	for i := range samples {
		if at := uint(start + i); h.missing[at/64]>>(at%64)&1 != 0 {
			samples[i] = notANumber
		}
	}
}
