package tiff

import (
	"fmt"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

const (
	photometricMinIsWhite = 0
	photometricMinIsBlack = 1
	photometricRGB        = 2
	photometricPalette    = 3
	photometricMask       = 4
	photometricInks       = 5
	photometricYCbCr      = 6

	extraPremultiplied, extraAlpha = 1, 2
)

// colours is what the planes of a directory mean, once palette and inks are undone.
type colours struct {
	// planes counts the channels and alpha. The first three are RGB if rgb is set.
	planes int
	rgb    bool
	// alphaAt is alpha's place among the samples of a pixel, or 0 without alpha.
	alphaAt       int
	premultiplied bool
	// inverted and table say how the values of the first plane are shown.
	inverted, isMask bool
	table            codec.ColourTable
}

// inFileOrder moves alpha from the end of the planes to its place.
func (c *colours) inFileOrder(planes [][]float32) [][]float32 {
	if last := len(planes) - 1; c.alphaAt > 0 && c.alphaAt < last {
		return slices.Insert(slices.Clone(planes[:last]), c.alphaAt, planes[last])
	}
	return planes
}

func (c *colours) describe() fields {
	photometric, extras := photometricMinIsBlack, make([]int, c.planes-1)
	var d fields
	switch {
	case c.rgb:
		photometric, extras = photometricRGB, extras[2:]
	case c.isMask:
		photometric = photometricMask
	case c.inverted:
		photometric = photometricMinIsWhite
	case c.table != nil:
		photometric, d = photometricPalette, fields{tableField(c.table)}
	}
	d = append(d, integers(tagPhotometric, kindShort, photometric))
	if c.alphaAt > 0 {
		extra := &extras[c.alphaAt-c.planes+len(extras)]
		if *extra = extraAlpha; c.premultiplied {
			*extra = extraPremultiplied
		}
	}
	if len(extras) > 0 {
		d = append(d, integers(tagExtraSamples, kindShort, extras...))
	}
	return d
}

// parseColours fills in the picture's colours, and the type and channels of its page.
// measured says that a microscope's description takes the values for measurements, whatever their table.
func (p *picture) parseColours(d fields, measured bool, header *codec.Header) error {
	page := &p.page
	page.Type, p.planes = p.Type, p.samples
	if p.packed() {
		page.Bits = p.bits
	}
	p.photometric = photometricMinIsBlack
	if p.compression.isFax() {
		p.photometric = photometricMinIsWhite
	} else if p.samples >= 3 {
		p.photometric = photometricRGB
	}
	p.photometric = d.integer(tagPhotometric, p.photometric)
	unsigned := !p.Type.IsFloat() && !codec.IsSigned(p.Type)
	switch {
	case p.photometric == photometricMinIsBlack, p.photometric == photometricMask:
	case p.photometric == photometricMinIsWhite:
		p.inverted, page.Inverted = true, true
	case p.photometric == photometricRGB, p.photometric == photometricYCbCr && p.compression == compressionJPEG && !p.planar:
		p.rgb = p.samples >= 3
	case p.photometric == photometricPalette && unsigned && p.bits <= 16:
		table, err := parseTable(d.find(tagColourMap))
		if err != nil {
			return err
		}
		if measured || table.IsRamp() {
			p.photometric, p.table, page.Table = photometricMinIsBlack, table, table
			break
		}
		p.usePalette(table)
		p.planes, p.rgb = p.samples+2, true
		header.Note("palette converted to RGB")
	case p.photometric == photometricInks && unsigned && p.samples >= 4 && d.integer(tagInkSet, 1) == 1:
		p.planes, p.rgb = p.samples-1, true
		header.Note("CMYK converted to RGB")
	default:
		name := map[int]string{
			photometricPalette: "this palette", photometricInks: "these inks", photometricYCbCr: "YCbCr outside JPEG",
			8: "L*a*b*", 9: "L*a*b*", 10: "L*a*b*", 32803: "a camera's raw mosaic",
		}[p.photometric]
		if name == "" {
			name = fmt.Sprintf("colour model %d", p.photometric)
		}
		return fmt.Errorf("TIFF with %s cannot be read; convert it to RGB or grey", name)
	}
	p.findAlpha(d.find(tagExtraSamples))
	if page.Channels, page.HasAlpha = p.planes, p.alphaAt > 0; page.HasAlpha {
		page.Channels--
	}
	return nil
}

func (p *picture) findAlpha(extras field) {
	first := 1
	if p.rgb {
		first = 3
	}
	// Old writers leave the fourth sample of RGBA undeclared.
	if extras.count() == 0 && p.photometric == photometricRGB && p.samples == 4 {
		p.alphaAt = 3
	}
	for i := range extras.count() {
		meaning, at := extras.integer(i), p.planes-extras.count()+i
		if at >= first && (meaning == extraAlpha || meaning == extraPremultiplied) {
			p.alphaAt, p.premultiplied = at, meaning == extraPremultiplied
			return
		}
	}
}

func parseTable(f field) (codec.ColourTable, error) {
	if f.count() < 3 || f.count()%3 != 0 || f.kind != kindShort {
		return nil, codec.Damaged("its palette is missing")
	}
	// Some writers store bytes.
	table, gain := make(codec.ColourTable, f.count()/3), uint64(0x101)
	for i := range f.count() {
		if f.integer(i) > 0xff {
			gain = 1
		}
	}
	for i := range f.count() {
		table[i%len(table)][i/len(table)] = uint16(gain * f.integer(i))
	}
	return table, nil
}

func tableField(table codec.ColourTable) field {
	values := make([]int, 3*len(table))
	for i := range values {
		values[i] = int(table[i%len(table)][i/len(table)])
	}
	return integers(tagColourMap, kindShort, values...)
}

// usePalette has the picture read as RGB, with 16 bits only where the colours need them.
func (p *picture) usePalette(table codec.ColourTable) {
	needsBoth := func(v uint16) bool { return v&0xff != v>>8 && v&0xff != 0 }
	shift := 8
	p.page.Type, p.page.Bits = planar.Uint8, 0
	if slices.ContainsFunc(table, func(colour [3]uint16) bool { return slices.ContainsFunc(colour[:], needsBoth) }) {
		p.page.Type, shift = planar.Uint16, 0
	}
	p.palette = make([]float32, 3*len(table))
	for i := range p.palette {
		p.palette[i] = float32(table[i%len(table)][i/len(table)] >> shift)
	}
}

// readColours fills the planes of a box through read, which takes one plane per stored sample.
func (p *picture) readColours(planes [][]float32, pixels int, read func(samples [][]float32) error) error {
	samples := p.inFileOrder(planes)
	switch p.photometric {
	case photometricPalette:
		samples = slices.Concat(samples[:1], samples[3:])
	case photometricInks:
		samples = slices.Insert(slices.Clone(samples), 3, make([]float32, pixels))
	}
	if err := read(samples); err != nil {
		return err
	}
	_, hi := codec.IntegerRange(p.Type, p.bits)
	switch p.photometric {
	case photometricPalette:
		entries := len(p.palette) / 3
		for i, v := range planes[0][:pixels] {
			for c := range 3 {
				planes[c][i] = p.palette[c*entries+min(int(v), entries-1)]
			}
		}
		for _, plane := range planes[3:] {
			gain := float32(p.page.Opaque() / hi)
			for i := range pixels {
				plane[i] *= gain
			}
		}
	case photometricInks:
		for _, plane := range planes[:3] {
			for i, black := range samples[3] {
				plane[i] = float32((hi - float64(plane[i])) * (hi - float64(black)) / hi)
			}
		}
	}
	if p.premultiplied {
		weigh(planes, planes, pixels, p.page.Opaque(), true)
	}
	return nil
}

// weigh multiplies colours by the last plane, or divides them. Under alpha 0 they stay as they are.
func weigh(dst, planes [][]float32, pixels int, opaque float64, divide bool) {
	alpha := planes[len(planes)-1][:pixels]
	for c, plane := range planes[:len(planes)-1] {
		for i, a := range alpha {
			switch v, share := float64(plane[i]), float64(a)/opaque; {
			case !(a > 0):
				dst[c][i] = plane[i]
			case divide:
				dst[c][i] = float32(v / share)
			default:
				dst[c][i] = float32(v * share)
			}
		}
	}
}
