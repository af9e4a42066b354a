package codec

import (
	"fmt"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Holds says which parts of a page's description a format can store.
type Holds struct {
	ICC, EXIF, DPI, Spacing, Private bool
	Unit, Placement, NoData          bool
	Scale, Table, Inverted           bool
}

// Drop clears what a format cannot store, and returns a phrase for each part.
func (p *Page) Drop(holds Holds) []string {
	var notes []string
	drop := func(present bool, name string) {
		if present {
			notes = append(notes, name+" dropped")
		}
	}
	if !holds.ICC {
		drop(len(p.Meta.ICC) > 0, "ICC profile")
		p.Meta.ICC = nil
	}
	if !holds.EXIF {
		drop(len(p.Meta.EXIF) > 0, "EXIF data")
		p.Meta.EXIF, p.Meta.Orientation = nil, 0
	}
	if !holds.DPI {
		drop(p.Meta.DPI != [2]float64{}, "resolution")
		p.Meta.DPI = [2]float64{}
	}
	if !holds.Spacing {
		drop(p.Spacing != [3]float64{} && p.Spacing != [3]float64{1, 1, 1}, "spacing")
		p.Spacing = [3]float64{}
	}
	if !holds.Unit {
		drop(p.Unit != 0 && p.Spacing != [3]float64{}, "unit of the spacing")
		p.Unit = 0
	}
	if !holds.Placement {
		drop(p.Placement != nil, "position and orientation")
		p.Placement = nil
	}
	if !holds.Scale {
		p.Scale = Scale{}
	}
	if !holds.Table {
		p.Table = nil
	}
	p.Inverted = p.Inverted && holds.Inverted
	if !holds.Private && p.Meta.Private != nil {
		for _, name := range p.Meta.Private.Contents() {
			drop(true, name)
		}
		p.Meta.Private = nil
	}
	if !holds.NoData {
		drop(p.NoData != nil, "no-data value")
		p.NoData = nil
	}
	return notes
}

// FitPicture narrows a page to one grey or RGB picture of 8 bits, or of 16 if
// the format is deep. A second or fourth channel becomes alpha where that can be held.
func (p *Page) FitPicture(format string, deep, alpha bool) error {
	if p.Depth > 1 {
		return fmt.Errorf("%s cannot hold a volume of %v; write .tif, .npy or .nii", format, p.Shape)
	}
	if p.Channels != 1 && p.Channels != 3 {
		if p.PlaneCount() > 4 || p.HasAlpha || !alpha {
			return fmt.Errorf("%s cannot hold %d channels; write .tif or .npy", format, p.Channels)
		}
		p.Channels, p.HasAlpha = p.Channels-1, true
	}
	p.HasAlpha = p.HasAlpha && alpha
	if deep && !p.Type.IsFloat() && SampleSize(p.Type) > 1 {
		p.Type = planar.Uint16
	} else {
		p.Type = planar.Uint8
	}
	p.Bits, p.Signal = 0, false
	return nil
}

// CheckAlike refuses pages that cannot be stacked in one array.
func (h *Header) CheckAlike(format string) error {
	first := h.Pages[0]
	for _, page := range h.Pages {
		if page.Shape != first.Shape || page.Type != first.Type || page.HasAlpha != first.HasAlpha {
			return fmt.Errorf("%s cannot hold pages of different sizes or types; write .tif", format)
		}
	}
	return nil
}

// Note adds a phrase to the header's notes, unless it is there already.
func (h *Header) Note(note string) { h.Notes = AppendNew(h.Notes, note) }

// AppendNew appends those phrases that the list does not have yet.
func AppendNew(list []string, phrases ...string) []string {
	for _, phrase := range phrases {
		if !slices.Contains(list, phrase) {
			list = append(list, phrase)
		}
	}
	return list
}

// RangeType is the type that decides the range R. Samples of under 8 bits do not
// span a byte's, so theirs is measured, as that of wider types is.
func (p *Page) RangeType() planar.SampleType {
	if _, fixed := p.Type.FixedRange(); fixed && p.Bits != 0 {
		return planar.Int16
	}
	return p.Type
}

// Picture is the page of an 8-bit picture.
func Picture(width, height, channels int) Page {
	return Page{Shape: planar.Shape{Width: width, Height: height, Depth: 1, Channels: channels}, Type: planar.Uint8}
}

const metresPerInch = 0.0254

// DotsPerInch converts a stored resolution. It prefers the whole number that was rounded to it.
func DotsPerInch(perMetre uint32) float64 {
	exact := float64(perMetre) * metresPerInch
	if whole := math.Round(exact); DotsPerMetre(whole) == perMetre {
		return whole
	}
	return exact
}

// DotsPerMetre converts a resolution for storing.
func DotsPerMetre(dpi float64) uint32 {
	return uint32(min(math.Round(dpi/metresPerInch), math.MaxInt32))
}

// Opaque is the alpha of a pixel that hides what lies behind it.
func (p *Page) Opaque() float64 {
	if p.Type.IsFloat() {
		return 1
	}
	_, hi := IntegerRange(p.Type, p.Bits)
	return hi
}

// StoredBytes is the size of all the samples, uncompressed.
func (h *Header) StoredBytes() (bytes int64) {
	for i := range h.Pages {
		page := &h.Pages[i]
		bytes += int64(page.Pixels()) * int64(page.PlaneCount()*SampleSize(page.Type))
	}
	return bytes
}

// Copies is a Format's ReadMemory or WriteMemory that holds the samples so many times.
func Copies(n int64) func(*Header) int64 {
	return func(h *Header) int64 { return n * h.StoredBytes() }
}

// CodeOf finds the code that a format's table has for a sample type.
func CodeOf[Code comparable](types map[Code]planar.SampleType, t planar.SampleType) (code Code, known bool) {
	for code, own := range types {
		if own == t {
			return code, true
		}
	}
	return code, false
}

// Product multiplies sides, and stops short of overflowing at a number that no limit allows.
func Product(sides ...int) int {
	const tooMany = 1 << 52
	product := 1
	for _, side := range sides {
		if side > tooMany/max(product, 1) {
			return tooMany
		}
		product *= side
	}
	return product
}
