// Package png reads and writes PNG files, straight to and from float32 planes.
package png

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/deflate"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Format is PNG.
var Format = codec.Format{
	Name: "png", Extensions: []string{".png"}, SinglePage: true, ForDisplay: true, ReadMemory: codec.Copies(1),
	Detect: func(head []byte) bool { return bytes.HasPrefix(head, []byte(signature)) },
	Open:   open, Fit: fit, Create: create,
}

// The colour types are sums of these.
const (
	usesPalette = 1
	usesColour  = 2
	usesAlpha   = 4
	indexed     = usesPalette | usesColour
)

var bitDepths = map[byte][]int{
	0: {1, 2, 4, 8, 16}, indexed: {1, 2, 4, 8},
	usesColour: {8, 16}, usesAlpha: {8, 16}, usesColour | usesAlpha: {8, 16},
}

// storage is how a file holds its pixels.
type storage struct {
	width, height, bitDepth int
	colourType              byte
	interlaced              bool
	palette, transparency   []byte
}

func (s *storage) bitsPerPixel() int {
	samples := 1
	if s.colourType&indexed == usesColour {
		samples = 3
	}
	if s.colourType&usesAlpha != 0 {
		samples++
	}
	return samples * s.bitDepth
}

func (s *storage) rowSize(width int) int { return (width*s.bitsPerPixel() + 7) / 8 }

// parseHeader reads the IHDR chunk.
func (s *storage) parseHeader(data []byte) error {
	if len(data) != 13 || !slices.Contains(bitDepths[data[9]], int(data[8])) || data[10] != 0 || data[11] != 0 || data[12] > 1 {
		return codec.Damaged("its PNG header is not valid")
	}
	s.width, s.height = int(binary.BigEndian.Uint32(data)), int(binary.BigEndian.Uint32(data[4:]))
	s.bitDepth, s.colourType, s.interlaced = int(data[8]), data[9], data[12] == 1
	return nil
}

// describe fills in the shape and type that the pixels expand to.
func (s *storage) describe(page *codec.Page) {
	page.Shape, page.Type = planar.Shape{Width: s.width, Height: s.height, Depth: 1, Channels: 1}, planar.Uint8
	if s.colourType&usesColour != 0 {
		page.Channels = 3
	}
	if s.bitDepth == 16 {
		page.Type = planar.Uint16
	}
	// Like libpng, ignore a tRNS chunk that does not suit the colour type.
	if s.colourType != indexed && (s.colourType&usesAlpha != 0 || len(s.transparency) != 2*page.Channels) {
		s.transparency = nil
	}
	page.HasAlpha = s.colourType&usesAlpha != 0 || len(s.transparency) > 0
	if table := codec.ByteTable(s.palette, 3); s.colourType == indexed && s.bitDepth == 8 && !page.HasAlpha && len(table) == 256 && table.IsRamp() {
		// The values are measurements, and are read as grey ones are.
		s.colourType, page.Channels, page.Table = 0, 1, table.UnlessPlain()
		if page.Table == nil && page.Meta.ICC != nil {
			// A profile for colours does not suit a grey file.
			page.Table = table
		}
	}
}

func open(file io.ReaderAt, size int64, options codec.ReadOptions) (codec.Reader, error) {
	r := &reader{header: codec.Header{Pages: make([]codec.Page, 1)}, pixels: pixelStream{file: file}, threads: deflate.Threads(options.Threads)}
	var compressed, metadata int64
	// A file that ends neatly after its pixels, without IEND, has lost nothing.
	for offset := int64(len(signature)); offset < size; {
		c, err := chunkAt(file, offset)
		if err != nil {
			return nil, err
		}
		if (c.name == "IHDR") != (offset == int64(len(signature))) {
			return nil, codec.Damaged("its PNG header is missing or repeated")
		}
		if c.name == "IEND" {
			break
		}
		if c.end() > size {
			return nil, codec.ErrCutOff
		}
		switch c.name {
		case "IDAT":
			if r.pixels.end == 0 {
				r.pixels.next = offset
			}
			r.pixels.end, compressed = c.end(), compressed+c.length
		case "fdAT", "fcTL":
		default:
			metadata += c.end() - offset
			if err := codec.CheckMetadataSize(metadata); err != nil {
				return nil, err
			}
			if err := r.readChunk(file, c); err != nil {
				return nil, err
			}
		}
		offset = c.end()
	}
	if compressed == 0 {
		return nil, codec.ErrCutOff
	}
	page := &r.header.Pages[0]
	r.describe(page)
	if err := page.Check(); err != nil {
		return nil, err
	}
	if r.colourType == indexed && len(r.palette) == 0 {
		return nil, codec.Damaged("its palette is missing")
	}
	if int64(r.rowSize(r.width))*int64(r.height)/deflate.MaxRatio > compressed {
		return nil, codec.ErrCutOff
	}
	return r, nil
}

func (r *reader) readChunk(file io.ReaderAt, c chunk) error {
	data, intact, err := c.read(file)
	switch {
	case err != nil:
		return err
	case !intact && (c.critical() || c.name == "tRNS"):
		return c.checksumError()
	case !intact:
		r.header.Note("damaged PNG metadata dropped")
	case c.name == "IHDR":
		return r.parseHeader(data)
	case c.name == "PLTE":
		r.palette = data
	case c.name == "tRNS":
		r.transparency = data
	case c.critical():
		return fmt.Errorf("its %s chunk is no part of standard PNG; export the file again", c.name)
	default:
		return r.readMetadata(c.name, data)
	}
	return nil
}

func fit(page codec.Page) (codec.Page, []string, error) {
	_, own := page.Meta.Private.(*extras)
	notes := page.Drop(codec.Holds{ICC: true, EXIF: true, DPI: true, Private: own, Table: page.HasByteTable()})
	err := page.FitPicture("PNG", true, true)
	return page, notes, err
}
