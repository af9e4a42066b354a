package imageio

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Conversion is how the pages of an input will be stored in an output format.
type Conversion struct {
	Format *codec.Format
	// Header describes the output.
	Header *codec.Header
	// Notes name all that reading and writing drop, narrow or convert, one short phrase each.
	Notes []string

	pages []pagePlan
}

// pagePlan leads from the planes of an input page to those of an output page.
type pagePlan struct {
	in     planar.Shape
	planes []planeMap
	// orientation is to be applied to the pixels, if above 1.
	orientation int
}

// planeMap makes one output plane as gain*v + offset of an input plane.
type planeMap struct {
	source       int
	gain, offset float64
	// lo and hi bound the result where bounded is set, and counted has the samples outside them counted.
	lo, hi           float64
	bounded, counted bool
	// marks is set where integers are stored with a no-data value, which was noData in the input.
	marks  bool
	noData float64
	// blanks is set where noData becomes NaN, since a scale would hide it among the physical values.
	blanks bool
	// lookup, unless it is nil, replaces each value before all else.
	lookup []float32
}

// ParseType reads a value of --type. It returns nil for an empty one.
func ParseType(name string) (*planar.SampleType, error) {
	if name == "" {
		return nil, nil
	}
	for _, t := range [...]planar.SampleType{planar.Uint8, planar.Uint16, planar.Int16, planar.Float32} {
		if t.String() == name {
			return &t, nil
		}
	}
	return nil, fmt.Errorf("--type %q is unknown; use uint8, uint16, int16 or float32", name)
}

// NewConversion fits an input to a format, in the given sample type or, if that is
// nil, in the nearest to the input's. It fails if the format cannot hold the image.
func NewConversion(in *codec.Header, format *codec.Format, sampleType *planar.SampleType) (*Conversion, error) {
	if err := cmp.Or(checkWritable(format), in.Check()); err != nil {
		return nil, err
	}
	if format.SinglePage && len(in.Pages) > 1 {
		return nil, fmt.Errorf("%s cannot hold %d pages; write .tif or .npy", format.Name, len(in.Pages))
	}
	plan := &Conversion{Format: format, Header: &codec.Header{}, Notes: slices.Clone(in.Notes)}
	for _, page := range in.Pages {
		if err := plan.addPage(page, sampleType); err != nil {
			return nil, err
		}
	}
	return plan, nil
}

func (p *Conversion) addPage(in codec.Page, sampleType *planar.SampleType) error {
	if in.Spacing == [3]float64{} {
		copy(in.Spacing[:], in.PixelSize[:])
	}
	out, _, err := p.fit(in, sampleType)
	if err != nil {
		return err
	}
	opaque := in.Opaque()
	in, look := p.settleMeaning(in, &out)
	out, notes, err := p.fit(in, sampleType)
	if err != nil {
		return err
	}
	if sampleType != nil && out.Type != *sampleType {
		return fmt.Errorf("%s cannot hold %v samples; leave out --type, or write .tif or .npy", p.Format.Name, *sampleType)
	}
	p.Notes = codec.AppendNew(p.Notes, notes...)
	colour := colourMap(&in, &out)
	if sampleType == nil {
		p.noteType(&in, &out, colour)
	}
	if slope, intercept := out.Scale.Line(); colour.rescales() && (!out.Scale.IsZero() || p.keepsPhysicalValues(in)) {
		out.Scale = codec.NewScale(slope/colour.gain, intercept-colour.offset*slope/colour.gain)
	}
	slope, intercept := look.line.Line()
	colour.gain, colour.offset = colour.gain*slope, colour.offset+colour.gain*intercept
	switch {
	case colour.marks:
		out.NoData = new(colour.marker())
	case out.NoData != nil && colour.rescales():
		out.NoData = new(float64(colour.rescale(float32(*out.NoData))))
	case in.NoData != nil && out.Type.IsFloat() && colour.rescales():
		colour.blanks, colour.noData = true, *in.NoData
	}
	page := pagePlan{in: in.Shape, planes: p.mapPlanes(&in, &out, colour, opaque)}
	look.paint(page.planes, in.Channels)
	if in.Meta.Orientation > 1 && in.Meta.Orientation <= 8 && out.Meta.Orientation == 0 {
		page.orientation = in.Meta.Orientation
		p.Notes = codec.AppendNew(p.Notes, "EXIF orientation applied to the pixels")
		if Transposes(page.orientation) {
			out.Width, out.Height = out.Height, out.Width
			out.Spacing[0], out.Spacing[1] = out.Spacing[1], out.Spacing[0]
			out.Meta.DPI[0], out.Meta.DPI[1] = out.Meta.DPI[1], out.Meta.DPI[0]
		}
	}
	p.Header.Pages, p.pages = append(p.Header.Pages, out), append(p.pages, page)
	return nil
}

