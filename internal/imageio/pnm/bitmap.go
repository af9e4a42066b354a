package pnm

import (
	"errors"
	"fmt"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// PBM writes raw black and white.
var PBM = codec.Format{
	Name: "pbm", VariantOf: Format.Name, Extensions: []string{".pbm"}, SinglePage: true, ForDisplay: true,
	WriteMemory: codec.Copies(1), Fit: fitBitmap, Create: createBitmap,
}

func fitBitmap(page codec.Page) (codec.Page, []string, error) {
	bilevel := page.Bits == 1
	page, notes, err := fitter(false)(page)
	if err == nil && page.Channels > 1 {
		err = errors.New("PBM cannot hold colours; write .ppm or .png")
	}
	if page.Type, page.Bits = planar.Uint8, 0; !bilevel {
		notes = append(notes, "greys rounded to black and white, which .pgm would keep")
	}
	return page, notes, err
}

func createBitmap(out codec.Output, header *codec.Header, _ codec.WriteOptions) (codec.Writer, error) {
	page := &header.Pages[0]
	remarks, _ := page.Meta.Private.(comments)
	greys := make([]byte, page.Pixels())
	_, err := fmt.Fprintf(out, "P%c\n%s%d %d\n", rawBits, remarks, page.Width, page.Height)
	return raw.NewWriter(raw.Memory(greys), raw.Interleaved(page, 0, true), func() error {
		rowSize := planar.CeilDiv(page.Width, 8)
		packed := make([]byte, rowSize*page.Height)
		for i, grey := range greys {
			// A set bit is black.
			x := i % page.Width
			packed[i/page.Width*rowSize+x/8] |= ^grey & 0x80 >> (x % 8)
		}
		_, err := out.Write(packed)
		return err
	}), err
}
