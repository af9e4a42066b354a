package stream

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/frames"
)

// A video that opens blank or dark is taken to fade in. Its estimates are made again
// whenever the picture's range has grown by fadeGrowth, until it has not for fadePatience frames.
const (
	fadeGrowth   = 1.2
	fadePatience = 25
	// A picture is dark if it stays below this share of white, and is none yet while it spans less than faintShare.
	darkShare  = 0.25
	faintShare = 1.0 / 32
)

// estimates decides from which frames parameters are estimated. It sees the frames
// in their order, so the result does not depend on how many are in flight.
type estimates struct {
	// parts has the chain that each part's frames get.
	parts []estimate
	// started is set by the first frame, and fading while later ones may replace its estimates.
	started, fading bool
	// extent is the range of the frame that the estimates are from, and since counts the frames after it.
	extent float32
	since  int
	// shots is nil unless the chain measures noise.
	shots *frames.Shots
}

type estimate struct {
	chain engine.Chain
	// noise describes the chain's model, if it has one.
	noise string
	// version counts the changes of chain.
	version int
	// provisional says that the part has had no features so far.
	provisional bool
}

// open reports whether a frame may still change an estimate.
func (e *estimates) open() bool {
	open := !e.started || e.fading || e.shots != nil
	for i := range e.parts {
		open = open || e.parts[i].provisional
	}
	return open
}

// renews takes the range of a frame's first part, and reports whether all is to be estimated from that frame.
func (e *estimates) renews(lo, hi, white float32) bool {
	extent := hi - lo
	switch {
	case !e.started:
		e.started, e.fading = true, extent < faintShare*white || hi < darkShare*white
	case !e.fading:
		return false
	case extent <= fadeGrowth*e.extent:
		if e.extent >= faintShare*white {
			e.since++
		}
		e.fading = e.since < fadePatience
		return false
	}
	e.extent, e.since = extent, 0
	return true
}
