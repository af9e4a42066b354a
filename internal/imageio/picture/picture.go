// Package picture brings what the JPEG and WebP decoders return to interleaved 8-bit samples.
package picture

import (
	"image"
	"image/color"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// Untransformed is Adobe's JPEG segment that tells a decoder to leave the components as they are.
const Untransformed = "\xff\xee\x00\x0eAdobe\x00\x64\x00\x00\x00\x00\x00"

// Matrix holds the coefficients from BT.601 luma and chroma to RGB, in units of 2^-16.
type Matrix struct{ black, luma, redCr, greenCb, greenCr, blueCb int32 }

// JPEG uses the full range of a byte. WebP, like video, has luma from 16 to 235.
var (
	FullRange  = Matrix{0, 65536, 91881, 22554, 46802, 116130}
	VideoRange = Matrix{16, 76309, 104597, 25675, 53279, 132201}
)

// Samples returns the pixels of a decoded image as the page describes them.
func Samples(decoded image.Image, page *codec.Page, matrix Matrix) ([]byte, error) {
	_, grey := decoded.(*image.Gray)
	if decoded.Bounds() != image.Rect(0, 0, page.Width, page.Height) || grey != (page.Channels == 1) {
		return nil, codec.Damaged("its pixels do not match its header")
	}
	pixelSize := page.PlaneCount()
	samples := make([]byte, page.Pixels()*pixelSize)
	chroma := [2][]byte{make([]byte, page.Width), make([]byte, page.Width)}
	for y := range page.Height {
		row := samples[y*page.Width*pixelSize:][:page.Width*pixelSize]
		switch im := decoded.(type) {
		case *image.Gray:
			copy(row, im.Pix[y*im.Stride:])
		case *image.YCbCr:
			matrix.convertRow(row, pixelSize, im, y, chroma)
		case *image.NYCbCrA:
			matrix.convertRow(row, pixelSize, &im.YCbCr, y, chroma)
			for x := 0; page.HasAlpha && x < page.Width; x++ {
				row[4*x+3] = im.A[y*im.AStride+x]
			}
		case *image.NRGBA:
			copyPixels(row, pixelSize, im.Pix[y*im.Stride:])
		case *image.RGBA:
			copyPixels(row, pixelSize, im.Pix[y*im.Stride:])
		case *image.CMYK:
			for x := range page.Width {
				ink, pixel := im.Pix[y*im.Stride+4*x:], row[x*pixelSize:]
				pixel[0], pixel[1], pixel[2] = color.CMYKToRGB(ink[0], ink[1], ink[2], ink[3])
			}
		default:
			return nil, codec.Damaged("its colour model is unknown")
		}
	}
	return samples, nil
}

func copyPixels(row []byte, pixelSize int, rgba []byte) {
	for x := range len(row) / pixelSize {
		copy(row[x*pixelSize:][:pixelSize], rgba[4*x:])
	}
}

func (m *Matrix) convertRow(row []byte, pixelSize int, im *image.YCbCr, y int, chroma [2][]byte) {
	upsample(chroma[0], im.Cb, im, y)
	upsample(chroma[1], im.Cr, im, y)
	clamp := func(v int32) byte { return byte(min(max(v>>16, 0), 0xff)) }
	for x, v := range im.Y[y*im.YStride:][:len(chroma[0])] {
		luma := (int32(v)-m.black)*m.luma + 1<<15
		cb, cr := int32(chroma[0][x])-128, int32(chroma[1][x])-128
		pixel := row[x*pixelSize:][:pixelSize]
		pixel[pixelSize-1] = 0xff
		pixel[0], pixel[1], pixel[2] = clamp(luma+m.redCr*cr), clamp(luma-m.greenCb*cb-m.greenCr*cr), clamp(luma+m.blueCb*cb)
	}
}

// upsample gives row y of a chroma plane at full resolution. Like libjpeg and
// libwebp it weighs the two nearest samples 3 to 1 along each halved axis, where
// the image package would repeat them and leave blocks for a filter to keep.
func upsample(dst, plane []byte, im *image.YCbCr, y int) {
	ratio, width := im.SubsampleRatio, len(dst)
	near := plane[im.COffset(0, y):]
	far := near
	if ratio == image.YCbCrSubsampleRatio420 || ratio == image.YCbCrSubsampleRatio440 {
		far = plane[im.COffset(0, min(max(y-1+2*(y&1), 0), im.Rect.Dy()-1)):]
	}
	column := func(x int) int { return 3*int(near[x]) + int(far[x]) }
	switch ratio {
	case image.YCbCrSubsampleRatio444, image.YCbCrSubsampleRatio440:
		for x := range dst {
			dst[x] = byte((column(x) + 2) >> 2)
		}
	case image.YCbCrSubsampleRatio422, image.YCbCrSubsampleRatio420:
		for x := range dst {
			other := min(max(x-1+2*(x&1), 0), width-1)
			dst[x] = byte((3*column(x>>1) + column(other>>1) + 8 - x&1) >> 4)
		}
	default:
		for x := range dst {
			dst[x] = plane[im.COffset(x, y)]
		}
	}
}
