package tiff

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

const (
	formatUnsigned, formatSigned, formatFloat, formatVoid = 1, 2, 3, 4

	predictorNone, predictorHorizontal, predictorFloat = 1, 2, 3

	planarSeparate = 2
	reversedBits   = 2
)

// raster is how one directory stores its samples: in chunks, which are strips or tiles.
type raster struct {
	codec.Encoding
	width, height int
	// samples counts those of a pixel, and bits those of a sample.
	samples, bits           int
	planar, tiled           bool
	chunkWidth, chunkHeight int
	compression             compression
	predictor               int
}

// lanes counts the sets of chunks that cover the picture, and together the samples that each has for a pixel.
func (r *raster) lanes() int {
	if r.planar {
		return r.samples
	}
	return 1
}

func (r *raster) together() int { return r.samples / r.lanes() }

func (r *raster) across() int { return planar.CeilDiv(r.width, r.chunkWidth) }

func (r *raster) down() int { return planar.CeilDiv(r.height, r.chunkHeight) }

// rowSize is the bytes in one row of a chunk.
func (r *raster) rowSize() int { return planar.CeilDiv(r.chunkWidth*r.together()*r.bits, 8) }

// rows counts those of a chunk that lie within the picture.
func (r *raster) rows(chunk int) int {
	return min(r.chunkHeight, r.height-chunk/r.across()%r.down()*r.chunkHeight)
}

// packed reports that samples are narrower than their type.
func (r *raster) packed() bool { return r.bits != 8*codec.SampleSize(r.Type) }

func sampleType(format, bits int) (planar.SampleType, error) {
	var byWidth [4]planar.SampleType
	switch {
	case format == formatFloat && (bits == 16 || bits == 32 || bits == 64):
		byWidth = [...]planar.SampleType{1: planar.Float16, planar.Float32, planar.Float64}
	case format < formatUnsigned || format > formatVoid || format == formatFloat || bits < 1 || bits > 32 && bits != 64:
		return 0, fmt.Errorf("TIFF samples of format %d with %d bits cannot be read; save them as integers or as float32", format, bits)
	case format == formatSigned:
		byWidth = [...]planar.SampleType{planar.Int8, planar.Int16, planar.Int32, planar.Int64}
	default:
		byWidth = [...]planar.SampleType{planar.Uint8, planar.Uint16, planar.Uint32, planar.Uint64}
	}
	width := 0
	for 8<<width < bits {
		width++
	}
	return byWidth[width], nil
}

func parseRaster(d fields, bigEndian bool) (raster, error) {
	r := raster{
		Encoding: codec.Encoding{BigEndian: bigEndian},
		width:    d.integer(tagWidth, 0), height: d.integer(tagHeight, 0),
		samples: d.integer(tagSamplesPerPixel, 1), bits: d.integer(tagBitsPerSample, 1),
		compression: compression(d.integer(tagCompression, int(compressionNone))), predictor: predictorNone,
		tiled: d.has(tagTileWidth),
	}
	r.planar = r.samples > 1 && d.integer(tagPlanar, 1) == planarSeparate
	page := codec.Picture(r.width, r.height, r.samples)
	if err := cmp.Or(page.Check(), r.compression.check(d)); err != nil {
		return r, err
	}
	for _, f := range [...]field{d.find(tagBitsPerSample), d.find(tagSampleFormat)} {
		for i := range min(f.count(), r.samples) {
			if f.integer(i) != f.integer(0) {
				return r, errors.New("its channels differ in type, which cannot be read; save them all in one type")
			}
		}
	}
	if d.integer(tagImageDepth, 1) > 1 {
		return r, errors.New("TIFF with three-dimensional tiles cannot be read; save the volume as one page per slice")
	}
	var err error
	if r.Type, err = sampleType(d.integer(tagSampleFormat, formatUnsigned), r.bits); err != nil {
		return r, err
	}
	r.chunkWidth, r.chunkHeight = r.width, min(cmp.Or(d.integer(tagRowsPerStrip, 0), r.height), r.height)
	if r.tiled {
		r.chunkWidth, r.chunkHeight = d.integer(tagTileWidth, 0), d.integer(tagTileHeight, 0)
		if tile := codec.Picture(r.chunkWidth, r.chunkHeight, r.samples); tile.Check() != nil {
			return r, codec.Damaged("its tiles have an impossible size")
		}
	}
	if r.compression.predicts() {
		r.predictor = cmp.Or(d.integer(tagPredictor, 0), predictorNone)
	}
	switch {
	case r.predictor > predictorFloat, r.predictor == predictorFloat && !r.Type.IsFloat(), r.predictor != predictorNone && r.packed():
		return r, fmt.Errorf("TIFF predictor %d on these %d-bit samples cannot be read; save the file without a predictor", r.predictor, r.bits)
	case r.compression == compressionJPEG && (r.bits != 8 || r.together() == 2 || r.together() > 4):
		return r, errors.New("JPEG within TIFF can be read only with 8 bits and 1, 3 or 4 channels; save the file with Deflate")
	case r.compression == compressionWebP && (r.bits != 8 || r.together() < 3 || r.together() > 4):
		return r, codec.Damaged("it has WebP compression but is not 8-bit RGB")
	case r.compression.isFax() && r.bits*r.samples != 1:
		return r, codec.Damaged("it has fax compression but is not black and white")
	}
	return r, nil
}

// describe gives the fields that say how the samples are stored.
func (r *raster) describe(offsets, counts []int64, big bool) fields {
	format, planar, word := formatUnsigned, 1, kindLong
	if r.Type.IsFloat() {
		format = formatFloat
	} else if codec.IsSigned(r.Type) {
		format = formatSigned
	}
	if r.planar {
		planar = planarSeparate
	}
	if big {
		word = kindLong8
	}
	each := func(t tag, value int) field {
		values := make([]int, r.samples)
		for i := range values {
			values[i] = value
		}
		return integers(t, kindShort, values...)
	}
	d := fields{
		integers(tagWidth, kindLong, r.width), integers(tagHeight, kindLong, r.height),
		integers(tagSamplesPerPixel, kindShort, r.samples), each(tagBitsPerSample, r.bits), each(tagSampleFormat, format),
		integers(tagCompression, kindShort, int(r.compression)), integers(tagPlanar, kindShort, planar),
	}
	if r.predictor != predictorNone {
		d = append(d, integers(tagPredictor, kindShort, r.predictor))
	}
	if r.tiled {
		return append(d, integers(tagTileWidth, kindLong, r.chunkWidth), integers(tagTileHeight, kindLong, r.chunkHeight),
			integers(tagTileOffsets, word, offsets...), integers(tagTileByteCounts, word, counts...))
	}
	return append(d, integers(tagRowsPerStrip, kindLong, r.chunkHeight),
		integers(tagStripOffsets, word, offsets...), integers(tagStripByteCounts, word, counts...))
}
