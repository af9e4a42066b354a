// Package bmp reads and writes Windows bitmaps. Unlike x/image/bmp it takes
// 16-bit and run-length files, and keeps grey and the resolution.
package bmp

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
)

// Format is BMP.
var Format = codec.Format{
	Name: "bmp", Extensions: []string{".bmp", ".dib"}, SinglePage: true, ForDisplay: true, ReadMemory: codec.Copies(1), WriteMemory: codec.Copies(1),
	Detect: func(head []byte) bool {
		return len(head) >= fileHead+4 && string(head[:2]) == "BM" &&
			slices.Contains([]uint32{coreSize, infoSize, 52, 56, os2Size, v4Size, v5Size}, order.Uint32(head[fileHead:]))
	},
	Open: open, Fit: fit, Create: create,
}

var order = binary.LittleEndian

// The sizes of the file's header and of the versions of the bitmap's.
const fileHead, coreSize, infoSize, os2Size, v4Size, v5Size = 14, 12, 40, 64, 108, 124

const plain, runs8, runs4, bitFields, alphaBitFields = 0, 1, 2, 3, 6

// info is BITMAPV5HEADER. Earlier versions stop short.
type info struct {
	Size                                 uint32
	Width, Height                        int32
	Planes, BitCount                     uint16
	Compression, ImageSize               uint32
	DotsPerMetre                         [2]uint32
	ColoursUsed, ColoursImportant        uint32
	Masks                                [4]uint32
	ColourSpace                          [4]byte
	_                                    [13]uint32
	ProfileOffset, ProfileSize, Reserved uint32
}

// bitmap is an open file.
type bitmap struct {
	info
	page    codec.Page
	palette [256][3]byte
	pixels  *io.SectionReader
}

func rowSize(width, bitCount int) int { return (width*bitCount + 31) / 32 * 4 }

func open(file io.ReaderAt, size int64, _ codec.ReadOptions) (codec.Reader, error) {
	const paletteRoom = 1024
	head := make([]byte, fileHead+v5Size+paletteRoom)
	if err := codec.ReadAt(file, head[:min(size, int64(len(head)))], 0); err != nil {
		return nil, err
	}
	b, start := &bitmap{}, int64(order.Uint32(head[10:]))
	if err := b.parse(head[fileHead:]); err != nil {
		return nil, err
	}
	if start < fileHead+int64(b.Size) {
		return nil, codec.Damaged("its pixels start within its header")
	}
	// A run covers at most 255 pixels in two bytes. Skipping is not counted on.
	least := int64(b.page.Pixels()) / 0xff
	if b.Compression != runs8 && b.Compression != runs4 {
		least = b.storedSize()
	}
	if start+max(least, 1) > size {
		return nil, codec.ErrCutOff
	}
	b.pixels = io.NewSectionReader(file, start, size-start)
	if err := b.findAlpha(); err != nil {
		return nil, err
	}
	if offset := fileHead + int64(b.ProfileOffset); b.Size == v5Size && string(b.ColourSpace[:]) == "DEBM" {
		if offset+int64(b.ProfileSize) > size {
			return nil, codec.ErrCutOff
		}
		var err error
		if b.page.Meta.ICC, err = codec.ReadMetadata(file, offset, int64(b.ProfileSize)); err != nil {
			return nil, err
		}
	}
	header := &codec.Header{Pages: []codec.Page{b.page}}
	if slices.ContainsFunc(b.Masks[:], func(mask uint32) bool { return newField(mask).top > 0xff }) {
		header.Note("BMP samples narrowed to 8 bits")
	}
	return raw.NewReader(header, raw.Decoded(b.decode), raw.Interleaved(&b.page, 0, false)), nil
}

// storedSize leaves out the padding of the last row, as some writers do.
func (b *bitmap) storedSize() int64 {
	width, depth := b.page.Width, int(b.BitCount)
	return int64(rowSize(width, depth))*int64(b.page.Height-1) + int64(width*depth+7)/8
}

func (b *bitmap) parse(head []byte) error {
	if _, err := binary.Decode(head, order, &b.info); err != nil {
		return err
	}
	entrySize := 4
	if b.Size == coreSize {
		b.info = info{Size: coreSize, Width: int32(order.Uint16(head[4:])), Height: int32(order.Uint16(head[6:])), BitCount: order.Uint16(head[10:])}
		entrySize = 3
	}
	depths := map[uint32][]uint16{plain: {1, 2, 4, 8, 16, 24, 32}, runs8: {8}, runs4: {4}, bitFields: {16, 32}, alphaBitFields: {16, 32}}
	if !slices.Contains(depths[b.Compression], b.BitCount) || b.Size > v5Size {
		return errors.New("this kind of BMP compression or bit depth cannot be read; convert the file to PNG")
	}
	switch {
	case b.Compression == bitFields && b.Size < 56:
		b.Masks[3] = 0
	case b.Compression == bitFields, b.Compression == alphaBitFields:
	case b.BitCount == 16:
		b.Masks = [4]uint32{0x7c00, 0x03e0, 0x001f}
	case b.BitCount >= 24:
		b.Masks = byteMasks
	default:
		b.Masks = [4]uint32{}
	}
	b.page = codec.Picture(int(b.Width), max(int(b.Height), -int(b.Height)), 3)
	if b.DotsPerMetre[0] > 0 && b.DotsPerMetre[1] > 0 {
		b.page.Meta.DPI = [2]float64{codec.DotsPerInch(b.DotsPerMetre[0]), codec.DotsPerInch(b.DotsPerMetre[1])}
	}
	if b.BitCount <= 8 {
		b.readPalette(head[b.Size:], entrySize)
	}
	return b.page.Check()
}

// byteMasks describe pixels of blue, green, red and alpha bytes.
var byteMasks = [4]uint32{0xff << 16, 0xff << 8, 0xff, 0xff << 24}

func (b *bitmap) readPalette(entries []byte, entrySize int) {
	count := 1 << b.BitCount
	if b.ColoursUsed != 0 {
		count = min(count, int(b.ColoursUsed))
	}
	b.page.Channels = 1
	for i := range count {
		entry := entries[i*entrySize:]
		b.palette[i] = [3]byte{entry[2], entry[1], entry[0]}
		if entry[0] != entry[1] || entry[1] != entry[2] {
			b.page.Channels = 3
		}
	}
	var colours []byte
	for _, colour := range b.palette[:count] {
		colours = append(colours, colour[:]...)
	}
	if table := codec.ByteTable(colours, 3); table.IsRamp() {
		b.page.Channels, b.page.Table = 1, table.UnlessPlain()
		for i := range b.palette {
			b.palette[i][0] = byte(i)
		}
	}
}

// findAlpha settles the fourth byte of a plain pixel, which is either alpha or
// left at one value throughout.
func (b *bitmap) findAlpha() error {
	if b.Compression != plain || b.BitCount != 32 {
		b.page.HasAlpha = b.Compression != plain && b.Masks[3] != 0
		return nil
	}
	buffer, some, all := make([]byte, 64<<10), byte(0), byte(0xff)
	for offset := int64(0); offset < b.storedSize() && !b.page.HasAlpha; offset += int64(len(buffer)) {
		buffer = buffer[:min(int64(len(buffer)), b.storedSize()-offset)]
		if err := codec.ReadAt(b.pixels, buffer, offset); err != nil {
			return err
		}
		for i := 3; i < len(buffer); i += 4 {
			some, all = some|buffer[i], all&buffer[i]
		}
		b.page.HasAlpha = some != 0 && all != 0xff
	}
	return nil
}
