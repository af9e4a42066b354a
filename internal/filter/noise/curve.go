package noise

import (
	"math"
	"slices"
	"strconv"
)

// Knot is a point of a curve.
type Knot struct{ X, Y float64 }

// Curve joins its knots, of which it has one or more in rising order of X, by straight lines.
type Curve []Knot

// Even is the curve of noise that does not depend on the level.
func Even() Curve { return Curve{{0, 1}} }

// At gives the curve's value. It is level outside its knots, except that with
// rises set, a last piece that rises goes on.
func (c Curve) At(x float64, rises bool) float64 {
	y := c[0].Y
	for i := range len(c) - 1 {
		start, width, slope := c.Piece(i, rises)
		y += slope * min(max(x-start, 0), width)
	}
	return y
}

// Piece describes the line from a knot to the next. Past the last there are empty ones.
func (c Curve) Piece(i int, rises bool) (start, width, slope float64) {
	if i+1 >= len(c) {
		return 0, 0, 0
	}
	width = c[i+1].X - c[i].X
	slope = (c[i+1].Y - c[i].Y) / width
	if rises && i+2 == len(c) && slope > 0 {
		width = math.Inf(1)
	}
	return c[i].X, width, slope
}

// Squared returns the curve through the squares of the knots.
func (c Curve) Squared() Curve {
	squared := slices.Clone(c)
	for i := range squared {
		squared[i].Y *= squared[i].Y
	}
	return squared
}

// simplified drops the inner knots that matter least, until MaxKnots are left.
func (c Curve) simplified() Curve {
	for len(c) > MaxKnots {
		drop, least := 1, math.Inf(1)
		for i := 1; i < len(c)-1; i++ {
			chord := Curve{c[i-1], c[i+1]}
			if area := math.Abs(c[i].Y-chord.At(c[i].X, false)) * (c[i+1].X - c[i-1].X); area < least {
				drop, least = i, area
			}
		}
		c = slices.Delete(c, drop, drop+1)
	}
	return c
}

// The bounds of a curve's factors.
const (
	LeastFactor = 1e-3
	MostFactor  = 1e3
)

// tidied keeps as many digits as matter, so that a report stays short.
func (c Curve) tidied() Curve {
	span := c[len(c)-1].X - c[0].X
	var tidy Curve
	for _, knot := range c {
		digits := modelDigits
		if span > 0 && math.Abs(knot.X) > span {
			digits += int(math.Ceil(math.Log10(math.Abs(knot.X) / span)))
		}
		knot = Knot{rounded(knot.X, digits), rounded(min(max(knot.Y, LeastFactor), MostFactor), ratioDigits)}
		if tidy == nil || knot.X > tidy[len(tidy)-1].X {
			tidy = append(tidy, knot)
		}
	}
	return tidy
}

// Values in the image's units need modelDigits, so that scaling the image scales the result. Ratios do not change then.
const modelDigits, ratioDigits = 5, 3

func rounded(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return x
}
