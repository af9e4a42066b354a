package png

import (
	"bytes"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// expander returns a function that turns a stored row of n pixels into whole
// bytes per sample: palettes become colours, low bit depths become 8, and a
// transparent colour becomes alpha. Its result lasts until the next call.
func (s *storage) expander(page *codec.Page) func(row []byte, n int) []byte {
	sampleSize := codec.SampleSize(page.Type)
	pixelSize := sampleSize * page.PlaneCount()
	if s.colourType != indexed && s.bitDepth >= 8 && s.transparency == nil {
		return func(row []byte, _ int) []byte { return row }
	}
	// The spare bytes let every pixel be stored as four.
	out := make([]byte, s.width*pixelSize+3)
	if s.bitsPerPixel() <= 8 {
		table, depth := s.lookupTable(), s.bitDepth
		mask := byte(1<<depth - 1)
		return func(row []byte, n int) []byte {
			for x := range n {
				bit := x * depth
				*(*[4]byte)(out[x*pixelSize:]) = table[row[bit>>3]>>((8-depth-bit)&7)&mask]
			}
			return out[:n*pixelSize]
		}
	}
	key := s.transparency
	if sampleSize == 1 {
		key = []byte{key[1], key[3], key[5]}
	}
	return func(row []byte, n int) []byte {
		for x := range n {
			colour, pixel := row[x*len(key):][:len(key)], out[x*pixelSize:][:pixelSize]
			alpha := byte(0xff)
			if bytes.Equal(colour, key) {
				alpha = 0
			}
			pixel[copy(pixel, colour)], pixel[pixelSize-1] = alpha, alpha
		}
		return out[:n*pixelSize]
	}
}

// lookupTable gives the expanded pixel for each stored value of 8 bits or fewer.
func (s *storage) lookupTable() *[256][4]byte {
	var table [256][4]byte
	top := 1<<s.bitDepth - 1
	for value := range top + 1 {
		pixel := &table[value]
		if s.colourType != indexed {
			pixel[0] = byte(value * 0xff / top)
			if s.transparency != nil && int(s.transparency[1])&top != value {
				pixel[1] = 0xff
			}
			continue
		}
		// As in libpng, an index past the palette is opaque black.
		copy(pixel[:3], s.palette[min(3*value, len(s.palette)):])
		if pixel[3] = 0xff; value < len(s.transparency) {
			pixel[3] = s.transparency[value]
		}
	}
	return &table
}
