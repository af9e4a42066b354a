package ui

import (
	"image"
	"image/color"
	"image/draw"
	"math"

	"golang.org/x/image/vector"
)

// The palette. Greys are neutral, so that they tint no judgement of the picture.
var (
	panelColour   = grey(0x23)
	lineColour    = grey(0x36)
	controlColour = grey(0x33)
	hoverColour   = grey(0x42)
	trackColour   = grey(0x4a)
	faintColour   = grey(0x8c)
	softColour    = grey(0xb4)
	textColour    = grey(0xec)
	inkColour     = grey(0x12)
	accentColour  = color.RGBA{0x62, 0xb0, 0xff, 0xff}
	warningColour = color.RGBA{0xff, 0xb4, 0x54, 0xff}
	glassColour   = color.RGBA{0x20, 0x20, 0x20, 0xe4}
	shadeColour   = color.RGBA{0, 0, 0, 0x78}
)

func grey(level uint8) color.RGBA { return color.RGBA{level, level, level, 0xff} }

func faded(c color.RGBA, opacity float64) color.RGBA {
	scale := func(v uint8) uint8 { return uint8(float64(v) * opacity) }
	return color.RGBA{scale(c.R), scale(c.G), scale(c.B), scale(c.A)}
}

// Point is a position in the window. Within this package its unit is a pixel at a scale of 1.
type Point struct{ X, Y float64 }

type rect struct{ x, y, w, h float64 }

func (r rect) right() float64  { return r.x + r.w }
func (r rect) bottom() float64 { return r.y + r.h }
func (r rect) centre() Point   { return Point{r.x + r.w/2, r.y + r.h/2} }

func (r rect) inset(dx, dy float64) rect { return rect{r.x + dx, r.y + dy, r.w - 2*dx, r.h - 2*dy} }

func (r rect) contains(p Point) bool {
	return p.X >= r.x && p.X < r.right() && p.Y >= r.y && p.Y < r.bottom()
}

func (r rect) intersect(other rect) rect {
	x, y := max(r.x, other.x), max(r.y, other.y)
	return rect{x, y, max(min(r.right(), other.right())-x, 0), max(min(r.bottom(), other.bottom())-y, 0)}
}

func clamp[T int | float64](v, lo, hi T) T { return max(min(v, hi), lo) }

// painter draws anti-aliased shapes and text on the overlay.
type painter struct {
	overlay *image.RGBA
	// scale is the screen's pixels per unit.
	scale float64
	// clip bounds what is drawn, and what can be clicked.
	clip   rect
	fonts  map[style]*face
	raster vector.Rasterizer
}

func (p *painter) pixel(v float64) int { return int(math.Round(v * p.scale)) }

func (p *painter) pixels(r rect) image.Rectangle {
	return image.Rectangle{image.Pt(p.pixel(r.x), p.pixel(r.y)), image.Pt(p.pixel(r.right()), p.pixel(r.bottom()))}
}

func (p *painter) target() *image.RGBA { return p.overlay.SubImage(p.pixels(p.clip)).(*image.RGBA) }

func (p *painter) fillPixels(r image.Rectangle, c color.RGBA) {
	draw.Draw(p.overlay, r.Intersect(p.pixels(p.clip)), image.NewUniform(c), image.Point{}, draw.Over)
}

func (p *painter) fill(r rect, c color.RGBA) { p.fillPixels(p.pixels(r), c) }

// rounded fills a rectangle with round corners.
func (p *painter) rounded(r rect, radius float64, c color.RGBA) {
	box := p.pixels(r)
	if box.Empty() {
		return
	}
	n := min(p.pixel(radius), box.Dx()/2, box.Dy()/2)
	p.fillPixels(image.Rect(box.Min.X, box.Min.Y+n, box.Max.X, box.Max.Y-n), c)
	p.fillPixels(image.Rect(box.Min.X+n, box.Min.Y, box.Max.X-n, box.Min.Y+n), c)
	p.fillPixels(image.Rect(box.Min.X+n, box.Max.Y-n, box.Max.X-n, box.Max.Y), c)
	target := p.target()
	for j := range n {
		for i := range n {
			cover := faded(c, clamp(float64(n)+0.5-math.Hypot(float64(n-i)-0.5, float64(n-j)-0.5), 0, 1))
			for _, x := range [...]int{box.Min.X + i, box.Max.X - 1 - i} {
				blend(target, x, box.Min.Y+j, cover)
				blend(target, x, box.Max.Y-1-j, cover)
			}
		}
	}
}

