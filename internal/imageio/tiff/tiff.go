// Package tiff reads and writes TIFF and BigTIFF piece by piece, so that a file
// may be larger than memory. A TIFF output of a TIFF input keeps its layout,
// compression and tags.
package tiff

import (
	"io"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// Format is TIFF and BigTIFF.
var Format = codec.Format{
	Name: "tiff", Extensions: []string{".tif", ".tiff", ".btf", ".tf8"},
	Detect: detect, Open: open, Fit: fitter(false), Create: creator(false), Compressions: compressionNames,
}

// OME is TIFF with an OME description, which is made up where the input has none.
var OME = codec.Format{
	Name: "ome-tiff", VariantOf: Format.Name, Extensions: []string{".ome.tif", ".ome.tiff", ".ome.btf", ".ome.tf8"},
	Fit: fitter(true), Create: creator(true), Compressions: compressionNames,
}

// picture is one directory of a file.
type picture struct {
	raster
	colours
	file io.ReaderAt
	// page describes the picture as if it stood alone.
	page codec.Page
	// kept are the fields that stay true when the samples change.
	kept fields

	// mask, unless it is nil, is read as the picture's alpha.
	mask *picture
	// missingColour, unless it is nil, has the stored samples of the pixels that are masked.
	missingColour []float32
	// marker is the no-data value as it is stored, or nil.
	marker []byte

	photometric     int
	palette         []float32
	reversed        bool
	jpegTables      []byte
	offsets, counts field
}

// source is an open file's structure, which a TIFF output takes over.
type source struct {
	dialect
	pictures []*picture
	// order lists the pictures as pages take them: channel by channel, slice by slice, page by page.
	order []int
}

func open(file io.ReaderAt, size int64, options codec.ReadOptions) (codec.Reader, error) {
	c, err := openContainer(file, size)
	if err != nil {
		return nil, err
	}
	directories, err := c.directories()
	if err != nil {
		return nil, err
	}
	r := newReader(options)
	r.dialect = c.dialect
	if c.lost {
		r.header.Note("damaged TIFF tags dropped")
	}
	// Chunks may share their bytes, so it is the sum that shows a header to be lying.
	needed := 0.0
	directories = withoutPreviews(directories, &r.header)
	description := directories[0].text(tagDescription)
	for _, d := range directories {
		p, err := parsePicture(d, c.bigEndian, isImageJ(description) || isOME(description), &r.header)
		if err != nil {
			return nil, err
		}
		p.file = file
		least, err := p.checkChunks(c)
		if err != nil {
			return nil, err
		}
		if needed += least; needed > float64(size) {
			return nil, codec.ErrCutOff
		}
		if isMask(d) && len(r.pictures) > 0 {
			r.attachMask(p)
		} else {
			r.pictures = append(r.pictures, p)
		}
	}
	r.attachMaskFile(options)
	if err := r.arrange(size); err != nil {
		return nil, err
	}
	return r, nil
}

// withoutPreviews leaves out overviews and their masks, which filtering would make stale.
func withoutPreviews(directories []fields, header *codec.Header) []fields {
	const reduced = 1
	isPreview := func(d fields) bool { return d.integer(tagSubfileType, 0)&reduced != 0 }
	if !slices.ContainsFunc(directories, func(d fields) bool { return !isPreview(d) && !isMask(d) }) {
		return directories
	}
	if slices.ContainsFunc(directories, isPreview) {
		header.Note(previewsDropped)
	}
	return slices.DeleteFunc(directories, isPreview)
}

func parsePicture(d fields, bigEndian, measured bool, header *codec.Header) (*picture, error) {
	raster, err := parseRaster(d, bigEndian)
	if err != nil {
		return nil, err
	}
	p := &picture{
		raster: raster, page: codec.Picture(raster.width, raster.height, 1), jpegTables: d.find(tagJPEGTables).data,
		reversed: d.integer(tagFillOrder, 1) == reversedBits && raster.compression != compressionJPEG,
		offsets:  d.find(tagStripOffsets), counts: d.find(tagStripByteCounts),
	}
	if d.has(tagTileOffsets) {
		p.offsets, p.counts = d.find(tagTileOffsets), d.find(tagTileByteCounts)
	}
	if err := p.parseColours(d, measured, header); err != nil {
		return nil, err
	}
	p.parseMetadata(d, header)
	return p, nil
}

// checkChunks makes sure that each chunk lies within the file, and returns the fewest bytes that could hold them all.
func (p *picture) checkChunks(c *container) (least float64, err error) {
	chunks := p.lanes() * p.down() * p.across()
	if p.offsets.count() < chunks {
		return 0, codec.ErrCutOff
	}
	// Like libtiff, mend the count of a lone strip, which simple writers leave out or get wrong.
	if chunks == 1 && p.offsets.integer(0) != 0 && (p.compression == compressionNone || p.counts.count() == 0) {
		p.counts = integers(tagStripByteCounts, kindLong8, c.size-int64(min(p.offsets.integer(0), uint64(c.size))))
	}
	if p.counts.count() < chunks {
		return 0, codec.Damaged("the sizes of its strips or tiles are missing")
	}
	for chunk := range chunks {
		count, ratio := p.counts.integer(chunk), maxRatios[p.compression]
		if p.isSparse(chunk) {
			ratio = sparseRatio
		}
		rows := p.rows(chunk)
		if p.compression == compressionJPEG && p.tiled {
			rows = p.chunkHeight
		}
		need := float64(rows) * float64(p.rowSize()) / float64(ratio)
		if !p.isSparse(chunk) && (!c.holds(p.offsets.integer(chunk), count) || float64(count) < need) {
			return 0, codec.ErrCutOff
		}
		least += need
	}
	return least, nil
}

// isSparse reports a chunk that GDAL left out because it holds no data.
func (p *picture) isSparse(chunk int) bool {
	return p.offsets.integer(chunk) == 0 && p.counts.integer(chunk) == 0
}
