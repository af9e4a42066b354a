package nifti

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

const (
	headerSize   = 348
	version2Size = 540
	// leastOffset leaves room for the four bytes that announce extensions.
	leastOffset = headerSize + 4
	magic       = "n+1\x00"

	typeRGB, typeRGBA = 128, 2304
	intentVector      = 1007
)

// fields is nifti_1_header. Runs of fields that are only passed on are bytes.
type fields struct {
	Size                        int32
	Legacy                      [36]byte
	Dim                         [8]int16
	IntentParameters            [12]byte
	Intent, Datatype, Bitpix    int16
	SliceStart                  int16
	Pixdim                      [8]float32
	VoxOffset, Slope, Intercept float32
	UnitsDisplayAndTiming       [28]byte
	Description                 [80]byte
	AuxiliaryFile               [24]byte
	QformCode, SformCode        int16
	Transforms                  [72]byte
	IntentName                  [16]byte
	Magic                       [4]byte
}

// description is a file's header and extensions, which the next NIfTI file takes over.
type description struct {
	fields
	bigEndian  bool
	extensions []byte
}

var sampleTypes = map[int16]planar.SampleType{
	2: planar.Uint8, 4: planar.Int16, 8: planar.Int32, 16: planar.Float32, 64: planar.Float64,
	256: planar.Int8, 512: planar.Uint16, 768: planar.Uint32, 1024: planar.Int64, 1280: planar.Uint64,
}

func (d *description) order() binary.ByteOrder {
	if d.bigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// scaling gives the line from stored to physical values. A slope of 0 or NaN means none.
func (d *description) scaling() (slope, intercept float64) {
	if slope = float64(d.Slope); slope == 0 || math.IsNaN(slope) {
		return 1, 0
	}
	return slope, float64(d.Intercept)
}

func (d *description) Contents() []string {
	var contents []string
	if d.QformCode > 0 || d.SformCode > 0 {
		contents = append(contents, "NIfTI geometry")
	}
	if slope, intercept := d.scaling(); slope != 1 || intercept != 0 {
		contents = append(contents, fmt.Sprintf("NIfTI scaling (slope %.7g, intercept %.7g)", slope, intercept))
	}
	if d.Description[0] != 0 {
		contents = append(contents, "NIfTI description")
	}
	if len(d.extensions) > 0 && d.extensions[0] != 0 {
		contents = append(contents, "NIfTI extensions")
	}
	return contents
}

// Rescaled keeps the physical values as they were.
func (d *description) Rescaled(gain, offset float64) codec.Private {
	slope, intercept := d.scaling()
	changed := *d
	changed.Slope, changed.Intercept = float32(slope/gain), float32(intercept-offset*slope/gain)
	return &changed
}

// detect also takes the relatives of NIfTI-1, so that they get a message of their own.
func detect(head []byte) bool {
	if len(head) < headerSize {
		return false
	}
	size := min(binary.LittleEndian.Uint32(head), binary.BigEndian.Uint32(head))
	return size == headerSize && head[headerSize-4] == 'n' || size == version2Size && head[4] == 'n'
}

// readDescription reads up to the first sample of a file of at most size bytes.
func readDescription(in io.Reader, size int64) (*description, error) {
	head := make([]byte, headerSize)
	if _, err := io.ReadFull(in, head); err != nil {
		return nil, err
	}
	d := &description{bigEndian: head[0] == 0}
	if _, err := binary.Decode(head, d.order(), &d.fields); err != nil {
		return nil, err
	}
	if d.Size != headerSize || string(d.Magic[:]) != magic {
		return nil, errors.New("NIfTI-2 and .hdr/.img pairs cannot be read; save the volume as one NIfTI-1 file")
	}
	if d.Dim[0] < 1 || d.Dim[0] > 7 || slices.Min(d.Dim[:d.Dim[0]+1]) < 1 || !(d.VoxOffset >= 0) {
		return nil, codec.Damaged("its NIfTI header has impossible dimensions")
	}
	if float64(d.VoxOffset) > float64(size) {
		return nil, codec.ErrCutOff
	}
	length := max(int64(d.VoxOffset), leastOffset) - headerSize
	if err := codec.CheckMetadataSize(length); err != nil {
		return nil, err
	}
	var err error
	if d.extensions, err = io.ReadAll(io.LimitReader(in, length)); err == nil && int64(len(d.extensions)) < length {
		err = codec.ErrCutOff
	}
	return d, err
}

func (d *description) offset() int64 { return int64(headerSize + len(d.extensions)) }

// side is the length of an axis, counted from 1.
func (d *description) side(axis int) int {
	if axis > int(d.Dim[0]) {
		return 1
	}
	return int(d.Dim[axis])
}

func (d *description) isColour() bool { return d.Datatype == typeRGB || d.Datatype == typeRGBA }

// header takes the fourth axis for pages, and any later ones for channels.
func (d *description) header() (*codec.Header, error) {
	page := codec.Page{
		Shape:  planar.Shape{Width: d.side(1), Height: d.side(2), Depth: d.side(3), Channels: d.side(5) * d.side(6) * d.side(7)},
		Signal: d.Dim[0] == 1, Meta: codec.Metadata{Private: d},
	}
	page.Bands = page.Channels > 1
	var known bool
	if page.Type, known = sampleTypes[d.Datatype]; d.isColour() && page.Channels == 1 {
		page.Type, page.Channels, page.HasAlpha = planar.Uint8, 3, d.Datatype == typeRGBA
	} else if !known {
		return nil, fmt.Errorf("NIfTI data type %d cannot be read; save the volume as real numbers", d.Datatype)
	}
	header := &codec.Header{}
	for axis := range min(3, int(d.Dim[0])) {
		spacing := math.Abs(float64(d.Pixdim[axis+1]))
		if planar.ValidateSpacing([3]float64{spacing}) == nil {
			page.Spacing[axis] = spacing
		} else {
			header.Note("unusable spacing taken as 1")
		}
	}
	if header.Pages = slices.Repeat([]codec.Page{page}, d.side(4)); d.side(4) > 1 {
		header.Assumed = fmt.Sprintf("%d time points filtered one by one", d.side(4))
	}
	return header, nil
}

func (d *description) layout(header *codec.Header) raw.Layout {
	page := header.Pages[0]
	if d.isColour() {
		return raw.Interleaved(&page, d.offset(), false)
	}
	page.Channels = 1
	layout := raw.Interleaved(&page, d.offset(), d.bigEndian)
	layout.ChannelStride = int64(page.Pixels()) * int64(len(header.Pages))
	return layout
}
