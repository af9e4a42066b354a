package nifti

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

const (
	typeRGB, typeRGBA = 128, 2304
	intentVector      = 1007
)

// description is a file's header and extensions, which the next NIfTI file takes over.
type description struct {
	fields
	legacy     [35]byte
	bigEndian  bool
	extensions []byte
	// lostOrigin reports one that SPM has put in an Analyze header.
	lostOrigin bool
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

func (d *description) Contents() []string {
	var contents []string
	if d.side(4) > 1 && d.Pixdim[4] != 1 && d.Pixdim[4] != 0 {
		contents = append(contents, "time step")
	}
	if d.Description[0] != 0 {
		contents = append(contents, "NIfTI description")
	}
	if len(d.extensions) > 0 && d.extensions[0] != 0 {
		contents = append(contents, "NIfTI extensions")
	}
	return contents
}

// parse returns nil unless head starts with a header of NIfTI or Analyze.
func parse(head []byte) *description {
	if len(head) < version1Size {
		return nil
	}
	d := &description{bigEndian: head[0] == 0}
	switch d.order().Uint32(head) {
	case version1Size:
		var n narrowFields
		_, _ = binary.Decode(head, d.order(), &n) // It is long enough.
		d.fields, d.legacy = n.widen(), n.Legacy
		if !d.hasMagic() {
			// Analyze has other things where NIfTI has its geometry.
			const originAt = 253
			d.fields = fields{
				Size: d.Size, Datatype: d.Datatype, Dim: d.Dim, Pixdim: d.Pixdim, VoxOffset: d.VoxOffset,
				Slope: d.Slope, Intercept: d.Intercept, Description: d.Description,
			}
			d.lostOrigin = slices.Max(head[originAt:][:6]) > 0
			if _, known := sampleTypes[d.Datatype]; !known && !d.isColour() {
				return nil
			}
		}
		return d
	case version2Size:
		if _, err := binary.Decode(head, d.order(), &d.fields); err == nil && d.hasMagic() {
			return d
		}
	}
	return nil
}

func (d *description) hasMagic() bool {
	return d.Magic[0] == 'n' && (d.Magic[1] == '+' || d.Magic[1] == 'i')
}

// isDetached reports that the samples lie in a file of their own.
func (d *description) isDetached() bool { return d.Magic[1] != '+' }

// readDescription reads up to the first sample of a file of at most size bytes.
func readDescription(in io.Reader, size int64) (*description, error) {
	head := make([]byte, version1Size, version2Size)
	_, err := io.ReadFull(in, head)
	if err == nil && parse(head) == nil {
		head = head[:version2Size]
		_, err = io.ReadFull(in, head[version1Size:])
	}
	if err != nil {
		return nil, err
	}
	d := parse(head)
	if d == nil || d.Dim[0] < 1 || d.Dim[0] > 7 || slices.Min(d.Dim[:d.Dim[0]+1]) < 1 || d.VoxOffset < 0 {
		return nil, codec.Damaged("its NIfTI header has impossible dimensions")
	}
	if d.isDetached() {
		if d.hasMagic() {
			d.extensions, err = io.ReadAll(io.LimitReader(in, codec.MaxMetadata+1))
		}
		return d, cmp.Or(err, codec.CheckMetadataSize(int64(len(d.extensions))))
	}
	if d.VoxOffset > size {
		return nil, codec.ErrCutOff
	}
	d.VoxOffset = max(d.VoxOffset, int64(d.Size)+extenderSize)
	length := d.VoxOffset - int64(d.Size)
	if err := codec.CheckMetadataSize(length); err != nil {
		return nil, err
	}
	if d.extensions, err = io.ReadAll(io.LimitReader(in, length)); err == nil && int64(len(d.extensions)) < length {
		err = codec.ErrCutOff
	}
	return d, err
}

// side is the length of an axis, counted from 1.
func (d *description) side(axis int) int {
	if axis > int(d.Dim[0]) {
		return 1
	}
	return int(d.Dim[axis])
}

func (d *description) isColour() bool { return d.Datatype == typeRGB || d.Datatype == typeRGBA }

func (d *description) scale() codec.Scale {
	if d.isColour() {
		return codec.Scale{}
	}
	return codec.NewScale(d.Slope, d.Intercept)
}

// header takes the fourth axis for pages, and any later ones for channels. The samples' file has at most size bytes.
func (d *description) header(size int64) (*codec.Header, error) {
	page := codec.Page{
		Shape:  planar.Shape{Width: d.side(1), Height: d.side(2), Depth: d.side(3), Channels: codec.Product(d.side(5), d.side(6), d.side(7))},
		Signal: d.Dim[0] == 1, Unit: units[d.Units&7], Placement: d.placement(), Scale: d.scale(), Meta: codec.Metadata{Private: d},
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
		header.SetSpacing(&page, axis, d.Pixdim[axis+1])
	}
	if d.lostOrigin {
		header.Note("the origin in the Analyze header dropped")
	}
	if d.side(4) > 1 {
		header.Assumed = fmt.Sprintf("%d time points filtered one by one", d.side(4))
	}
	return header, raw.Repeat(header, page, d.side(4), size-d.VoxOffset)
}

func (d *description) layout(header *codec.Header) raw.Layout {
	if d.isColour() {
		return raw.Interleaved(&header.Pages[0], d.VoxOffset, false)
	}
	return raw.Planar(header, d.VoxOffset, d.bigEndian)
}