func blend(target *image.RGBA, x, y int, c color.RGBA) {
	under := faded(target.RGBAAt(x, y), 1-float64(c.A)/0xff)
	target.SetRGBA(x, y, color.RGBA{c.R + under.R, c.G + under.G, c.B + under.B, c.A + under.A})
}

func (p *painter) disc(centre Point, radius float64, c color.RGBA) {
	p.rounded(rect{centre.X - radius, centre.Y - radius, 2 * radius, 2 * radius}, radius, c)
}

// card is a rounded rectangle with an edge, for what floats above the rest.
func (p *painter) card(r rect) {
	p.rounded(r.inset(-1, -1), 9, trackColour)
	p.rounded(r, 8, grey(0x2a))
}

// polygons fills shapes that all turn the same way and lie within a rectangle.
func (p *painter) polygons(within rect, c color.RGBA, shapes ...[]Point) {
	box := p.pixels(within)
	if box.Empty() {
		return
	}
	p.raster.Reset(box.Dx(), box.Dy())
	for _, shape := range shapes {
		for i, corner := range shape {
			x, y := float32(corner.X*p.scale)-float32(box.Min.X), float32(corner.Y*p.scale)-float32(box.Min.Y)
			if i == 0 {
				p.raster.MoveTo(x, y)
			} else {
				p.raster.LineTo(x, y)
			}
		}
		p.raster.ClosePath()
	}
	mask := image.NewAlpha(p.raster.Bounds())
	p.raster.DrawOp = draw.Src
	p.raster.Draw(mask, mask.Rect, image.Opaque, image.Point{})
	draw.DrawMask(p.target(), box, image.NewUniform(c), image.Point{}, mask, image.Point{}, draw.Over)
}

// stroke returns the shapes of a line through the points.
func stroke(width float64, points ...Point) [][]Point {
	var shapes [][]Point
	for i := 1; i < len(points); i++ {
		a, b := points[i-1], points[i]
		length := math.Hypot(b.X-a.X, b.Y-a.Y)
		if length == 0 {
			continue
		}
		nx, ny := (a.Y-b.Y)/length*width/2, (b.X-a.X)/length*width/2
		shapes = append(shapes, []Point{{a.X + nx, a.Y + ny}, {b.X + nx, b.Y + ny}, {b.X - nx, b.Y - ny}, {a.X - nx, a.Y - ny}})
	}
	return shapes
}

// icon is shapes around the origin.
type icon [][]Point

func bar(x, width, height float64) []Point {
	return []Point{{x, -height / 2}, {x + width, -height / 2}, {x + width, height / 2}, {x, height / 2}}
}

var (
	playIcon    = icon{{{-4, -7}, {8, 0}, {-4, 7}}}
	pauseIcon   = icon{bar(-5, 4, 12), bar(1, 4, 12)}
	forwardIcon = icon{{{-5, -5}, {3, 0}, {-5, 5}}, bar(3, 2, 10)}
	backIcon    = icon{{{5, -5}, {5, 5}, {-3, 0}}, bar(-5, 2, 10)}
	resetIcon   = icon{{{1, -5}, {1, 5}, {-5, 0}}, {{7, -5}, {7, 5}, {1, 0}}, bar(-7, 2, 10)}
	menuIcon    = icon(stroke(1.5, Point{-4, -2}, Point{0, 2}, Point{4, -2}))
	closeIcon   = icon(append(stroke(1.5, Point{-4, -4}, Point{4, 4}), stroke(1.5, Point{-4, 4}, Point{4, -4})...))
	splitIcon   = icon{{{-2, -4}, {-2, 4}, {-8, 0}}, {{2, -4}, {8, 0}, {2, 4}}}
)

func (p *painter) icon(shapes icon, at Point, c color.RGBA) {
	moved := make([][]Point, len(shapes))
	for i, shape := range shapes {
		for _, corner := range shape {
			moved[i] = append(moved[i], Point{math.Round(at.X) + corner.X, math.Round(at.Y) + corner.Y})
		}
	}
	p.polygons(rect{at.X - 12, at.Y - 12, 24, 24}, c, moved...)
}
