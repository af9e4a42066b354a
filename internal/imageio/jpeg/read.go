// Package jpeg reads and writes JPEG files with their metadata. The standard library codes the pixels,
// except for writing colour at another sampling than 4:2:0.
package jpeg

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/jpeg"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/exif"
	"github.com/pdefilter/pdefilter/internal/imageio/picture"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
)

// Format is 8-bit JPEG, baseline or progressive.
var Format = codec.Format{
	Name: "jpeg", Extensions: []string{".jpg", ".jpeg", ".jpe", ".jfif"}, SinglePage: true, ForDisplay: true,
	ReadMemory: readMemory, WriteMemory: codec.Copies(2),
	Detect: func(head []byte) bool { return bytes.HasPrefix(head, []byte(startOfImage+"\xff")) },
	Open:   open, Fit: fit, Create: create,
}

const (
	startOfImage = "\xff\xd8"
	endOfImage   = "\xff\xd9"

	markerBaseline     = 0xc0
	markerProgressive  = 0xc2
	markerHuffman      = 0xc4
	markerLastFrame    = 0xcf
	markerScan         = 0xda
	markerQuantisation = 0xdb
	markerJFIF         = 0xe0
	markerEXIF         = 0xe1
	markerICC          = 0xe2
	markerIPTC         = 0xed
	markerAdobe        = 0xee
	markerComment      = 0xfe

	jfifPrefix = "JFIF\x00"
	iccPrefix  = "ICC_PROFILE\x00"

	furtherPictures = "further pictures in the JPEG file dropped"
)

// extras are the segments that only another JPEG file can hold.
type extras struct {
	segments    []byte
	contents    []string
	progressive bool
	// chromaStep is how many pixels along x and y share a chroma sample.
	chromaStep [2]int
}

func (e *extras) Contents() []string { return e.contents }

// preamble is what the segments before the first scan say.
type preamble struct {
	header     codec.Header
	page       codec.Page
	extras     extras
	profile    map[byte][]byte
	components int
	huffman    []byte
	// quantisation has the segments with those tables.
	quantisation []byte
	// scan is the offset of the first scan's marker.
	scan int64
}

// readMemory counts the decoder's planes, the interleaved samples, and a progressive file's 32-bit coefficients.
func readMemory(header *codec.Header) int64 {
	if own, ok := header.Pages[0].Meta.Private.(*extras); ok && own.progressive {
		return 6 * header.StoredBytes()
	}
	return 2 * header.StoredBytes()
}

func open(file io.ReaderAt, size int64, _ codec.ReadOptions) (codec.Reader, error) {
	p, err := readPreamble(io.NewSectionReader(file, 0, size))
	if err != nil {
		return nil, codec.CutOffAtEOF(err)
	}
	page := &p.page
	page.Meta.Private = &p.extras
	for _, number := range slices.Sorted(maps.Keys(p.profile)) {
		page.Meta.ICC = append(page.Meta.ICC, p.profile[number]...)
	}
	if p.components == 4 {
		p.header.Note("CMYK converted to RGB")
		if page.Meta.ICC != nil {
			p.header.Note("CMYK ICC profile dropped")
			page.Meta.ICC = nil
		}
	}
	if err := page.Check(); err != nil {
		return nil, err
	}
	// Each block of 64 pixels takes at least one bit.
	if int64(page.Pixels())/(64*8) > size {
		return nil, codec.ErrCutOff
	}
	p.noteTrailer(file, size)
	p.header.Pages = []codec.Page{*page}
	pixels := raw.Decoded(func() ([]byte, error) { return p.decode(file, size) })
	return raw.NewReader(&p.header, pixels, raw.Interleaved(page, 0, false)), nil
}

func readPreamble(source io.ReadSeeker) (*preamble, error) {
	p, in := &preamble{profile: map[byte][]byte{}}, bufio.NewReader(source)
	for total := int64(0); ; {
		// Like libjpeg, pass over stray bytes between segments.
		if _, err := in.ReadSlice(0xff); errors.Is(err, bufio.ErrBufferFull) {
			return nil, codec.Damaged("its JPEG header breaks off")
		}
		next, err := in.Peek(3)
		if err != nil {
			return nil, err
		}
		marker, length := next[0], int(binary.BigEndian.Uint16(next[1:]))
		if standsAlone(marker) {
			continue
		}
		if marker == markerScan && p.components != 0 {
			position, err := source.Seek(0, io.SeekCurrent)
			p.scan = position - int64(in.Buffered()) - 1
			return p, err
		}
		if length < 2 || marker == markerScan {
			return nil, codec.Damaged("its JPEG header is not valid")
		}
		total += int64(length)
		if err := codec.CheckMetadataSize(total); err != nil {
			return nil, err
		}
		segment := make([]byte, 1+length)
		if _, err := io.ReadFull(in, segment); err != nil {
			return nil, err
		}
		if err := p.readSegment(marker, segment[3:]); err != nil {
			return nil, err
		}
	}
}

