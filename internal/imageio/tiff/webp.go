package tiff

import (
	"bytes"
	"errors"
	"io"

	"golang.org/x/image/webp"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	decoded "github.com/pdefilter/pdefilter/internal/imageio/picture"
)

// decodeWebP gives the rows of a chunk, which is a whole WebP file.
func (p *picture) decodeWebP(source io.Reader, rows int) (io.Reader, error) {
	stream, err := io.ReadAll(source)
	if err != nil {
		return nil, err
	}
	config, err := webp.DecodeConfig(bytes.NewReader(stream))
	if err != nil {
		return nil, err
	}
	if config.Width != p.chunkWidth || config.Height < rows || config.Height > p.chunkHeight {
		return nil, errors.New("its WebP data has the wrong size")
	}
	pixels, err := webp.Decode(bytes.NewReader(stream))
	if err != nil {
		return nil, err
	}
	page := codec.Picture(config.Width, config.Height, 3)
	page.HasAlpha = p.together() == 4
	samples, err := decoded.Samples(pixels, &page, decoded.VideoRange)
	return bytes.NewReader(samples), err
}
