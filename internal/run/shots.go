package run

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

// A frame is looked at in a grid of cells, through a few samples across each.
const cellsAcross, samplesAcross = 16, 8

// shots tells where a video's noise has to be measured again: at a cut, or once it has
// drifted far. The zero value is ready, and it allocates nothing.
type shots struct {
	started bool
	last    [cellsAcross * cellsAcross]float64
	// change is the usual one between two frames' cells, and spread that among the last one's.
	change, spread float64
	// grain is the last frame's, and firstGrain that at the start of the shot.
	grain, firstGrain float64
	// drifted counts the latest frames whose grain was far from the first.
	drifted int
}

// begins takes the first channel of each frame in turn, and reports whether a new shot begins with it.
func (s *shots) begins(shape planar.Shape, at func(pixel int) float32) bool {
	const (
		// A cut changes the cells by this share of their spread, and by so many times the usual change.
		cutShare, cutSurprise = 0.35, 3
		// The grain may change by these factors from one frame to the next, and for more than patience frames.
		jump, drift, patience = 2.5, 1.7, 12
	)
	cells, grain := thumbnail(shape, at)
	var mean, spread, change float64
	for _, cell := range &cells {
		mean += cell / float64(len(cells))
	}
	for i, cell := range &cells {
		spread, change = spread+math.Abs(cell-mean)/float64(len(cells)), change+math.Abs(cell-s.last[i])/float64(len(cells))
	}
	// Grain that is too faint to see comes and goes with compression.
	faint := max(spread, s.spread) / 64
	differs := func(other, factor float64) bool { return max(grain, other)+faint > factor*(min(grain, other)+faint) }
	if s.drifted++; !differs(s.firstGrain, drift) {
		s.drifted = 0
	}
	perCell := min(samplesAcross*samplesAcross, float64(shape.Pixels()/len(cells)+1))
	isCut := change > cutShare*max(spread, s.spread) && change > cutSurprise*max(s.change, grain/math.Sqrt(perCell))
	begins := !s.started || isCut || differs(s.grain, jump) || s.drifted > patience
	if s.change = (s.change + change) / 2; begins {
		s.change, s.firstGrain, s.drifted = min(change, cutShare*spread/cutSurprise), grain, 0
	}
	s.started, s.last, s.spread, s.grain = true, cells, spread, grain
	return begins
}

// thumbnail gives the mean of each cell, and the mean step between neighbours in the smoother ones.
func thumbnail(shape planar.Shape, at func(pixel int) float32) (cells [cellsAcross * cellsAcross]float64, grain float64) {
	const across = cellsAcross * samplesAcross
	var steps [len(cells)]float64
	rows := shape.Pixels() / shape.Width
	for j := range across {
		row := (2*j + 1) * rows / (2 * across) * shape.Width
		for i := range across {
			x, cell := (2*i+1)*shape.Width/(2*across), j/samplesAcross*cellsAcross+i/samplesAcross
			u, next := float64(at(row+x)), float64(at(row+planar.Mirror(x+2, shape.Width)))
			if step := math.Abs(next - u); step <= math.MaxFloat64 {
				cells[cell], steps[cell] = cells[cell]+u/(samplesAcross*samplesAcross), steps[cell]+step/(samplesAcross*samplesAcross)
			}
		}
	}
	// The median passes over black bars at the top and the bottom.
	slices.Sort(steps[:])
	return cells, steps[len(steps)/2]
}

// A video that opens blank or dark is taken to fade in. Its estimates are made again
// whenever the picture's range has grown by fadeGrowth, until it has not for fadePatience frames.
const (
	fadeGrowth   = 1.2
	fadePatience = 25
	// A picture is dark if it stays below this share of white, and is none yet while it spans less than faintShare.
	darkShare  = 0.25
	faintShare = 1.0 / 32
)

type fade struct {
	white float32
	// started is set by the first frame, and fading while later ones may replace its estimates.
	started, fading bool
	// extent is the range of the frame that the estimates are from, and since counts the frames after it.
	extent float32
	since  int
}

// renews takes a frame's first part, and reports whether all is to be estimated from that frame.
func (f *fade) renews(samples []float32) bool {
	if f.started && !f.fading {
		return false
	}
	lo, hi, _ := vec.Range(samples)
	switch extent := hi - lo; {
	case !f.started:
		f.started, f.fading = true, f.white > 0 && (extent < faintShare*f.white || hi < darkShare*f.white)
	case extent <= fadeGrowth*f.extent:
		if f.extent >= faintShare*f.white {
			f.since++
		}
		f.fading = f.since < fadePatience
		return false
	}
	f.extent, f.since = hi-lo, 0
	return true
}
