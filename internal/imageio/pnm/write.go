package pnm

import (
	"fmt"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
)

func fitter(pam bool) func(codec.Page) (codec.Page, []string, error) {
	return func(page codec.Page) (codec.Page, []string, error) {
		_, own := page.Meta.Private.(comments)
		notes := page.Drop(codec.Holds{Private: own})
		sampleType, bits := page.Type, page.Bits
		err := page.FitPicture("PNM", true, pam)
		// The greatest value decides the size of a sample, so the two must agree.
		if page.Type == sampleType && (bits+7)/8 == codec.SampleSize(sampleType) {
			page.Bits = bits
		}
		return page, notes, err
	}
}

func creator(pam bool) func(codec.Output, *codec.Header, codec.WriteOptions) (codec.Writer, error) {
	return func(out codec.Output, header *codec.Header, _ codec.WriteOptions) (codec.Writer, error) {
		page := &header.Pages[0]
		_, top := codec.IntegerRange(page.Type, page.Bits)
		remarks, _ := page.Meta.Private.(comments)
		kind, tuple := rawGrey, "GRAYSCALE"
		if page.Channels == 3 {
			kind, tuple = rawColour, "RGB"
		}
		if page.HasAlpha {
			tuple += "_ALPHA"
		}
		text := fmt.Sprintf("P%c\n%s%d %d\n%.0f\n", kind, remarks, page.Width, page.Height, top)
		if pam {
			text = fmt.Sprintf("P7\nWIDTH %d\nHEIGHT %d\nDEPTH %d\nMAXVAL %.0f\nTUPLTYPE %s\n%sENDHDR\n",
				page.Width, page.Height, page.PlaneCount(), top, tuple, remarks)
		}
		n, err := out.Write([]byte(text))
		return raw.NewWriter(out, raw.Interleaved(page, int64(n), true), nil), err
	}
}
