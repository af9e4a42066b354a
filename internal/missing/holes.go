package missing

import (
	"math"
	"math/bits"

	"github.com/pdefilter/pdefilter/internal/engine"
)

// Holes remembers the missing samples of an image in memory, so that it can be
// filtered in place. The zero value is ready, and reuse keeps its buffers.
type Holes struct {
	Census
	grid engine.Grid
	// missing has a bit for each sample, channel after channel. changed marks the
	// missing samples that differ from the one before, and values holds those.
	missing, changed []uint64
	values           []float32
	backdrop         Backdrop
}

// Find records the missing samples, and changes nothing.
func (h *Holes) Find(rule Rule, grid engine.Grid, planes [][]float32) {
	h.Census, h.grid, h.values = Census{}, grid, h.values[:0]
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

// Sieve drops those of a probe's measurements that touch the missing samples.
func (h *Holes) Sieve(values []float64, reach int) []float64 {
	if h.Missing == 0 {
		return values
	}
	// One marked plane stands for all channels, a band of the image at a time.
	const bandPixels = 1 << 18
	grid, last := h.grid, h.grid.Axes-1
	grid.Channels = 1
	layer := grid.Pixels() / grid.Size[last]
	thickness := max(1, 2*reach, bandPixels/layer)
	sampling := engine.NewSampling(grid, Gaps(grid, reach))
	var band []float32
	for from := 0; from < grid.Size[last]; from += thickness {
		core, held := grid.Bounds(), grid.Bounds()
		core.Min[last], core.Max[last] = from, min(from+thickness, grid.Size[last])
		held.Min[last], held.Max[last] = max(from-reach, 0), min(core.Max[last]+reach, grid.Size[last])
		band = resized(band, held.Pixels())
		h.markBand(band, held.Min[last]*layer)
		sampling.Add([][]float32{band}, held, core)
	}
	return Sieve(values, sampling.Values())
}

func (h *Holes) markBand(band []float32, first int) {
	clear(band)
	for c := range h.grid.Channels {
		h.markRun(band, c*h.grid.Pixels()+first)
	}
}

// Mark sets the missing samples of an excerpt to NaN, and returns it.
func (h *Holes) Mark(excerpt *engine.Excerpt) *engine.Excerpt {
	if h.Missing > 0 {
		excerpt.EachRun(h.grid.Bounds(), h.grid.Bounds(), func(channel, at int, samples []float32) {
			h.markRun(samples, channel*h.grid.Pixels()+at)
		})
	}
	return excerpt
}

func (h *Holes) markRun(samples []float32, start int) {
	for i := range samples {
		if at := uint(start + i); h.missing[at/64]>>(at%64)&1 != 0 {
			samples[i] = notANumber
		}
	}
}
