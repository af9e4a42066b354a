// Package mrc reads and writes the MRC2014 files of electron microscopy, and CCP4 maps.
package mrc

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Format is MRC.
var Format = codec.Format{
	Name: "mrc", Extensions: []string{".mrc", ".mrcs", ".ccp4"}, Open: open, Fit: fit, Create: create,
	Detect: func(head []byte) bool { return parse(head) != nil },
}

const (
	headerSize = 1024
	modeRGB    = 16
	// The space group tells a stack of pictures from a volume, and that from a stack of volumes.
	groupPictures, groupVolume, groupVolumes = 0, 1, 401
	imodStamp, imodSignedBytes               = 1146047817, 1
)

var sampleTypes = map[int32]planar.SampleType{0: planar.Int8, 1: planar.Int16, 2: planar.Float32, 6: planar.Uint16, 12: planar.Float16}

// fields is the main header. Runs of fields that are only passed on are bytes.
type fields struct {
	Sides                    [3]int32
	Mode                     int32
	Start, Sampling          [3]int32
	Cell, Angles             [3]float32
	Axes                     [3]int32
	Least, Greatest, Mean    float32
	SpaceGroup, ExtendedSize int32
	Extra                    [12]byte
	Version                  int32
	MoreExtra                [40]byte
	IMODStamp, IMODFlags     int32
	IMODExtra                [36]byte
	Origin                   [3]float32
	Map, MachineStamp        [4]byte
	Deviation                float32
	LabelCount               int32
	Labels                   [800]byte
}

// description is a file's headers, which the next MRC file takes over.
type description struct {
	fields
	order    binary.ByteOrder
	extended []byte
}

func (d *description) Contents() []string {
	var contents []string
	if d.Origin != [3]float32{} || d.Start != [3]int32{} || d.Axes != [3]int32{1, 2, 3} {
		contents = append(contents, "MRC origin and axis order")
	}
	if d.LabelCount > 0 {
		contents = append(contents, "MRC labels")
	}
	if len(d.extended) > 0 {
		contents = append(contents, "MRC extended header")
	}
	return contents
}

// parse returns nil unless head starts with a header. Old files have no signature, and many a wrong machine stamp.
func parse(head []byte) *description {
	for _, order := range [...]binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		d := &description{order: order}
		if _, err := binary.Decode(head, order, &d.fields); err != nil {
			return nil
		}
		permuted := slices.Equal(slices.Sorted(slices.Values(d.Axes[:])), []int32{1, 2, 3})
		unsaid := d.Axes == [3]int32{} && string(d.Map[:3]) == "MAP"
		if (permuted || unsaid) && d.Mode >= 0 && d.Mode < 1<<8 && slices.Min(d.Sides[:]) >= 0 {
			if unsaid {
				d.Axes = [3]int32{1, 2, 3}
			}
			return d
		}
	}
	return nil
}

func open(file io.ReaderAt, size int64, _ codec.ReadOptions) (codec.Reader, error) {
	head, err := codec.ReadMetadata(file, 0, headerSize)
	if err != nil {
		return nil, err
	}
	d := parse(head)
	if d == nil || d.ExtendedSize < 0 {
		return nil, codec.Damaged("its MRC header is not valid")
	}
	header, offset := &codec.Header{}, headerSize+int64(d.ExtendedSize)
	page, err := d.page(header)
	if err != nil {
		return nil, err
	}
	count := int(d.Sides[2]) / max(page.Depth, 1)
	if err := raw.Repeat(header, page, count, size-offset); err != nil {
		return nil, err
	}
	if count > 1 && page.Depth > 1 {
		header.Assumed = fmt.Sprintf("%d volumes filtered one by one", count)
	} else if count > 1 {
		header.Assumed = fmt.Sprintf("%d sections filtered one by one, since the header calls them a stack (--axes zyx makes them a volume)", count)
	}
	d.extended, err = codec.ReadMetadata(file, headerSize, int64(d.ExtendedSize))
	return raw.NewReader(header, file, raw.Interleaved(&page, offset, d.order == binary.BigEndian)), err
}

func (d *description) page(header *codec.Header) (codec.Page, error) {
	page := codec.Picture(int(d.Sides[0]), int(d.Sides[1]), 1)
	page.Meta.Private = d
	switch sections := d.Sampling[2]; {
	case d.SpaceGroup >= groupVolumes && sections > 0 && d.Sides[2]%sections == 0:
		page.Depth = int(sections)
	case d.SpaceGroup != groupPictures:
		page.Depth = int(d.Sides[2])
	}
	switch sampleType, known := sampleTypes[d.Mode]; {
	case d.Mode == modeRGB:
		page.Channels = 3
	case !known:
		return page, fmt.Errorf("MRC mode %d cannot be read; save the file as real numbers of 8 bits or more, for example with newstack -mode 2", d.Mode)
	case sampleType != planar.Int8 || !d.hasUnsignedBytes():
		page.Type = sampleType
	}
	for axis, along := range d.Axes {
		if cell, samples := d.Cell[along-1], d.Sampling[along-1]; cell != 0 && samples > 0 {
			page.Unit = codec.Angstrom
			header.SetSpacing(&page, axis, float64(cell/float32(samples)))
		}
	}
	return page, nil
}

// hasUnsignedBytes follows IMOD's flag, and without it the range that the header gives.
func (d *description) hasUnsignedBytes() bool {
	if d.IMODStamp == imodStamp {
		return d.IMODFlags&imodSignedBytes == 0
	}
	return d.Least >= 0 && d.Greatest > 127
}
