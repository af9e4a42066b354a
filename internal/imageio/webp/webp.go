// Package webp reads still WebP files with their metadata. x/image decodes the pixels.
package webp

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"golang.org/x/image/webp"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/exif"
	"github.com/pdefilter/pdefilter/internal/imageio/picture"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
)

// Format is WebP, lossy or lossless. It is only read.
var Format = codec.Format{
	Name: "webp", Extensions: []string{".webp"}, SinglePage: true, ForDisplay: true, Open: open, ReadMemory: codec.Copies(3),
	Detect: func(head []byte) bool {
		return len(head) >= fileHead && string(head[:4]) == "RIFF" && string(head[8:fileHead]) == "WEBP"
	},
}

const (
	fileHead, chunkHead = 12, 8
	maxSide             = 1 << 14
)

func open(file io.ReaderAt, size int64, _ codec.ReadOptions) (codec.Reader, error) {
	header := &codec.Header{Pages: []codec.Page{codec.Picture(0, 0, 3)}}
	page := &header.Pages[0]
	if err := readChunks(file, size, header); err != nil {
		return nil, err
	}
	content := func() io.Reader { return bufio.NewReader(io.NewSectionReader(file, 0, size)) }
	config, err := webp.DecodeConfig(content())
	if err != nil {
		return nil, codec.Damaged(err.Error())
	}
	if page.Width, page.Height = config.Width, config.Height; max(page.Width, page.Height) > maxSide {
		return nil, codec.Damaged("its size is past what WebP can hold")
	}
	// A lossless picture of one colour takes some 30 bytes at any size, which would let a tiny file ask for gigabytes.
	const maxPixelsPerByte = 1 << 20
	if int64(page.Pixels())/maxPixelsPerByte > size {
		return nil, codec.ErrCutOff
	}
	pixels := raw.Decoded(func() ([]byte, error) {
		decoded, err := webp.Decode(content())
		if err != nil {
			return nil, codec.Damaged(err.Error())
		}
		return picture.Samples(decoded, page, picture.VideoRange)
	})
	return raw.NewReader(header, pixels, raw.Interleaved(page, 0, false)), page.Check()
}

func readChunks(file io.ReaderAt, size int64, header *codec.Header) error {
	page := &header.Pages[0]
	var head [chunkHead]byte
	if err := codec.ReadAt(file, head[:], 0); err != nil {
		return err
	}
	end := chunkHead + int64(binary.LittleEndian.Uint32(head[4:]))
	if end > size {
		return codec.ErrCutOff
	}
	for offset := int64(fileHead); offset+chunkHead <= end; {
		if err := codec.ReadAt(file, head[:], offset); err != nil {
			return err
		}
		start, length := offset+chunkHead, int64(binary.LittleEndian.Uint32(head[4:]))
		if offset = start + length + length&1; start+length > end {
			return codec.ErrCutOff
		}
		var err error
		switch string(head[:4]) {
		case "ANIM":
			return errors.New("animated WebP cannot be read; extract its frames first, for example with webpmux")
		case "ALPH":
			page.HasAlpha = true
		case "VP8L":
			const alphaIsUsed = 0x10
			err = codec.ReadAt(file, head[:5], start)
			page.HasAlpha = head[4]&alphaIsUsed != 0
		case "ICCP":
			page.Meta.ICC, err = codec.ReadMetadata(file, start, length)
		case "EXIF":
			page.Meta.EXIF, err = codec.ReadMetadata(file, start, length)
			page.Meta.EXIF = bytes.TrimPrefix(page.Meta.EXIF, []byte(exif.Prefix))
			page.Meta.Orientation = exif.Orientation(page.Meta.EXIF)
		case "XMP ":
			header.Note("XMP data dropped")
		}
		if err != nil {
			return err
		}
	}
	return nil
}
