package tiff

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

const previewsDropped = "reduced-resolution copies dropped"

// storageTags say how samples are stored or what their extremes are, so an output has its own or none.
var storageTags = []tag{
	tagWidth, tagHeight, tagBitsPerSample, tagCompression, tagPhotometric, tagFillOrder, tagStripOffsets, tagSamplesPerPixel,
	tagRowsPerStrip, tagStripByteCounts, tagPlanar, tagT4Options, tagPredictor, tagColourMap, tagTileWidth, tagTileHeight,
	tagTileOffsets, tagTileByteCounts, tagInkSet, tagExtraSamples, tagSampleFormat, tagJPEGTables, tagImageDepth,
	280, 281, 340, 341, // least and greatest sample
	288, 289, // free space
	293, 326, 327, 328, // fax
	301, 333, 334, 336, // transfer function and inks
	512, 513, 514, 515, 517, 518, 519, 520, 521, // old-style JPEG
	529, 530, 531, 532, // YCbCr
	32995, 32996, 32998, // SGI's layout
}

// anchoredTags hold offsets in a maker's own layout, which would point nowhere in another file.
var anchoredTags = []tag{33628, 33629, 33630, 33631, 34412, 65426}

// cameraTags belong with the EXIF data, where there is any.
var cameraTags = []tag{271, 272, tagOrientation, 305, 306, 315, 33432, tagEXIF, tagGPS}

func isStorage(t tag) bool { return slices.Contains(storageTags, t) }

// parseMetadata fills in kept, and the parts of the page that other formats can hold too.
func (p *picture) parseMetadata(d fields, header *codec.Header) {
	for _, f := range d {
		switch {
		case f.tag == tagColourMap && p.table == nil && !p.rgb:
			// ImageJ spreads such a table over the displayed range of any type.
			p.kept = append(p.kept, f)
		case isStorage(f.tag):
		case f.tag == tagGDALMetadata:
			p.kept = append(p.kept, textField(f.tag, p.parseGDAL(d.text(f.tag), header)))
		case f.tag == tagSubIFDs:
			header.Note(previewsDropped)
		case f.tag == tagICC && p.photometric == photometricInks:
			header.Note("CMYK ICC profile dropped")
		case f.nested == nil && (f.kind == kindIFD || f.kind == kindIFD8), slices.Contains(anchoredTags, f.tag):
			header.Note("the maker's own TIFF tags dropped")
		default:
			p.kept = append(p.kept, f)
		}
	}
	meta := &p.page.Meta
	meta.ICC = p.kept.find(tagICC).data
	if orientation := d.integer(tagOrientation, 0); orientation <= 8 {
		meta.Orientation = orientation
	}
	if x, y := d.number(tagXResolution), d.number(tagYResolution); x > 0 && y > 0 {
		meta.DPI = [2]float64{x * unitsPerInch(d), y * unitsPerInch(d)}
	}
	if d.has(tagEXIF) || d.has(tagGPS) {
		camera := slices.DeleteFunc(p.kept.with(), func(f field) bool { return !slices.Contains(cameraTags, f.tag) })
		const headerSize = 8
		meta.EXIF = append(dialect{}.header(headerSize), dialect{}.encode(camera, headerSize, true)...)
	}
	if d.has(tagNoData) {
		p.parseNoData(d.text(tagNoData), header)
	}
}

const unitNone, unitInch, unitCentimetre = 1, 2, 3

// unitsPerInch is 0 for a resolution without a unit.
func unitsPerInch(d fields) float64 {
	return map[int]float64{unitInch: 1, unitCentimetre: 2.54}[d.integer(tagResolutionUnit, unitInch)]
}

// origin is the Private metadata of a page.
type origin struct {
	*source
	// first is the page's first picture.
	first *picture
}