func (p *Conversion) fit(page codec.Page, sampleType *planar.SampleType) (codec.Page, []string, error) {
	if sampleType != nil {
		page.Type, page.Bits = *sampleType, 0
	}
	return p.Format.Fit(page)
}

// keepsPhysicalValues reports that the page goes back to its own format, and that this can hold any scale.
func (p *Conversion) keepsPhysicalValues(page codec.Page) bool {
	page.Scale = codec.NewScale(2, 0)
	fitted, _, err := p.Format.Fit(page)
	return err == nil && fitted.Meta.Private != nil && fitted.Scale == page.Scale
}

// spansItsType reports whether a type's range runs from black to white. The
// default integers of NumPy hold plain numbers, far from their limits.
func spansItsType(page *codec.Page) bool {
	return !page.Type.IsFloat() && (page.Bits != 0 || page.Type == planar.Uint32 || codec.SampleSize(page.Type) <= 2)
}

func colourMap(in, out *codec.Page) planeMap {
	m := planeMap{gain: 1}
	if out.Type.IsFloat() {
		return m
	}
	m.lo, m.hi = codec.IntegerRange(out.Type, out.Bits)
	if m.marks = in.NoData != nil && out.NoData != nil; m.marks {
		m.noData = *in.NoData
	}
	if spansItsType(in) {
		lo, hi := codec.IntegerRange(in.Type, in.Bits)
		m.gain = (m.hi - m.lo) / (hi - lo)
		m.offset = m.lo - lo*m.gain
	} else {
		m.counted = in.Type != out.Type
	}
	// A format's writer clamps to the type, but not to fewer bits.
	m.bounded = m.counted || out.Bits != 0
	return m
}

func (m *planeMap) rescales() bool { return m.gain != 1 || m.offset != 0 }

// marker is the integer that a no-data value is stored as.
func (m *planeMap) marker() float64 {
	if math.IsNaN(m.noData) {
		return m.lo
	}
	if !m.rescales() {
		return min(max(math.RoundToEven(m.noData), m.lo), m.hi)
	}
	return min(max(math.RoundToEven(float64(m.rescale(float32(m.noData)))), m.lo), m.hi)
}

func (m *planeMap) rescale(v float32) float32 { return float32(float64(v)*m.gain + m.offset) }

func (p *Conversion) mapPlanes(in, out *codec.Page, colour planeMap, opaque float64) []planeMap {
	planes := make([]planeMap, out.PlaneCount())
	greyToColour := in.Channels == 1 && out.Channels == 3
	for c := range planes {
		planes[c] = colour
		if !greyToColour {
			planes[c].source = c
		}
	}
	switch {
	case in.HasAlpha && out.HasAlpha:
		planes[out.Channels] = planeMap{source: in.Channels, gain: out.Opaque() / opaque}
	case out.HasAlpha:
		p.Notes = codec.AppendNew(p.Notes, "last channel stored as alpha")
	case in.HasAlpha && out.Channels == in.PlaneCount():
		p.Notes = codec.AppendNew(p.Notes, "alpha stored as the last channel")
	case in.HasAlpha:
		p.Notes = codec.AppendNew(p.Notes, "alpha dropped")
	}
	if greyToColour {
		p.Notes = codec.AppendNew(p.Notes, "grey stored as RGB")
	}
	return planes
}

func (p *Conversion) noteType(in, out *codec.Page, colour planeMap) {
	switch {
	case colour.rescales():
		p.Notes = codec.AppendNew(p.Notes, fmt.Sprintf("%s rescaled to %s", typeName(in), typeName(out)))
	case colour.counted && in.Type.IsFloat():
		p.Notes = codec.AppendNew(p.Notes, fmt.Sprintf("%s rounded to %s", typeName(in), typeName(out)))
	case in.Type != out.Type:
		p.Notes = codec.AppendNew(p.Notes, fmt.Sprintf("%s stored as %s", typeName(in), typeName(out)))
	}
}

func typeName(page *codec.Page) string {
	if page.Bits != 0 {
		return fmt.Sprintf("%d-bit", page.Bits)
	}
	return page.Type.String()
}
