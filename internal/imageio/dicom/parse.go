package dicom

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

type tag uint32

// The attributes that are read. None says anything about the patient.
const (
	tagTransferSyntax  tag = 0x00020010
	tagImageType       tag = 0x00080008
	tagThickness       tag = 0x00180050
	tagSliceSpacing    tag = 0x00180088
	tagImagerSpacing   tag = 0x00181164
	tagSeries          tag = 0x0020000e
	tagSeriesNumber    tag = 0x00200011
	tagInstance        tag = 0x00200013
	tagPosition        tag = 0x00200032
	tagOrientation     tag = 0x00200037
	tagSamplesPerPixel tag = 0x00280002
	tagPhotometric     tag = 0x00280004
	tagPlanar          tag = 0x00280006
	tagFrames          tag = 0x00280008
	tagRows            tag = 0x00280010
	tagColumns         tag = 0x00280011
	tagPixelSpacing    tag = 0x00280030
	tagBitsAllocated   tag = 0x00280100
	tagBitsStored      tag = 0x00280101
	tagHighBit         tag = 0x00280102
	tagSigned          tag = 0x00280103
	tagPadding         tag = 0x00280120
	tagIntercept       tag = 0x00281052
	tagSlope           tag = 0x00281053
	tagPaletteShape    tag = 0x00281101
	tagPaletteRed      tag = 0x00281201
	tagFrameOffsets    tag = 0x3004000c
	tagDoseScaling     tag = 0x3004000e
)

// The elements that give a file its structure.
const (
	tagModalityTable tag = 0x00283000
	tagShared        tag = 0x52009229
	tagPerFrame      tag = 0x52009230
	tagFloatPixels   tag = 0x7fe00008
	tagDoublePixels  tag = 0x7fe00009
	tagPixels        tag = 0x7fe00010
	tagItem          tag = 0xfffee000
	tagItemEnd       tag = 0xfffee00d
	tagSequenceEnd   tag = 0xfffee0dd

	undefinedLength = math.MaxUint32
	preambleSize    = 128
)

var (
	wanted = []tag{
		tagTransferSyntax, tagImageType, tagThickness, tagSliceSpacing, tagImagerSpacing, tagSeries, tagSeriesNumber, tagInstance, tagPosition,
		tagOrientation, tagSamplesPerPixel, tagPhotometric, tagPlanar, tagFrames, tagRows, tagColumns, tagPixelSpacing, tagBitsAllocated,
		tagBitsStored, tagHighBit, tagSigned, tagPadding, tagIntercept, tagSlope, tagPaletteShape, tagPaletteRed, tagPaletteRed + 1, tagPaletteRed + 2,
		tagFrameOffsets, tagDoseScaling,
	}
	// groups are the sequences that hold an enhanced image's position, orientation, spacing and rescaling.
	groups = []tag{tagShared, tagPerFrame, 0x00209113, 0x00209116, 0x00289110, 0x00289145}
)

// attributes are values by their tags. Binary ones are little-endian, whatever the file's order.
type attributes map[tag]string

func (a attributes) text(t tag) string { return strings.Trim(a[t], " \x00") }

// word is the nth 16-bit value, or 0.
func (a attributes) word(t tag, n int) int {
	if value := a[t]; len(value) >= 2*n+2 {
		return int(value[2*n]) | int(value[2*n+1])<<8
	}
	return 0
}