func (p *preamble) readSegment(marker byte, data []byte) error {
	meta := &p.page.Meta
	has := func(prefix string, more int) bool {
		return len(data) >= len(prefix)+more && string(data[:len(prefix)]) == prefix
	}
	switch {
	case marker == markerHuffman:
		p.huffman = appendSegment(p.huffman, marker, data)
	case marker == markerQuantisation:
		p.quantisation = appendSegment(p.quantisation, marker, data)
	case marker <= markerLastFrame:
		return p.readFrame(marker, data)
	case marker == markerJFIF && has(jfifPrefix, 7):
		unitsPerInch := map[byte]float64{1: 1, 2: 2.54}[data[7]]
		for axis := range meta.DPI {
			meta.DPI[axis] = unitsPerInch * float64(binary.BigEndian.Uint16(data[8+2*axis:]))
		}
		if unitsPerInch == 0 && !bytes.Equal(data[8:10], data[10:12]) {
			p.header.Note("pixel aspect ratio dropped")
		}
	case marker == markerEXIF && has(exif.Prefix, 0) && meta.EXIF == nil:
		meta.EXIF = data[len(exif.Prefix):]
		meta.Orientation = exif.Orientation(meta.EXIF)
	case marker == markerEXIF && has("http://ns.adobe.com/", 0):
		p.carry(marker, motionFlag.ReplaceAll(data, []byte("${1}0")), "XMP data")
	case marker == markerICC && has(iccPrefix, 2):
		p.profile[data[len(iccPrefix)]] = data[len(iccPrefix)+2:]
	case marker == markerICC && has("MPF\x00", 0):
		p.header.Note(furtherPictures)
	case marker == markerIPTC:
		p.carry(marker, data, "IPTC data")
	case marker == markerComment:
		p.carry(marker, data, "JPEG comment")
	case marker >= markerJFIF && marker != markerAdobe:
		p.header.Note("private JPEG segments dropped")
	}
	return nil
}

func (p *preamble) readFrame(marker byte, data []byte) error {
	if len(data) < 6 || p.components != 0 || !slices.Contains([]byte{1, 3, 4}, data[5]) {
		return codec.Damaged("its JPEG frame header is not valid")
	}
	if marker > markerProgressive || data[0] != 8 {
		return errors.New("12-bit, lossless and arithmetic-coded JPEG cannot be read; convert the file to PNG or TIFF")
	}
	p.components, p.extras.progressive = int(data[5]), marker == markerProgressive
	if p.extras.chromaStep = [2]int{1, 1}; p.components == 3 && len(data) >= 15 {
		luma, chroma := int(data[7]), int(data[10])
		p.extras.chromaStep = [2]int{luma >> 4 / max(chroma>>4, 1), luma & 15 / max(chroma&15, 1)}
	}
	meta := p.page.Meta
	p.page = codec.Picture(int(binary.BigEndian.Uint16(data[3:])), int(binary.BigEndian.Uint16(data[1:])), min(p.components, 3))
	p.page.Meta = meta
	return nil
}

func (p *preamble) carry(marker byte, data []byte, content string) {
	p.extras.segments = appendSegment(p.extras.segments, marker, data)
	p.extras.contents = codec.AppendNew(p.extras.contents, content)
}

func (p *preamble) decode(file io.ReaderAt, size int64) ([]byte, error) {
	start, end := startOfImage, endOfImage
	if p.huffman == nil {
		start += standardHuffmanTables()
	}
	// A baseline scan shows by itself whether it is whole, so its end marker may be missing.
	if p.extras.progressive {
		end = ""
	}
	body := io.NewSectionReader(file, int64(len(startOfImage)), size-int64(len(startOfImage)))
	decoded, err := jpeg.Decode(io.MultiReader(strings.NewReader(start), body, strings.NewReader(end)))
	var unsupported jpeg.UnsupportedError
	var invalid jpeg.FormatError
	switch {
	case errors.As(err, &unsupported):
		return nil, errors.New(err.Error() + "; convert the file to PNG or TIFF")
	case errors.As(err, &invalid):
		return nil, codec.Damaged("its JPEG data is cut off or wrong: " + string(invalid))
	case err != nil:
		return nil, codec.CutOffAtEOF(err)
	}
	return picture.Samples(decoded, &p.page, picture.FullRange)
}

// standardHuffmanTables returns the segment that the frames of webcams leave out.
func standardHuffmanTables() string { return string(standardTables(defaultQuality).huffman) }

// standardTables gives the preamble that the library writes for a quality.
func standardTables(quality int) *preamble {
	var sample bytes.Buffer
	// Neither step can fail on a file made here.
	_ = jpeg.Encode(&sample, image.NewRGBA(image.Rect(0, 0, 1, 1)), &jpeg.Options{Quality: quality})
	p, _ := readPreamble(bytes.NewReader(sample.Bytes()))
	return p
}
