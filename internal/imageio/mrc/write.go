package mrc

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

func fit(page codec.Page) (codec.Page, []string, error) {
	from, own := page.Meta.Private.(*description)
	notes := page.Drop(codec.Holds{Spacing: true, Unit: true, Private: own})
	page.HasAlpha, page.Signal = false, false
	keepsBytes := own && page.Type == planar.Uint8 && (from.Mode == modeRGB || from.Mode == 0 && from.hasUnsignedBytes())
	// Channels that --axes has made of sections are written as those.
	if page.Channels > 1 && (!own || from.Mode == modeRGB && !keepsBytes) {
		return page, nil, fmt.Errorf("MRC cannot hold %d channels; write .tif or .nrrd", page.Channels)
	}
	switch _, known := codec.CodeOf(sampleTypes, page.Type); {
	case known, keepsBytes:
	case page.Type == planar.Uint8:
		// Most readers take bytes for signed. A width keeps the values within their old range.
		page.Bits, notes = cmp.Or(page.Bits, 8), append(notes, "uint8 stored as uint16, with the same values")
	default:
		page.Type, page.Bits = planar.Float32, 0
	}
	return page, notes, nil
}

func describe(page codec.Page, count int) (*description, error) {
	if page.Depth*count > codec.MaxSide {
		return nil, fmt.Errorf("MRC cannot hold more than %d sections; write .tif or .nrrd", codec.MaxSide)
	}
	d := &description{order: binary.LittleEndian, fields: fields{
		Sides: [3]int32{int32(page.Width), int32(page.Height), int32(page.Depth * count)}, Angles: [3]float32{90, 90, 90}, Axes: [3]int32{1, 2, 3}, Version: 20141,
	}}
	page.ConvertUnit(codec.Angstrom)
	for axis, side := range page.Size() {
		d.Sampling[axis], d.Cell[axis] = int32(side), float32(float64(side)*page.Spacing[axis])
	}
	if page.Depth > 1 && count > 1 {
		d.SpaceGroup = groupVolumes
	} else if page.Depth > 1 {
		d.SpaceGroup = groupVolume
	}
	return d, nil
}

// writer takes the statistics of the header from the samples as they pass.
type writer struct {
	*raw.Writer
	*description
	out    io.WriterAt
	stored planar.SampleType
	// The sums are of the distances from the first sample, for each channel apart so that no order of boxes can change them.
	count, least, greatest float64
	first                  float64
	sums                   [][2]float64
}

func create(out codec.Output, header *codec.Header, _ codec.WriteOptions) (codec.Writer, error) {
	if err := header.CheckAlike("MRC"); err != nil {
		return nil, err
	}
	page := &header.Pages[0]
	d, err := describe(*page, len(header.Pages))
	if err != nil {
		return nil, err
	}
	// Regrouping by --axes keeps the order of the samples, and so the input's sides.
	if from, own := page.Meta.Private.(*description); own && from.Mode == modeRGB {
		d.fields, d.order, d.extended = from.fields, from.order, from.extended
		d.Sides[2] = int32(page.Depth * len(header.Pages))
	} else if own && from.Sides[2] == d.Sides[2]*int32(page.Channels) {
		*d = *from
	}
	offset, bigEndian := int64(headerSize+len(d.extended)), d.order == binary.BigEndian
	layout := raw.Planar(header, offset, bigEndian)
	if d.Mode == modeRGB {
		layout = raw.Interleaved(page, offset, false)
	} else {
		if page.Type == planar.Uint8 && page.Bits != 0 {
			layout.Type = planar.Uint16
		}
		d.Mode, _ = codec.CodeOf(sampleTypes, layout.Type)
	}
	if layout.Type == planar.Uint8 {
		d.IMODStamp, d.IMODFlags = imodStamp, d.IMODFlags&^imodSignedBytes
	}
	if d.Map, d.MachineStamp = [4]byte([]byte("MAP ")), [4]byte{0x44, 0x44}; bigEndian {
		d.MachineStamp = [4]byte{0x11, 0x11}
	}
	return &writer{
		Writer: raw.NewWriter(out, layout, nil), description: d, out: out, stored: layout.Type,
		least: math.Inf(1), greatest: math.Inf(-1), sums: make([][2]float64, page.Channels),
	}, nil
}

func (w *writer) Write(page int, box planar.Box, planes [][]float32) error {
	const piece = 4096
	encoding := codec.Encoding{Type: w.stored}
	packed, stored := make([]byte, piece*codec.SampleSize(w.stored)), [][]float32{make([]float32, piece)}
	for c := range planes {
		for at := 0; at < box.Pixels(); at += piece {
			n := min(piece, box.Pixels()-at)
			encoding.Pack(packed[:n*codec.SampleSize(w.stored)], planes[c:c+1], at)
			encoding.Unpack(stored, 0, packed[:n*codec.SampleSize(w.stored)])
			w.tally(stored[0][:n], &w.sums[c])
		}
	}
	return w.Writer.Write(page, box, planes)
}

func (w *writer) tally(samples []float32, sums *[2]float64) {
	for _, sample := range samples {
		v := float64(sample)
		if math.IsNaN(v - v) {
			continue
		}
		if w.count == 0 {
			w.first = v
		}
		w.count, w.least, w.greatest = w.count+1, min(w.least, v), max(w.greatest, v)
		sums[0], sums[1] = sums[0]+(v-w.first), sums[1]+float64((v-w.first)*(v-w.first))
	}
}

func (w *writer) Finish() error {
	// These say that there are no statistics.
	w.Least, w.Greatest, w.Mean, w.Deviation = 0, -1, -2, -1
	if w.count > 0 {
		var mean, square float64
		for _, sums := range w.sums {
			mean, square = mean+sums[0]/w.count, square+sums[1]/w.count
		}
		w.Least, w.Greatest = float32(w.least), float32(w.greatest)
		w.Mean, w.Deviation = float32(w.first+mean), float32(math.Sqrt(max(square-mean*mean, 0)))
	}
	start, err := binary.Append(nil, w.order, &w.fields)
	if err == nil {
		_, err = w.out.WriteAt(append(start, w.extended...), 0)
	}
	return err
}
