package ui

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"strconv"
	"strings"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

type style struct {
	size   float64
	medium bool
}

var (
	smallText   = style{size: 12}
	bodyText    = style{size: 13}
	strongText  = style{size: 13, medium: true}
	headingText = style{size: 11, medium: true}
	titleText   = style{size: 16, medium: true}
)

func (s style) lineHeight() float64 { return math.Round(1.4 * s.size) }

// face keeps each glyph that it has rasterised, at each quarter of a pixel.
type face struct {
	font.Face
	glyphs map[glyphKey]glyph
}

type glyphKey struct {
	character rune
	offset    fixed.Int26_6
}

type glyph struct {
	mask    *image.Alpha
	advance fixed.Int26_6
}

func (p *painter) face(s style) *face {
	if p.fonts[s] == nil {
		data := goregular.TTF
		if s.medium {
			data = gomedium.TTF
		}
		// Neither call fails on the embedded fonts.
		parsed, _ := opentype.Parse(data)
		sized, _ := opentype.NewFace(parsed, &opentype.FaceOptions{Size: s.size * p.scale, DPI: 72})
		p.fonts[s] = &face{Face: sized, glyphs: map[glyphKey]glyph{}}
	}
	return p.fonts[s]
}

func (f *face) glyph(character rune, pen fixed.Int26_6) glyph {
	key := glyphKey{character, pen & 0x30}
	known, found := f.glyphs[key]
	if !found {
		bounds, mask, origin, advance, _ := f.Glyph(fixed.Point26_6{X: key.offset}, character)
		known = glyph{image.NewAlpha(bounds), advance}
		if mask != nil {
			draw.Draw(known.mask, bounds, mask, origin, draw.Src)
		}
		f.glyphs[key] = known
	}
	return known
}

func (p *painter) width(s style, text string) float64 {
	f, width := p.face(s), fixed.Int26_6(0)
	for _, character := range text {
		width += f.glyph(character, 0).advance
	}
	return float64(width) / 64 / p.scale
}

type alignment float64

const (
	left    alignment = 0
	centred alignment = 0.5
	right   alignment = 1
)

// text draws one line at the middle height of a rectangle, shortened to fit, and returns its width.
func (p *painter) text(r rect, align alignment, s style, c color.RGBA, text string) float64 {
	text = p.shorten(s, text, r.w)
	f, width, target, ink := p.face(s), p.width(s, text), p.target(), image.NewUniform(c)
	pen, baseline := fixed.I(p.pixel(r.x+float64(align)*(r.w-width))), p.pixel(r.centre().Y+0.36*s.size)
	for _, character := range text {
		g := f.glyph(character, pen)
		draw.DrawMask(target, g.mask.Rect.Add(image.Pt(pen.Floor(), baseline)), ink, image.Point{}, g.mask, g.mask.Rect.Min, draw.Over)
		pen += g.advance
	}
	return width
}

// shorten cuts the middle out of a text that is too wide, since file names differ at both ends.
func (p *painter) shorten(s style, text string, width float64) string {
	characters := []rune(text)
	for keep := len(characters) - 1; keep >= 0 && p.width(s, text) > width+0.01; keep-- {
		text = string(characters[:keep-keep/3]) + "…" + string(characters[len(characters)-keep/3:])
	}
	return text
}

// wrap breaks a text into lines, at spaces where it can.
func (p *painter) wrap(s style, text string, width float64) []string {
	var lines []string
	for paragraph := range strings.SplitSeq(text, "\n") {
		line := ""
		for _, character := range paragraph {
			if line != "" && character != ' ' && p.width(s, line+string(character)) > width {
				cut := strings.LastIndexAny(line, " ,/") + 1
				if cut == 0 {
					cut = len(line)
				}
				lines, line = append(lines, strings.TrimSpace(line[:cut])), line[cut:]
			}
			line += string(character)
		}
		lines = append(lines, strings.TrimSpace(line))
	}
	return lines
}

// paragraph draws wrapped text from the top of a rectangle, and returns its height.
func (p *painter) paragraph(r rect, s style, c color.RGBA, text string) float64 {
	lines := p.wrap(s, text, r.w)
	for i, line := range lines {
		p.text(rect{r.x, r.y + float64(i)*s.lineHeight(), r.w, s.lineHeight()}, left, s, c, line)
	}
	return float64(len(lines)) * s.lineHeight()
}

// brief gives a number to so many digits, with no exponent where that reads better.
func brief(v float64, digits int) string {
	if size := math.Abs(v); size >= math.Pow10(digits-1) && size < 1e7 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', digits, 64)
}
