package tiff

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"
)

type tag uint16

// The tags that are understood, by their names in TIFF 6.0 and its supplements.
const (
	tagSubfileType     tag = 254
	tagWidth           tag = 256
	tagHeight          tag = 257
	tagBitsPerSample   tag = 258
	tagCompression     tag = 259
	tagPhotometric     tag = 262
	tagFillOrder       tag = 266
	tagDescription     tag = 270
	tagStripOffsets    tag = 273
	tagOrientation     tag = 274
	tagSamplesPerPixel tag = 277
	tagRowsPerStrip    tag = 278
	tagStripByteCounts tag = 279
	tagXResolution     tag = 282
	tagYResolution     tag = 283
	tagPlanar          tag = 284
	tagT4Options       tag = 292
	tagResolutionUnit  tag = 296
	tagPageNumber      tag = 297
	tagPredictor       tag = 317
	tagColourMap       tag = 320
	tagTileWidth       tag = 322
	tagTileHeight      tag = 323
	tagTileOffsets     tag = 324
	tagTileByteCounts  tag = 325
	tagSubIFDs         tag = 330
	tagInkSet          tag = 332
	tagExtraSamples    tag = 338
	tagSampleFormat    tag = 339
	tagJPEGTables      tag = 347
	tagXMP             tag = 700
	tagImageDepth      tag = 32997
	tagIPTC            tag = 33723
	tagEXIF            tag = 34665
	tagICC             tag = 34675
	tagGPS             tag = 34853
	tagInteroperable   tag = 40965
	tagGDALMetadata    tag = 42112
	tagNoData          tag = 42113
	tagImageJCounts    tag = 50838
	tagImageJData      tag = 50839
)

// kind is the type of a field's values.
type kind uint16

const (
	kindASCII          kind = 2
	kindShort          kind = 3
	kindLong           kind = 4
	kindRational       kind = 5
	kindUndefined      kind = 7
	kindSignedRational kind = 10
	kindFloat          kind = 11
	kindDouble         kind = 12
	kindIFD            kind = 13
	kindLong8          kind = 16
	kindIFD8           kind = 18
)

// size is the bytes of one value, or 0 for an unknown kind.
func (k kind) size() int {
	sizes := [...]int{1: 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 16: 8, 8, 8}
	if int(k) >= len(sizes) {
		return 0
	}
	return sizes[k]
}

// field is one entry of a directory. Its data is little-endian, whatever the file's order.
type field struct {
	tag  tag
	kind kind
	data []byte
	// nested is the directory that an EXIF, GPS or interoperability field points to.
	nested fields
}

func (f field) count() int { return len(f.data) / max(f.kind.size(), 1) }

func (f field) integer(i int) uint64 {
	var word [8]byte
	size := f.kind.size()
	copy(word[:], f.data[i*size:][:size])
	return binary.LittleEndian.Uint64(word[:])
}

// swapBytes turns values of a kind from one byte order into the other.
func swapBytes(k kind, data []byte) {
	size := k.size()
	if k == kindRational || k == kindSignedRational {
		size = 4
	}
	for ; size > 1 && len(data) > 0; data = data[size:] {
		slices.Reverse(data[:size])
	}
}

func integers[T int | int64](t tag, k kind, values ...T) field {
	f := field{tag: t, kind: k}
	for _, v := range values {
		f.data = binary.LittleEndian.AppendUint64(f.data, uint64(v))[:len(f.data)+k.size()]
	}
	return f
}

func textField(t tag, text string) field {
	return field{tag: t, kind: kindASCII, data: append([]byte(text), 0)}
}

// rational stores a positive value as the last convergent of its continued fraction that fits.
func rational(t tag, value float64) field {
	top, bottom, lastTop, lastBottom := 1.0, 0.0, 0.0, 1.0
	for rest := min(max(value, 1e-9), 1e9); math.Abs(top-value*bottom) > 1e-12*top; rest = 1 / (rest - math.Floor(rest)) {
		nextTop, nextBottom := math.Floor(rest)*top+lastTop, math.Floor(rest)*bottom+lastBottom
		if !(max(nextTop, nextBottom) <= math.MaxUint32) {
			break
		}
		top, bottom, lastTop, lastBottom = nextTop, nextBottom, top, bottom
	}
	f := integers(t, kindLong, int64(top), int64(bottom))
	f.kind = kindRational
	return f
}

// fields are the entries of one directory.
type fields []field

// find returns an empty field for a tag that is absent.
func (d fields) find(t tag) field {
	for _, f := range d {
		if f.tag == t {
			return f
		}
	}
	return field{}
}

func (d fields) has(t tag) bool { return d.find(t).tag == t }

// integer is a field's first value, held to what an int32 can count.
func (d fields) integer(t tag, otherwise int) int {
	if f := d.find(t); f.count() > 0 {
		return int(min(f.integer(0), math.MaxInt32))
	}
	return otherwise
}

// number is a field's first value, or 0 if that is absent or not positive and finite.
func (d fields) number(t tag) float64 {
	f := d.find(t)
	if f.count() == 0 {
		return 0
	}
	bits := f.integer(0)
	value := float64(bits)
	switch f.kind {
	case kindRational, kindSignedRational:
		value = float64(uint32(bits)) / float64(bits>>32)
	case kindFloat:
		value = float64(math.Float32frombits(uint32(bits)))
	case kindDouble:
		value = math.Float64frombits(bits)
	}
	if value > 0 && value <= math.MaxFloat64 {
		return value
	}
	return 0
}

func (d fields) text(t tag) string {
	text, _, _ := bytes.Cut(d.find(t).data, []byte{0})
	return string(text)
}

// with returns a copy in which the given fields replace any of their tags, in the order of tags.
func (d fields) with(others ...field) fields {
	all := slices.DeleteFunc(slices.Clone(d), func(f field) bool { return fields(others).has(f.tag) })
	all = append(all, others...)
	slices.SortStableFunc(all, func(a, b field) int { return cmp.Compare(a.tag, b.tag) })
	return all
}

func (d fields) without(tags ...tag) fields {
	return slices.DeleteFunc(slices.Clone(d), func(f field) bool { return slices.Contains(tags, f.tag) })
}
