// Package plot draws curves, and pictures side by side.
package plot

import (
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

const (
	fontSize   = 14
	lineHeight = 22
	gap        = 8
)

var (
	paper     = color.RGBA{0xff, 0xff, 0xff, 0xff}
	ink       = color.RGBA{0x22, 0x22, 0x22, 0xff}
	gridColor = color.RGBA{0xe4, 0xe4, 0xe4, 0xff}
)

var typeface = sync.OnceValue(func() *opentype.Font {
	parsed, _ := opentype.Parse(goregular.TTF) // The font is compiled in.
	return parsed
})

type canvas struct {
	*image.RGBA
	face font.Face
}

func newCanvas(width, height int) canvas {
	face, _ := opentype.NewFace(typeface(), &opentype.FaceOptions{Size: fontSize, DPI: 72, Hinting: font.HintingFull})
	c := canvas{image.NewRGBA(image.Rect(0, 0, width, height)), face}
	c.fill(c.Rect, paper)
	return c
}

func (c canvas) fill(area image.Rectangle, with color.Color) {
	draw.Draw(c.RGBA, area, image.NewUniform(with), image.Point{}, draw.Src)
}

func (c canvas) textWidth(text string) int { return font.MeasureString(c.face, text).Ceil() }

// write draws a line of text that starts at x and is centred on y.
func (c canvas) write(x, y int, text string) {
	drawer := font.Drawer{Dst: c.RGBA, Src: image.NewUniform(ink), Face: c.face, Dot: fixed.P(x, y+fontSize/3+1)}
	drawer.DrawString(text)
}

// shorten cuts a text to a width.
func (c canvas) shorten(text string, width int) string {
	for runes := []rune(text); len(runes) > 0 && c.textWidth(text) > width; {
		runes = runes[:len(runes)-1]
		text = string(runes) + "…"
	}
	return text
}

// Encode writes a PNG.
func Encode(w io.Writer, picture image.Image) error {
	// A sheet this large holds photographs, on which more effort costs seconds and saves little.
	const manyPixels = 2 << 20
	var encoder png.Encoder
	if size := picture.Bounds().Size(); size.X*size.Y > manyPixels {
		encoder.CompressionLevel = png.BestSpeed
	}
	return encoder.Encode(w, picture)
}