// numbers is nil unless the value is a list of finite decimal numbers.
func (a attributes) numbers(t tag) (numbers []float64) {
	for part := range strings.SplitSeq(a.text(t), `\`) {
		number, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || math.IsNaN(number-number) {
			return nil
		}
		numbers = append(numbers, number)
	}
	return numbers
}

func (a attributes) number(t tag) float64 {
	if numbers := a.numbers(t); numbers != nil {
		return numbers[0]
	}
	return 0
}

// span is a stretch of a file.
type span struct{ offset, length int64 }

// dataset is what a file says of its image.
type dataset struct {
	attributes
	// perFrame has what an enhanced image says of each frame.
	perFrame    []attributes
	compression compression
	bigEndian   bool
	// pixels has the samples in one span, or in the fragments that follow the table of offsets. pixelTag is 0 without any.
	pixels   []span
	pixelTag tag
	// swapsBytes reports bytes that are stored as big-endian words.
	swapsBytes    bool
	modalityTable bool
}

type parser struct {
	dataset
	file         io.ReaderAt
	in           *bufio.Reader
	offset, size int64
	implicit     bool
	// taken counts the bytes of the values that are kept.
	taken int64
}

func hasPreamble(head []byte) bool {
	return len(head) >= preambleSize+4 && string(head[preambleSize:][:4]) == "DICM"
}

// detect also takes the bare data sets of old archives, which start with a short element of group 8.
func detect(head []byte) bool {
	if hasPreamble(head) {
		return true
	}
	if len(head) < preambleSize || string(head[:2]) != "\x08\x00" || head[2] > 0x16 || head[3] != 0 {
		return false
	}
	length := int(binary.LittleEndian.Uint32(head[4:]))
	if isLetter(head[4]) && isLetter(head[5]) {
		length >>= 16
	}
	return length < preambleSize-10 && string(head[8+length:][:2]) == "\x08\x00"
}

func isLetter(b byte) bool { return b >= 'A' && b <= 'Z' }

// parse reads a file up to its samples.
func parse(file io.ReaderAt, size int64) (*dataset, error) {
	p := &parser{dataset: dataset{attributes: attributes{}}, file: file, size: size, in: bufio.NewReader(io.NewSectionReader(file, 0, size))}
	err := p.readMeta()
	if err == nil {
		err = p.readElements(p.attributes, size, 0)
	}
	return &p.dataset, codec.CutOffAtEOF(err)
}

func (p *parser) readMeta() error {
	if head, _ := p.in.Peek(preambleSize + 4); hasPreamble(head) {
		if err := p.skip(preambleSize + 4); err != nil {
			return err
		}
	}
	for {
		next, err := p.in.Peek(6)
		if err != nil {
			return err
		}
		// Some files are not in the syntax that they name.
		if p.implicit = !isLetter(next[4]) || !isLetter(next[5]); string(next[:2]) != "\x02\x00" {
			break
		}
		t, _, length, err := p.readHead()
		if err == nil {
			err = p.readValue(p.attributes, t, "", length)
		}
		if err != nil {
			return err
		}
	}
	const standard = "1.2.840.10008.1.2"
	switch syntax := strings.TrimPrefix(p.text(tagTransferSyntax), standard); syntax {
	case "", ".1":
	case ".2":
		p.bigEndian = true
	case ".5":
		p.compression = runLength
	case ".4.50":
		p.compression = baselineJPEG
	default:
		name := cmp.Or(unreadable[syntax], fmt.Sprintf("the transfer syntax %.64q", p.text(tagTransferSyntax)))
		return fmt.Errorf("DICOM compressed with %s cannot be read; expand it first, for example with gdcmconv --raw", name)
	}
	return nil
}

var unreadable = map[string]string{
	".1.99": "Deflate", ".4.51": "extended JPEG", ".4.57": "lossless JPEG", ".4.70": "lossless JPEG", ".4.80": "JPEG-LS", ".4.81": "JPEG-LS",
	".4.90": "JPEG 2000", ".4.91": "JPEG 2000", ".4.201": "JPEG 2000", ".4.202": "JPEG 2000", ".4.203": "JPEG 2000",
}

func (p *parser) order() binary.ByteOrder {
	if p.bigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

func (p *parser) read(n int64) ([]byte, error) {
	if n > p.size-p.offset {
		return nil, codec.ErrCutOff
	}
	data := make([]byte, n)
	_, err := io.ReadFull(p.in, data)
	p.offset += n
	return data, err
}

func (p *parser) skip(n int64) error {
	if n > p.size-p.offset {
		return codec.ErrCutOff
	}
	if p.offset += n; n > int64(p.in.Buffered()) {
		p.in.Reset(io.NewSectionReader(p.file, p.offset, p.size-p.offset))
		return nil
	}
	_, err := p.in.Discard(int(n))
	return err
}

// longKinds are the value representations whose length takes four bytes.
var longKinds = strings.Fields("OB OD OF OL OV OW SQ SV UC UN UR UT UV")

// readHead reads an element up to its value. The kind is empty where the file leaves it unsaid.
func (p *parser) readHead() (t tag, kind string, length int64, err error) {
	head, err := p.read(8)
	if err != nil {
		return 0, "", 0, err
	}
	order := p.order()
	t = tag(order.Uint16(head))<<16 | tag(order.Uint16(head[2:]))
	if p.implicit || t>>16 == tagItem>>16 || !isLetter(head[4]) || !isLetter(head[5]) {
		return t, "", int64(order.Uint32(head[4:])), nil
	}
	if kind = string(head[4:6]); !slices.Contains(longKinds, kind) {
		return t, kind, int64(order.Uint16(head[6:])), nil
	}
	if head, err = p.read(4); err != nil {
		return 0, "", 0, err
	}
	return t, kind, int64(order.Uint32(head)), nil
}

// readValue keeps a wanted value, unless into is nil.
func (p *parser) readValue(into attributes, t tag, kind string, length int64) error {
	if into == nil || !slices.Contains(wanted, t) {
		return p.skip(length)
	}
	if p.taken += length; length <= p.size-p.offset && p.taken > codec.MaxMetadata {
		return codec.CheckMetadataSize(p.taken)
	}
	value, err := p.read(length)
	if p.bigEndian && (kind == "US" || kind == "SS" || kind == "OW") {
		swapPairs(value)
	}
	into[t] = string(value)
	return err
}

func swapPairs(data []byte) {
	for i := 1; i < len(data); i += 2 {
		data[i-1], data[i] = data[i], data[i-1]
	}
}

// readElements reads up to an offset, the end of an item, or the image's samples.
func (p *parser) readElements(into attributes, end int64, depth int) error {
	for p.offset < end {
		t, kind, length, err := p.readHead()
		switch {
		case err != nil || t == tagItemEnd && depth > 0:
			return err
		case depth == 0 && (t == tagPixels || t == tagFloatPixels || t == tagDoublePixels):
			p.pixelTag, p.swapsBytes = t, p.bigEndian && kind == "OW" && p.word(tagBitsAllocated, 0) == 8
			return p.locatePixels(length)
		case into != nil && slices.Contains(groups, t):
			err = p.readItems(into, t, kind, length, depth+1)
		case length == undefinedLength:
			err = p.readItems(nil, t, kind, length, depth+1)
		default:
			err = p.readValue(into, t, kind, length)
		}
		if p.modalityTable = p.modalityTable || t == tagModalityTable && length > 0; err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) endOf(length int64) int64 {
	if length == undefinedLength {
		return math.MaxInt64
	}
	return p.offset + length
}

// readItems reads a sequence, and passes over it if into is nil.
func (p *parser) readItems(into attributes, sequence tag, kind string, length int64, depth int) error {
	const mostDepth = 64
	if depth > mostDepth {
		return codec.Damaged("its DICOM sequences nest without end")
	}
	if kind == "UN" {
		// What a writer did not know it has left in the default syntax.
		defer func(implicit, bigEndian bool) { p.implicit, p.bigEndian = implicit, bigEndian }(p.implicit, p.bigEndian)
		p.implicit, p.bigEndian = true, false
	}
	for end := p.endOf(length); p.offset < end; {
		t, _, length, err := p.readHead()
		switch {
		case err != nil || t == tagSequenceEnd:
			return err
		case t != tagItem:
			return codec.Damaged("a DICOM sequence holds something other than items")
		case into == nil && length != undefinedLength:
			err = p.skip(length)
		case into != nil && sequence == tagPerFrame:
			p.perFrame = append(p.perFrame, attributes{})
			err = cmp.Or(codec.CheckPageCount(len(p.perFrame)), p.readElements(p.perFrame[len(p.perFrame)-1], p.endOf(length), depth))
		default:
			err = p.readElements(into, p.endOf(length), depth)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) locatePixels(length int64) error {
	if encapsulated := length == undefinedLength; encapsulated != (p.compression != uncompressed) {
		return codec.Damaged("its samples are not stored as its transfer syntax says")
	} else if !encapsulated {
		p.pixels = []span{{p.offset, length}}
		return p.skip(length)
	}
	for first := true; p.offset < p.size; first = false {
		t, _, length, err := p.readHead()
		if err != nil || t == tagSequenceEnd {
			return err
		}
		if !first {
			p.pixels = append(p.pixels, span{p.offset, length})
		}
		if t != tagItem || len(p.pixels) > 4*codec.MaxPages {
			return codec.Damaged("its compressed samples are not a row of fragments")
		}
		if err := p.skip(length); err != nil {
			return err
		}
	}
	return nil
}
