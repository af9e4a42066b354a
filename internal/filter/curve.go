package filter

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/filter/noise"
	"github.com/pdefilter/pdefilter/internal/stencil"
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

// Program implements Scheme.
func (s *Remap) Program() *stencil.Program {
	b, u := begin(s.Space, 1)
	return b.Finish(b.Keep(curve(b, func(group int) Polyline { return s.Curves[group] }, u[0])))
}

// curve evaluates each group's own curve. All have as many pieces.
func curve(b builder, of func(group int) Polyline, x expr) expr {
	y := groupParam(b, func(group int) float32 { return of(group).First })
	for i := range of(0).Pieces {
		start := groupParam(b, func(group int) float32 { return of(group).Pieces[i].Start })
		width := groupParam(b, func(group int) float32 { return of(group).Pieces[i].Width })
		slope := groupParam(b, func(group int) float32 { return of(group).Pieces[i].Slope })
		y = y.Add(x.Sub(start).Max(b.Const(0)).Min(width).Mul(slope)).Cut()
	}
	return y
}

// levelVariance is that of the noise at the sum of the channels, from a curve of it or of its root.
func levelVariance(b builder, levels func(group int) Polyline, squared bool, channels []expr) expr {
	value := curve(b, levels, sum(len(channels), func(c int) expr { return channels[c] }).Cut()).Max(b.Const(LeastLevelFactor))
	if squared {
		return value
	}
	return value.Square()
}

func groupParam(b builder, value func(group int) float32) expr {
	return b.GroupParam(func(_, group int) float32 { return value(group) })
}
