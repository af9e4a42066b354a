package tiff

import (
	"bytes"
	"errors"
	"image"
	"image/jpeg"
	"io"
	"slices"

	decoded "github.com/pdefilter/pdefilter/internal/imageio/picture"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// decodeJPEG gives a chunk's rows, in RGB if they were YCbCr.
func (p *picture) decodeJPEG(source io.Reader, rows int) (io.Reader, error) {
	const markerSize = 2
	stream, err := io.ReadAll(source)
	if err != nil || len(stream) < markerSize {
		return nil, errors.Join(err, io.ErrUnexpectedEOF)
	}
	var shared []byte
	if p.photometric != photometricYCbCr {
		shared = []byte(decoded.Untransformed)
	}
	if len(p.jpegTables) > 2*markerSize {
		shared = append(shared, p.jpegTables[markerSize:len(p.jpegTables)-markerSize]...)
	}
	stream = slices.Insert(stream, markerSize, shared...)
	config, err := jpeg.DecodeConfig(bytes.NewReader(stream))
	if err != nil {
		return nil, err
	}
	const mostPadding = 16
	if config.Width != p.chunkWidth || config.Height < rows || config.Height > p.chunkHeight+mostPadding {
		return nil, errors.New("its JPEG data has the wrong size")
	}
	pixels, err := jpeg.Decode(bytes.NewReader(stream))
	if err != nil {
		return nil, err
	}
	inks, isInks := pixels.(*image.CMYK)
	if isInks != (p.together() == 4) {
		return nil, errors.New("its JPEG data has the wrong number of channels")
	}
	if isInks {
		// The decoder inverts four components, as Adobe's own JPEG files need.
		for i, v := range inks.Pix {
			inks.Pix[i] = ^v
		}
		pixels = &image.NRGBA{Pix: inks.Pix, Stride: inks.Stride, Rect: inks.Rect}
	}
	page := codec.Picture(config.Width, config.Height, p.together())
	samples, err := decoded.Samples(pixels, &page, decoded.FullRange)
	return bytes.NewReader(samples), err
}
