package dicom

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

type compression int

const (
	uncompressed compression = iota
	runLength
	baselineJPEG
)

// image is a file's data set, with what it says of the samples.
type image struct {
	*dataset
	// path is empty for a file that is open already.
	path string
	// stored describes a frame before colours are converted, and page after.
	stored, page codec.Page
	photometric  string
	palette      codec.ColourTable
}

// frame is one picture of an image.
type frame struct {
	*image
	data []span
	// placed reports that position, across and down are known. They are in DICOM's own space.
	placed                 bool
	position, across, down codec.Vector
	// spacing has the distance that the file gives for slices, or their thickness, along z.
	spacing  [3]float64
	scale    codec.Scale
	instance float64
}

func newImage(d *dataset) (*image, error) {
	im := &image{dataset: d, photometric: d.text(tagPhotometric)}
	im.stored = codec.Picture(d.word(tagColumns, 0), d.word(tagRows, 0), max(d.word(tagSamplesPerPixel, 0), 1))
	bits := d.word(tagBitsAllocated, 0)
	types, known := map[int][2]planar.SampleType{
		8: {planar.Uint8, planar.Int8}, 16: {planar.Uint16, planar.Int16}, 32: {planar.Uint32, planar.Int32},
	}[bits]
	switch im.stored.Type = types[d.word(tagSigned, 0)&1]; {
	case d.pixelTag == tagFloatPixels:
		im.stored.Type = planar.Float32
	case d.pixelTag == tagDoublePixels:
		im.stored.Type = planar.Float64
	case bits == 0:
		return nil, codec.Damaged("it does not say how its samples are stored")
	case !known || d.compression == baselineJPEG && bits != 8:
		return nil, fmt.Errorf("DICOM with %d-bit samples cannot be read; convert it, for example with dcm2niix", bits)
	}
	im.page = im.stored
	switch grey := im.stored.Channels == 1; {
	case grey && (im.photometric == "" || strings.HasPrefix(im.photometric, "MONOCHROME")):
		im.page.Inverted = im.photometric == "MONOCHROME1"
		if padding := d.word(tagPadding, 0); d.attributes[tagPadding] != "" && !im.page.Type.IsFloat() {
			if codec.IsSigned(im.page.Type) {
				padding = int(int16(padding))
			}
			if lo, hi := codec.IntegerRange(im.page.Type, 0); float64(padding) >= lo && float64(padding) <= hi {
				im.page.NoData = new(float64(padding))
			}
		}
	case grey && im.photometric == "PALETTE COLOR" && im.readPalette():
		im.page.Channels, im.page.Type = 3, planar.Uint8
	case im.stored.Channels == 3 && (im.photometric == "RGB" || strings.HasPrefix(im.photometric, "YBR_FULL")):
	default:
		return nil, fmt.Errorf("DICOM in the colour model %.16q with %d samples a pixel cannot be read; convert it to RGB, for example with gdcmconv --apply-lut",
			im.photometric, im.stored.Channels)
	}
	return im, im.stored.Check()
}

// readPalette reports whether there is a whole one.
func (im *image) readPalette() bool {
	im.palette = make(codec.ColourTable, cmp.Or(im.word(tagPaletteShape, 0), 1<<16))
	var brightest uint16
	for c := range 3 {
		t := tagPaletteRed + tag(c)
		entries := im.attributes[t]
		if len(entries) < len(im.palette) {
			return false
		}
		for i := range im.palette {
			if im.palette[i][c] = uint16(entries[i]); len(entries) >= 2*len(im.palette) {
				im.palette[i][c] = uint16(im.word(t, i))
			}
			brightest = max(brightest, im.palette[i][c])
		}
	}
	for i := 0; brightest > 0xff && i < 3*len(im.palette); i++ {
		im.palette[i/3][i%3] >>= 8
	}
	return true
}

// halvesChroma reports pixels that are stored in pairs, as two lumas and their chroma.
func (im *image) halvesChroma() bool {
	return im.compression == uncompressed && im.photometric == "YBR_FULL_422"
}

func (im *image) frameSize() int64 {
	samples := im.stored.Samples()
	if im.halvesChroma() {
		samples = 4 * planar.CeilDiv(im.stored.Pixels(), 2)
	}
	return int64(samples * codec.SampleSize(im.stored.Type))
}

// split finds the bytes of each frame, and refuses a file that has too few.
func (im *image) split(file io.ReaderAt) ([][]span, error) {
	count, size := int(min(max(im.number(tagFrames), 1), 1<<40)), im.frameSize()
	var frames [][]span
	if im.compression == uncompressed {
		if im.pixels[0].length/size < int64(count) {
			return nil, codec.ErrCutOff
		}
		if err := codec.CheckPageCount(count); err != nil {
			return nil, err
		}
		for i := range int64(count) {
			frames = append(frames, []span{{im.pixels[0].offset + i*size, size}})
		}
		return frames, nil
	}
	for i, fragment := range im.pixels {
		var mark [2]byte
		if i == 0 || len(im.pixels) == count || count > 1 && codec.ReadAt(file, mark[:], fragment.offset) == nil && string(mark[:]) == "\xff\xd8" {
			frames = append(frames, nil)
		}
		frames[len(frames)-1] = append(frames[len(frames)-1], fragment)
	}
	if len(frames) < count {
		return nil, codec.ErrCutOff
	}
	mostRatio := map[compression]int64{runLength: 64, baselineJPEG: 2048}[im.compression]
	for _, fragments := range frames {
		if length(fragments)*mostRatio < size {
			return nil, codec.ErrCutOff
		}
	}
	return frames[:count], codec.CheckPageCount(count)
}

func length(spans []span) (total int64) {
	for _, s := range spans {
		total += s.length
	}
	return total
}

func (im *image) frames(file io.ReaderAt) ([]frame, error) {
	data, err := im.split(file)
	if err != nil {
		return nil, err
	}
	frames, offsets := make([]frame, len(data)), im.numbers(tagFrameOffsets)
	for i := range frames {
		a := im.attributes
		if i < len(im.perFrame) {
			a = maps.Clone(a)
			maps.Copy(a, im.perFrame[i])
		}
		f := frame{image: im, data: data[i], instance: a.number(tagInstance)}
		f.scale = codec.NewScale(cmp.Or(a.number(tagSlope), a.number(tagDoseScaling), 1), a.number(tagIntercept))
		for _, t := range [...]tag{tagImagerSpacing, tagPixelSpacing} {
			// The distance between rows comes first.
			if spacing := a.numbers(t); len(spacing) == 2 && min(spacing[0], spacing[1]) > 0 {
				f.spacing = [3]float64{spacing[1], spacing[0], cmp.Or(a.number(tagSliceSpacing), a.number(tagThickness))}
			}
		}
		if position, axes := a.numbers(tagPosition), a.numbers(tagOrientation); len(position) == 3 && len(axes) == 6 {
			f.position, f.across, f.down = codec.Vector(position), codec.Vector(axes), codec.Vector(axes[3:])
			f.placed = math.Abs(f.normal().Length()-1) < 0.01
		}
		// A dose grid gives the position of its first frame alone.
		if len(offsets) >= len(frames) {
			f.position = f.position.Minus(f.normal().Times(offsets[0] - offsets[i]))
		}
		frames[i] = f
	}
	return frames, nil
}

func (f *frame) normal() codec.Vector { return f.across.Cross(f.down) }
