package filter

import (
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Coarser is steps that are taken at half the resolution, where they reach twice as far for a
// fraction of the work. With S those steps, the state becomes u + P(S(Ru) − Ru). Along each halved
// axis, last to first, R weighs four samples by 1, 3, 3 and 1, and P interpolates linearly.
// Its spans may hold a Coarser in turn, and end with as many planes as they start with.
type Coarser struct {
	Halved [3]bool
	Spans  []Span
}

// The weights of R's inner and outer pair, and of P's nearer and farther sample.
const (
	RestrictInner = 0.375
	RestrictOuter = 0.125
	ProlongNear   = 0.75
	ProlongFar    = 0.25
)

// ResampleReach is how far R and P together look, in the finer samples.
const ResampleReach = 3

// Program implements Scheme. Backends run a Coarser through the programs of its spans, and it has none itself.
func (*Coarser) Program() *stencil.Program { return nil }

func (s *Coarser) reach() (reach [3]int) {
	reach = Halo(s.Spans)
	for axis, halved := range s.Halved {
		if halved {
			reach[axis] = 2*reach[axis] + ResampleReach
		}
	}
	return reach
}

// Planes implements Scheme.
func (s *Coarser) Planes() (in, out int) {
	in, _ = s.Spans[0].Scheme.Planes()
	return in, in
}

// Halving is how the coarser grid lies on an image, or on a tile of one.
type Halving struct {
	Grid   planar.Grid
	Origin [3]int
	Halved [3]bool
	// Finer is the size of the finer grid.
	Finer [3]int
	// Start is the first of the two samples that the first coarser one covers: −1, 0 or 1.
	Start [3]int
}

// Halve pairs samples by their position in the image, so a tile may start anywhere. Tiles of one
// size get coarser grids of one size, which end with the image wherever the tile does.
func (s *Coarser) Halve(grid planar.Grid, origin [3]int) Halving {
	h := Halving{Grid: grid, Origin: origin, Halved: s.Halved, Finer: grid.Size}
	for axis, n := range grid.Size {
		if s.Halved[axis] {
			h.Grid.Size[axis] = (n + 1) / 2
			h.Origin[axis] = (origin[axis]+n+1)/2 - h.Grid.Size[axis]
			h.Start[axis] = 2*h.Origin[axis] - origin[axis]
		}
	}
	return h
}

// EachStencil visits the spans with those of each Coarser in its place, and their grid's share of the pixels.
func EachStencil(spans []Span, share float64, visit func(span Span, share float64)) {
	for _, span := range spans {
		if coarser, is := span.Scheme.(*Coarser); is {
			EachStencil(coarser.Spans, share*coarser.share(), visit)
		} else {
			visit(span, share)
		}
	}
}

func (s *Coarser) share() float64 {
	share := 1.0
	for _, halved := range s.Halved {
		if halved {
			share /= 2
		}
	}
	return share
}

// Stencils lists what EachStencil visits.
func Stencils(spans []Span) (stencils []Span) {
	EachStencil(spans, 1, func(span Span, _ float64) { stencils = append(stencils, span) })
	return stencils
}

// CoarseShare is the pixels of all the coarser grids that the spans hold at once, over those of their own.
func CoarseShare(spans []Span) (most float64) {
	for _, span := range spans {
		if coarser, is := span.Scheme.(*Coarser); is {
			most = max(most, coarser.share()*(1+CoarseShare(coarser.Spans)))
		}
	}
	return most
}

// halved returns the space of a coarser grid. Axes whose samples lie far apart already wait for the others.
func (s Space) halved() (coarser Space, halved [3]bool) {
	coarser = s
	for axis := range s.Axes {
		if halved[axis] = s.Spacing[axis] < 1.5*s.finest(); halved[axis] {
			coarser.Spacing[axis] *= 2
		}
	}
	return coarser, halved
}