func (o *origin) Contents() []string {
	var contents []string
	kept, meta := o.first.kept, &o.first.page.Meta
	for _, f := range kept {
		name := "TIFF tags"
		switch f.tag {
		case tagSubfileType, 255, tagOrientation, tagICC, tagNoData, tagPageNumber, tagResolutionUnit, tagYResolution:
			continue
		case tagXResolution:
			square := kept.number(tagXResolution) == kept.number(tagYResolution)
			if name = "pixel aspect ratio"; square || meta.DPI[0] > 0 || isImageJ(kept.text(tagDescription)) {
				continue
			}
		case tagDescription:
			name = descriptionName(kept.text(tagDescription))
		case 33550, 33922, 34264, 34735, 34736, 34737, 50844:
			name = "GeoTIFF tags"
		case tagGDALMetadata:
			name = "GDAL metadata"
		case tagColourMap:
			name = "colour table"
		case tagImageJCounts, tagImageJData:
			name = "ImageJ metadata"
		case tagXMP:
			name = "XMP data"
		case tagIPTC:
			name = "IPTC data"
		}
		if meta.EXIF == nil || !slices.Contains(cameraTags, f.tag) {
			contents = codec.AppendNew(contents, name)
		}
	}
	return contents
}

// parseEXIF returns the fields of a block's main directory, and what is lost of the rest.
func parseEXIF(block []byte) (d fields, notes []string) {
	if len(block) == 0 {
		return nil, nil
	}
	var next uint64
	c, err := openContainer(bytes.NewReader(block), int64(len(block)))
	if err == nil {
		d, next, err = c.directory(c.first, 0)
	}
	if err != nil || c.lost {
		notes = append(notes, "damaged EXIF data dropped")
	}
	if next != 0 {
		notes = append(notes, "EXIF thumbnail dropped")
	}
	return slices.DeleteFunc(d, func(f field) bool { return isStorage(f.tag) || f.tag == tagSubIFDs || f.tag == tagSubfileType }), notes
}

func fitter(ome bool) func(codec.Page) (codec.Page, []string, error) {
	return func(page codec.Page) (codec.Page, []string, error) {
		from, own := page.Meta.Private.(*origin)
		sameType := own && page.Type == from.first.page.Type && page.Bits == from.first.page.Bits
		var notes []string
		if ome {
			if !own || !from.isOME() {
				page.Type, page.Bits = omeSampleType(page.Type), 0
			}
			if own && !from.isOME() && from.pictures[0].kept.has(tagDescription) {
				notes = append(notes, descriptionName(from.pictures[0].kept.text(tagDescription))+" replaced by an OME description")
			}
			// OME has no place for a directory of masks.
			page.HasAlpha = page.HasAlpha && !page.Masked
		}
		if own && from.first.page.Scale != (codec.Scale{}) && !sameType && !page.Type.IsFloat() && !from.first.page.Type.IsFloat() {
			notes = append(notes, "the calibration in the metadata still refers to "+from.first.page.Type.String())
		}
		width := cmp.Or(page.Bits, 8*codec.SampleSize(page.Type))
		indexable := (page.Type == planar.Uint8 || page.Type == planar.Uint16) && len(page.Table) == 1<<width && page.Channels == 1
		losesScale := own && ome && isImageJ(from.pictures[0].kept.text(tagDescription))
		notes = append(notes, page.Drop(codec.Holds{
			ICC: true, EXIF: true, DPI: true, Spacing: true, Unit: true, NoData: true, Private: own, Inverted: true,
			Scale: own && !losesScale && !from.first.page.Scale.IsZero(), Table: indexable || sameType && !ome,
		})...)
		if page.NoData != nil && page.Type.IsFloat() && !sameType {
			// The samples that it marks have been through float32.
			page.NoData = new(float64(float32(*page.NoData)))
		}
		if !own {
			_, lost := parseEXIF(page.Meta.EXIF)
			notes = append(notes, lost...)
		}
		return page, notes, nil
	}
}

// foreignFields hold the metadata of a page that another format read.
func foreignFields(page *codec.Page) fields {
	meta := &page.Meta
	d, _ := parseEXIF(meta.EXIF)
	if len(meta.ICC) > 0 {
		d = d.with(field{tag: tagICC, kind: kindUndefined, data: meta.ICC})
	}
	if meta.Orientation > 0 {
		d = d.with(integers(tagOrientation, kindShort, meta.Orientation))
	}
	if meta.DPI[0] > 0 && meta.DPI[1] > 0 {
		return d.with(resolution(meta.DPI[0], meta.DPI[1], unitInch)...)
	}
	if !d.has(tagXResolution) {
		return d.with(resolution(1, 1, unitNone)...)
	}
	return d
}

func resolution(x, y float64, unit int) fields {
	return fields{rational(tagXResolution, x), rational(tagYResolution, y), integers(tagResolutionUnit, kindShort, unit)}
}
