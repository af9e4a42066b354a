package nifti

import (
	"errors"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// storesColour reports whether a page is written as RGB pixels rather than as a vector of volumes.
func storesColour(page *codec.Page) bool {
	from, own := page.Meta.Private.(*description)
	return page.Type == planar.Uint8 && page.Channels == 3 && page.Scale.IsZero() && (!own || from.isColour())
}

func fit(page codec.Page) (codec.Page, []string, error) {
	_, own := page.Meta.Private.(*description)
	notes := page.Drop(codec.Holds{Spacing: true, Unit: true, Placement: true, Scale: true, Private: own})
	if page.Type == planar.Float16 {
		page.Type = planar.Float32
	}
	if !storesColour(&page) {
		page.Channels, page.HasAlpha = page.PlaneCount(), false
	}
	return page, notes, nil
}

// describe returns the description of a new file, and its bytes up to the first sample.
// It is NIfTI-2 if the input was, or if NIfTI-1 cannot count a side.
func describe(header *codec.Header, detached bool) (*description, []byte, error) {
	if err := header.CheckAlike("NIfTI"); err != nil {
		return nil, nil, err
	}
	page := &header.Pages[0]
	d := &description{fields: fields{Size: version1Size, Slope: 1}}
	from, own := page.Meta.Private.(*description)
	if own {
		*d = *from
	} else {
		d.setGeometry(*page)
	}
	// Regrouping by --axes keeps the order of the samples, and so the input's dimensions.
	if !own || from.isColour() != storesColour(page) || from.pixels()*from.components() != page.Pixels()*page.PlaneCount()*len(header.Pages) {
		d.setDimensions(page, len(header.Pages))
	}
	if d.setType(page); d.scale() != page.Scale {
		d.Slope, d.Intercept = page.Scale.Line()
	}
	if slices.Max(d.Dim[:d.Dim[0]+1]) > math.MaxInt16 {
		d.Size = version2Size
	}
	if len(d.extensions) < extenderSize {
		d.extensions = make([]byte, extenderSize)
	}
	d.Magic, d.VoxOffset = [8]byte([]byte("n+1\x00\r\n\x1a\n")), int64(d.Size)+int64(len(d.extensions))
	if d.Size == version2Size {
		d.Magic[2] = '2'
	}
	if detached {
		d.Magic[1], d.VoxOffset = 'i', 0
	}
	start, err := d.encode()
	return d, append(start, d.extensions...), err
}

// pixels counts those along all axes, and components the samples of each.
func (d *description) pixels() int {
	return d.side(1) * d.side(2) * d.side(3) * d.side(4) * d.side(5) * d.side(6) * d.side(7)
}

func (d *description) components() int {
	return max(map[int16]int{typeRGB: 3, typeRGBA: 4}[d.Datatype], 1)
}

func (d *description) setDimensions(page *codec.Page, pageCount int) {
	d.Dim = [8]int64{2, int64(page.Width), int64(page.Height), int64(page.Depth), int64(pageCount), 1, 1, 1}
	if page.Signal {
		d.Dim[0] = 1
	}
	if page.Channels > 1 && !storesColour(page) {
		d.Dim[5], d.Intent = int64(page.Channels), intentVector
	}
	for axis, side := range d.Dim {
		if axis > 0 && side > 1 {
			d.Dim[0] = max(d.Dim[0], int64(axis))
		}
	}
}

func (d *description) setType(page *codec.Page) {
	switch {
	case page.HasAlpha:
		d.Datatype, d.Bitpix = typeRGBA, 32
	case storesColour(page):
		d.Datatype, d.Bitpix = typeRGB, 24
	default:
		d.Datatype, _ = codec.CodeOf(sampleTypes, page.Type)
		d.Bitpix = int16(8 * codec.SampleSize(page.Type))
	}
}

func create(out codec.Output, header *codec.Header, _ codec.WriteOptions) (codec.Writer, error) {
	return createPlain(out, out, header, false)
}

func createPair(out codec.Output, header *codec.Header, options codec.WriteOptions) (codec.Writer, error) {
	if options.Detached == nil {
		return nil, errors.New("a .hdr/.img pair is two files, and only one can be written here; write .nii")
	}
	return createPlain(out, options.Detached, header, true)
}

func createPlain(out, samples codec.Output, header *codec.Header, detached bool) (codec.Writer, error) {
	d, start, err := describe(header, detached)
	if err != nil {
		return nil, err
	}
	_, err = out.Write(start)
	return raw.NewWriter(samples, d.layout(header), nil), err
}

func createCompressed(out codec.Output, header *codec.Header, options codec.WriteOptions) (codec.Writer, error) {
	d, start, err := describe(header, false)
	if err != nil {
		return nil, err
	}
	return raw.NewGzipWriter(out, start, header, d.layout(header), options.Threads)
}
