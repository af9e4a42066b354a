// Package raster converts between image.Image and planar samples.
package raster

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/picture"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// kind is one of the six image types whose bytes are read and written directly.
type kind struct {
	grey, wide, premultiplied bool
}

func (k kind) encoding() codec.Encoding {
	if k.wide {
		return codec.Encoding{Type: planar.Uint16, BigEndian: true}
	}
	return codec.Encoding{Type: planar.Uint8}
}

func (k kind) white() float32 {
	if k.wide {
		return 0xffff
	}
	return 0xff
}

func (k kind) newImage(bounds image.Rectangle) draw.Image {
	switch k {
	case kind{grey: true}:
		return image.NewGray(bounds)
	case kind{grey: true, wide: true}:
		return image.NewGray16(bounds)
	case kind{premultiplied: true}:
		return image.NewRGBA(bounds)
	case kind{premultiplied: true, wide: true}:
		return image.NewRGBA64(bounds)
	case kind{wide: true}:
		return image.NewNRGBA64(bounds)
	}
	return image.NewNRGBA(bounds)
}

// pixels is the memory of an image of some kind.
type pixels struct {
	kind
	bytes  []byte
	stride int
}

func pixelsOf(source image.Image) (p pixels, direct bool) {
	switch im := source.(type) {
	case *image.Gray:
		return pixels{kind{grey: true}, im.Pix, im.Stride}, true
	case *image.Gray16:
		return pixels{kind{grey: true, wide: true}, im.Pix, im.Stride}, true
	case *image.RGBA:
		return pixels{kind{premultiplied: true}, im.Pix, im.Stride}, true
	case *image.RGBA64:
		return pixels{kind{premultiplied: true, wide: true}, im.Pix, im.Stride}, true
	case *image.NRGBA:
		return pixels{kind{}, im.Pix, im.Stride}, true
	case *image.NRGBA64:
		return pixels{kind{wide: true}, im.Pix, im.Stride}, true
	}
	return pixels{}, false
}

// row stays within the length of the bytes, whatever their capacity.
func (p pixels) row(y, samples int) []byte {
	return slices.Clip(p.bytes)[y*p.stride:][:samples*codec.SampleSize(p.encoding().Type)]
}

// Planar is an image in straight colour. Its Alpha is nil if it is opaque.
type Planar struct {
	planar.Image
	source kind
	bounds image.Rectangle
	// planes are grey alone, or red, green, blue and alpha.
	planes [][]float32
}

// Read converts an image. It panics if the image is malformed.
func Read(src image.Image) (*Planar, error) {
	bounds := src.Bounds()
	shape := planar.Shape{Width: bounds.Dx(), Height: bounds.Dy(), Depth: 1, Channels: 1}
	if err := shape.Validate(); err != nil {
		return nil, err
	}
	channels, count := 3, 4
	if nearestKind(src.ColorModel()).grey {
		channels, count = 1, 1
	}
	// An allocation that fails would end the process. The default budget is half of all memory.
	if int64(shape.Pixels()) > 2*memory.DefaultBudget()/int64(4*count) {
		return nil, fmt.Errorf("an image of %v is too large for this machine's memory", shape)
	}
	shape.Channels = channels
	stored, direct := pixelsOf(src)
	if !direct {
		stored = convert(src)
	}
	p := &Planar{Image: planar.Image{Shape: shape, Type: stored.encoding().Type}, source: stored.kind, bounds: bounds}
	samples := make([]float32, count*p.Pixels())
	p.Data, p.planes = slices.Clip(samples[:p.Samples()]), slices.Collect(slices.Chunk(samples, p.Pixels()))
	for y := range p.Height {
		stored.encoding().Unpack(p.planes, y*p.Width, stored.row(y, count*p.Width))
	}
	if !stored.grey {
		if least, _, _ := vec.Range(p.planes[3]); least < stored.white() {
			p.Alpha = p.planes[3]
		}
	}
	if stored.premultiplied {
		p.weighColours(func(alpha float32) float32 { return stored.white() / max(alpha, 1) })
	}
	return p, nil
}

// convert brings any other image to the nearest kind.
func convert(src image.Image) pixels {
	bounds := src.Bounds()
	if _, isJPEG := src.(*image.YCbCr); isJPEG && bounds.Min == (image.Point{}) {
		// This interpolates chroma as the command does, where At would repeat it.
		page := codec.Page{Shape: planar.Shape{Width: bounds.Dx(), Height: bounds.Dy(), Depth: 1, Channels: 3}, HasAlpha: true}
		if samples, err := picture.Samples(src, &page, picture.FullRange); err == nil {
			return pixels{kind{premultiplied: true}, samples, 4 * bounds.Dx()}
		}
	}
	converted := nearestKind(src.ColorModel()).newImage(bounds)
	copyColours(converted, src)
	stored, _ := pixelsOf(converted)
	return stored
}

func nearestKind(model color.Model) kind {
	if _, isPalette := model.(color.Palette); isPalette {
		return kind{}
	}
	switch model {
	case color.GrayModel:
		return kind{grey: true}
	case color.Gray16Model:
		return kind{grey: true, wide: true}
	case color.RGBAModel, color.YCbCrModel, color.CMYKModel, color.AlphaModel:
		return kind{premultiplied: true}
	case color.NRGBAModel, color.NYCbCrAModel:
		return kind{}
	case color.RGBA64Model, color.Alpha16Model:
		return kind{premultiplied: true, wide: true}
	}
	return kind{wide: true}
}

// copyColours keeps straight colours whole, where draw.Draw would premultiply them on the way.
func copyColours(dst draw.Image, src image.Image) {
	to, from := dst.Bounds(), src.Bounds()
	for y := range to.Dy() {
		for x := range to.Dx() {
			dst.Set(to.Min.X+x, to.Min.Y+y, src.At(from.Min.X+x, from.Min.Y+y))
		}
	}
}

// weighColours multiplies the colours of an image that has alpha, after bringing them within black and white.
func (p *Planar) weighColours(weight func(alpha float32) float32) {
	white := p.source.white()
	for _, plane := range p.Planes() {
		for i, alpha := range p.Alpha {
			plane[i] = min(max(plane[i], 0), white) * weight(alpha)
		}
	}
}

// NewLikeSource returns an empty image with the source's bounds and kind.
func (p *Planar) NewLikeSource() draw.Image { return p.source.newImage(p.bounds) }

// Write rounds the samples into an image of their size, and uses them up. It panics if the image is malformed.
func (p *Planar) Write(dst draw.Image) {
	stored, direct := pixelsOf(dst)
	if !direct || stored.grey != p.source.grey {
		between := kind{grey: p.source.grey, wide: p.source.wide || nearestKind(dst.ColorModel()).wide}.newImage(p.bounds)
		p.Write(between)
		copyColours(dst, between)
		return
	}
	if stored.premultiplied {
		p.weighColours(func(alpha float32) float32 { return alpha / p.source.white() })
	}
	if gain := stored.white() / p.source.white(); gain != 1 {
		for _, plane := range p.planes {
			for i := range plane {
				plane[i] *= gain
			}
		}
	}
	for y := range p.Height {
		stored.encoding().Pack(stored.row(y, len(p.planes)*p.Width), p.planes, y*p.Width)
	}
}
