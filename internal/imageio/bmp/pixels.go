package bmp

import (
	"bufio"
	"io"
	"math/bits"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// field is one channel's bits within a pixel.
type field struct {
	shift int
	top   uint64
}

func newField(mask uint32) field {
	shift := bits.TrailingZeros32(mask)
	return field{shift, uint64(mask >> shift)}
}

func (f field) extract(pixel uint32) byte {
	v := uint64(pixel>>f.shift) & f.top
	if f.top == 0xff || f.top == 0 {
		return byte(v)
	}
	return byte((v*0xff + f.top/2) / f.top)
}

// row returns the place in the image of the file's row y. Most files start at the bottom.
func (b *bitmap) row(image []byte, y int) []byte {
	if b.Height > 0 {
		y = b.page.Height - 1 - y
	}
	size := b.page.Width * b.page.PlaneCount()
	return image[y*size:][:size]
}

// index returns the palette index of pixel x among packed ones.
func (b *bitmap) index(packed []byte, x int) byte {
	depth := int(b.BitCount)
	return packed[x*depth>>3] >> ((8 - depth - x*depth) & 7) & byte(1<<depth-1)
}

func (b *bitmap) paint(row []byte, x int, index byte) {
	copy(row[x*b.page.Channels:], b.palette[index][:b.page.Channels])
}

func (b *bitmap) decode() ([]byte, error) {
	planes := b.page.PlaneCount()
	image := make([]byte, b.page.Pixels()*planes)
	if b.Compression == runs8 || b.Compression == runs4 {
		return image, codec.CutOffAtEOF(b.decodeRuns(image))
	}
	var fields []field
	for _, mask := range b.Masks[:planes] {
		fields = append(fields, newField(mask))
	}
	depth := int(b.BitCount)
	// The spare bytes let every pixel be loaded as four.
	stored := make([]byte, rowSize(b.page.Width, depth)+3)
	for y := range b.page.Height {
		if err := codec.ReadAt(b.pixels, stored[:(b.page.Width*depth+7)/8], int64(y)*int64(len(stored)-3)); err != nil {
			return nil, err
		}
		row := b.row(image, y)
		for x := range b.page.Width {
			if depth <= 8 {
				b.paint(row, x, b.index(stored, x))
				continue
			}
			pixel := order.Uint32(stored[x*depth>>3:])
			for c, f := range fields {
				row[x*planes+c] = f.extract(pixel)
			}
		}
	}
	return image, nil
}

func (b *bitmap) decodeRuns(image []byte) error {
	// Pixels that the runs skip have the first colour.
	for i := range b.page.Pixels() {
		b.paint(image, i, 0)
	}
	const endOfRow, endOfImage, skip = 0, 1, 2
	in, buffer, depth := bufio.NewReader(b.pixels), make([]byte, 256), int(b.BitCount)
	for x, y := 0, 0; y < b.page.Height; {
		if _, err := io.ReadFull(in, buffer[:2]); err != nil {
			return err
		}
		count, code := int(buffer[0]), int(buffer[1])
		packed, period := buffer[1:], 8/depth
		switch {
		case count > 0:
		case code == endOfRow:
			x, y = 0, y+1
		case code == endOfImage:
			return nil
		case code == skip:
			if _, err := io.ReadFull(in, buffer[:2]); err != nil {
				return err
			}
			x, y = x+int(buffer[0]), y+int(buffer[1])
		default:
			count, period, packed = code, code, buffer[:(code*depth+15)/16*2]
			if _, err := io.ReadFull(in, packed); err != nil {
				return err
			}
		}
		for i := range min(count, b.page.Width-x) {
			b.paint(b.row(image, y), x+i, b.index(packed, i%period))
		}
		x += count
	}
	return nil
}
