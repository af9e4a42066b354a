package jpeg

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/exif"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
)

const (
	defaultQuality = 95
	// maxSide is libjpeg's, a little under the format's own.
	maxSide     = 65500
	maxSegment  = math.MaxUint16 - 2
	profilePart = maxSegment - len(iccPrefix) - 2
)

func fit(page codec.Page) (codec.Page, []string, error) {
	if max(page.Width, page.Height) > maxSide {
		return page, nil, fmt.Errorf("JPEG cannot hold a side over %d; write .png or .tif", maxSide)
	}
	_, own := page.Meta.Private.(*extras)
	dpi := page.Meta.DPI
	notes := page.Drop(codec.Holds{
		ICC:  len(page.Meta.ICC) <= math.MaxUint8*profilePart,
		EXIF: len(page.Meta.EXIF) <= maxSegment-len(exif.Prefix),
		DPI:  min(dpi[0], dpi[1]) >= 1 && max(dpi[0], dpi[1]) <= math.MaxUint16, Private: own,
	})
	err := page.FitPicture("JPEG", false, false)
	return page, notes, err
}

func create(out codec.Output, header *codec.Header, options codec.WriteOptions) (codec.Writer, error) {
	page := &header.Pages[0]
	quality := cmp.Or(options.Quality, defaultQuality)
	if _, err := out.Write(appendMetadata([]byte(startOfImage), &page.Meta)); err != nil {
		return nil, err
	}
	if step := chromaStep(page); page.Channels == 3 && step != [2]int{2, 2} {
		pixels := make([]byte, 3*page.Pixels())
		return raw.NewWriter(raw.Memory(pixels), raw.Interleaved(page, 0, false), func() error {
			_, err := out.Write(encodeColour(pixels, page.Width, page.Height, step, quality))
			return err
		}), nil
	}
	bounds := image.Rect(0, 0, page.Width, page.Height)
	var pixels []byte
	var source image.Image
	if page.Channels == 1 {
		grey := image.NewGray(bounds)
		pixels, source = grey.Pix, grey
	} else {
		colour := image.NewRGBA(bounds)
		pixels, source = colour.Pix, colour
	}
	return raw.NewWriter(raw.Memory(pixels), raw.Interleaved(page, 0, false), func() error {
		// Working backwards, RGB spreads to RGBA in place.
		for i := page.Pixels() - 1; page.Channels == 3 && i >= 0; i-- {
			*(*[4]byte)(pixels[4*i:]) = [4]byte{pixels[3*i], pixels[3*i+1], pixels[3*i+2], 0xff}
		}
		var coded bytes.Buffer
		if err := jpeg.Encode(&coded, source, &jpeg.Options{Quality: quality}); err != nil {
			return err
		}
		_, err := out.Write(coded.Bytes()[len(startOfImage):])
		return err
	}), nil
}

// chromaStep is the input's. Any other format has colour for each pixel.
func chromaStep(page *codec.Page) [2]int {
	if own, ok := page.Meta.Private.(*extras); ok && slices.Contains([][2]int{{2, 1}, {1, 2}, {2, 2}, {4, 1}, {4, 2}}, own.chromaStep) {
		return own.chromaStep
	}
	return [2]int{1, 1}
}

func appendSegment(dst []byte, marker byte, data []byte) []byte {
	return append(binary.BigEndian.AppendUint16(append(dst, 0xff, marker), uint16(len(data)+2)), data...)
}

func appendMetadata(dst []byte, meta *codec.Metadata) []byte {
	jfif := []byte(jfifPrefix + "\x01\x02\x00")
	if meta.DPI[0] > 0 {
		jfif[len(jfif)-1] = 1 // The unit is the inch.
	}
	for _, dpi := range meta.DPI {
		jfif = binary.BigEndian.AppendUint16(jfif, uint16(max(1, math.Round(dpi))))
	}
	dst = appendSegment(dst, markerJFIF, append(jfif, 0, 0))
	if block := exif.Block(meta.EXIF, meta.Orientation); len(block) > 0 {
		dst = appendSegment(dst, markerEXIF, append([]byte(exif.Prefix), block...))
	}
	parts := slices.Collect(slices.Chunk(meta.ICC, profilePart))
	for i, part := range parts {
		dst = appendSegment(dst, markerICC, append(append([]byte(iccPrefix), byte(i+1), byte(len(parts))), part...))
	}
	if own, ok := meta.Private.(*extras); ok {
		dst = append(dst, own.segments...)
	}
	return dst
}
