package engine

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/noise"
)

// Polyline is a curve as backends evaluate it: First, plus Slope·min(max(x − Start, 0), Width) of each piece.
type Polyline struct {
	First  float32
	Pieces []Piece
}

// Piece is a straight part of a Polyline.
type Piece struct{ Start, Width, Slope float32 }

// polylines gives all curves as many pieces as the longest has. With a ceiling
// above zero, a last piece that rises goes on until it has risen by that much.
func polylines(curves []noise.Curve, ceiling float64) []Polyline {
	pieces := 0
	for _, curve := range curves {
		pieces = max(pieces, len(curve)-1)
	}
	lines := make([]Polyline, len(curves))
	for c, curve := range curves {
		lines[c].First = float32(curve[0].Y)
		for i := range pieces {
			start, width, slope := curve.Piece(i, ceiling > 0)
			if math.IsInf(width, 1) {
				width = ceiling / slope
			}
			lines[c].Pieces = append(lines[c].Pieces, Piece{float32(start), float32(min(width, math.MaxFloat32)), float32(max(min(slope, unbounded), -unbounded))})
		}
	}
	return lines
}

// Remap takes each sample through its channel's curve.
type Remap struct {
	imageOnly
	Space
	Curves []Polyline
}

// Reach implements Scheme.
func (*Remap) Reach() [3]int { return [3]int{} }
