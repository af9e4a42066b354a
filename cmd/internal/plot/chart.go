package plot

import (
	"image"
	"image/color"
	"math"

	"golang.org/x/image/vector"
)

// Curve joins points in order. A point that is not finite leaves a gap.
type Curve struct {
	// Name is for the legend, and may be empty.
	Name string
	// X is as long as Y, or nil for 0, 1, 2 and so on.
	X, Y []float64
	// Dots marks each point.
	Dots bool
}

func (c *Curve) x(i int) float64 {
	if c.X == nil {
		return float64(i)
	}
	return c.X[i]
}

// Chart is curves over common axes.
type Chart struct {
	Title, XLabel string
	LogX, LogY    bool
	Curves        []Curve
}

// curveColors start with grey, for an input. The rest are Okabe and Ito's, which colour-blind readers can tell apart.
var curveColors = []color.RGBA{
	{0x99, 0x99, 0x99, 0xff}, {0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff},
	{0xcc, 0x79, 0xa7, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff},
}

func (c Chart) color(curve int) color.RGBA {
	if len(c.Curves) == 1 {
		curve = 1
	}
	return curveColors[curve%len(curveColors)]
}

// Draw returns the chart at a size in pixels, which should be 240 by 160 or more.
func (c Chart) Draw(width, height int) *image.RGBA {
	sheet := newCanvas(width, height)
	x, y := newAxis(c.LogX), newAxis(c.LogY)
	for _, curve := range c.Curves {
		for i, value := range curve.Y {
			x.include(curve.x(i))
			y.include(value)
		}
	}
	x.widen(0.01)
	y.widen(0.05)
	area := image.Rect(0, c.drawHeading(sheet)+gap/2, width-2*gap, height-lineHeight)
	if c.XLabel != "" {
		area.Max.Y -= lineHeight
		sheet.write((width-sheet.textWidth(c.XLabel))/2, height-lineHeight/2, c.XLabel)
	}
	area = drawGrid(sheet, area, &x, &y)
	for i, curve := range c.Curves {
		pen := pen{Rasterizer: vector.NewRasterizer(width, height)}
		pen.trace(&curve, func(i int) point {
			return point{float64(area.Min.X) + x.place(curve.x(i))*float64(area.Dx()), float64(area.Max.Y) - y.place(curve.Y[i])*float64(area.Dy())}
		})
		pen.Draw(sheet.RGBA, sheet.Rect, image.NewUniform(c.color(i)), image.Point{})
	}
	return sheet.RGBA
}

// drawHeading writes the title and the legend, and returns their height.
func (c Chart) drawHeading(sheet canvas) int {
	const swatch = 18
	title := sheet.shorten(c.Title, sheet.Rect.Dx())
	sheet.write(0, lineHeight/2, title)
	x, y := 0, lineHeight/2
	if title != "" {
		x = sheet.textWidth(title) + 3*gap
	}
	for i, curve := range c.Curves {
		if curve.Name == "" {
			continue
		}
		width := swatch + gap/2 + sheet.textWidth(curve.Name)
		if x > 0 && x+width > sheet.Rect.Dx() {
			x, y = 0, y+lineHeight
		}
		sheet.fill(image.Rect(x, y-1, x+swatch, y+2), c.color(i))
		sheet.write(x+swatch+gap/2, y, curve.Name)
		x += width + 2*gap
	}
	return y + lineHeight/2
}

// drawGrid returns what the labels on the left leave of the area.
func drawGrid(sheet canvas, area image.Rectangle, x, y *axis) image.Rectangle {
	const leastMargin = 48
	rows := y.ticks(area.Dy() / 36)
	area.Min.X = leastMargin
	for _, tick := range rows {
		area.Min.X = max(area.Min.X, sheet.textWidth(tick.label)+gap)
	}
	for _, tick := range rows {
		row := area.Max.Y - int(math.Round(tick.place*float64(area.Dy())))
		sheet.fill(image.Rect(area.Min.X, row, area.Max.X, row+1), gridColor)
		sheet.write(area.Min.X-gap/2-sheet.textWidth(tick.label), row, tick.label)
	}
	for _, tick := range x.ticks(area.Dx() / 70) {
		column, width := area.Min.X+int(math.Round(tick.place*float64(area.Dx()))), sheet.textWidth(tick.label)
		sheet.fill(image.Rect(column, area.Min.Y, column+1, area.Max.Y), gridColor)
		sheet.write(min(column-width/2, sheet.Rect.Dx()-width), area.Max.Y+lineHeight/2+1, tick.label)
	}
	sheet.fill(image.Rect(area.Min.X, area.Min.Y, area.Min.X+1, area.Max.Y), ink)
	sheet.fill(image.Rect(area.Min.X, area.Max.Y, area.Max.X, area.Max.Y+1), ink)
	return area
}

type point struct{ x, y float64 }

// pen fills its shapes all in one sense, so that overlaps do not cancel.
type pen struct{ *vector.Rasterizer }

const lineRadius, dotRadius = 0.8, 3

func (p pen) trace(curve *Curve, locate func(i int) point) {
	// Points that share a column of pixels become one upright line, so that a long signal draws quickly.
	last := point{math.NaN(), math.NaN()}
	var column, top, bottom float64
	flush := func() {
		if !math.IsNaN(last.x) {
			p.line(point{column, top}, point{column, bottom}, lineRadius)
		}
	}
	for i := range curve.Y {
		next := locate(i)
		if math.IsNaN(next.x + next.y) {
			flush()
			last.x = math.NaN()
			continue
		}
		if curve.Dots {
			p.line(next, next, dotRadius)
		}
		if math.IsNaN(last.x) || math.Abs(next.x-column) >= 0.5 {
			if flush(); !math.IsNaN(last.x) {
				p.line(last, next, lineRadius)
			}
			column, top, bottom = next.x, next.y, next.y
		}
		last, top, bottom = next, min(top, next.y), max(bottom, next.y)
	}
	flush()
}

// line draws a segment with round ends.
func (p pen) line(from, to point, radius float64) {
	const sides = 4
	heading := math.Atan2(to.y-from.y, to.x-from.x)
	for end, centre := range [...]point{to, from} {
		for k := range sides + 1 {
			sin, cos := math.Sincos(heading + math.Pi*(float64(end)+float64(k)/sides-0.5))
			x, y := float32(centre.x+radius*cos), float32(centre.y+radius*sin)
			if end == 0 && k == 0 {
				p.MoveTo(x, y)
			} else {
				p.LineTo(x, y)
			}
		}
	}
	p.ClosePath()
}
