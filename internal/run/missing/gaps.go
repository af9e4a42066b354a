package missing

import (
	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// What Gaps measures.
const (
	noGap = iota
	gapNearby
	gapAtCentre
)

// Gaps is the probe that tells, from a grid's marked planes, which measurements
// of a probe of the given reach touch missing data.
func Gaps(grid planar.Grid, reach int) estimate.Probe {
	var radius [3]int
	for axis := range grid.Axes {
		radius[axis] = reach
	}
	return estimate.Probe{Reach: reach, Measure: func(w *estimate.Window) float64 {
		markedAt := func(offset [3]int) bool {
			for c := range grid.Channels {
				if isMarked(float32(w.At(c, offset))) {
					return true
				}
			}
			return false
		}
		if markedAt([3]int{}) {
			return gapAtCentre
		}
		for z := -radius[2]; z <= radius[2]; z++ {
			for y := -radius[1]; y <= radius[1]; y++ {
				for x := -radius[0]; x <= radius[0]; x++ {
					if markedAt([3]int{x, y, z}) {
						return gapNearby
					}
				}
			}
		}
		return noGap
	}}
}

// DropNearGaps drops the measurements that touch missing data, given what Gaps found at
// the same points. Where gaps are so dense that too few would be left for an
// estimate, it keeps those of every valid pixel, and failing that, all.
func DropNearGaps(values, gaps []float64) []float64 {
	const enough = 32
	var counts [gapAtCentre + 1]int
	for _, gap := range gaps {
		counts[int(gap)]++
	}
	worst := float64(noGap)
	switch valid := counts[noGap] + counts[gapNearby]; {
	case valid == 0:
		return values
	case counts[noGap] < enough && 2*counts[noGap] < valid:
		worst = gapNearby
	}
	kept := values[:0]
	for i, v := range values {
		if gaps[i] <= worst {
			kept = append(kept, v)
		}
	}
	return kept
}

// MarkFrom sets the samples of an excerpt to NaN that are so within core, in marked planes that hold the box held.
func MarkFrom(excerpt *estimate.Excerpt, planes [][]float32, held, core planar.Box) {
	excerpt.EachRun(held, core, func(channel, at int, samples []float32) {
		for i, v := range planes[channel][at:][:len(samples)] {
			if isMarked(v) {
				samples[i] = notANumber
			}
		}
	})
}
