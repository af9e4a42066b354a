// Package nifti reads and writes single-file NIfTI-1 volumes, plain or gzipped.
// Samples keep their stored values; slope and intercept are passed on.
package nifti

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/deflate"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Format is uncompressed NIfTI-1.
var Format = codec.Format{
	Name: "nifti", Extensions: []string{".nii"},
	Detect: detect, Open: open, Fit: fit, Create: create,
}

// Compressed is NIfTI-1 within gzip.
var Compressed = codec.Format{
	Name: "nii.gz", Extensions: []string{".nii.gz"}, ReadMemory: codec.Copies(1), WriteMemory: codec.Copies(1),
	Detect: detectCompressed, Open: openCompressed, Fit: fit, Create: createCompressed,
}

// gzipHeader announces Deflate, with no name, time or system.
const gzipHeader = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\xff"

func detectCompressed(head []byte) bool {
	stream, err := gzip.NewReader(bytes.NewReader(head))
	if err != nil {
		return false
	}
	start := make([]byte, headerSize)
	n, _ := io.ReadFull(stream, start)
	return detect(start[:n])
}

func readHeader(in io.Reader, size int64) (*description, *codec.Header, error) {
	d, err := readDescription(in, size)
	if err != nil {
		return nil, nil, explain(err)
	}
	header, err := d.header()
	if err != nil {
		return nil, nil, err
	}
	return d, header, raw.CheckSize(header, d.offset(), size)
}

func open(file io.ReaderAt, size int64, _ codec.ReadOptions) (codec.Reader, error) {
	d, header, err := readHeader(io.NewSectionReader(file, 0, size), size)
	if err != nil {
		return nil, err
	}
	return raw.NewReader(header, file, d.layout(header)), nil
}

func openCompressed(file io.ReaderAt, size int64, _ codec.ReadOptions) (codec.Reader, error) {
	stream, err := gzip.NewReader(io.NewSectionReader(file, 0, size))
	if err != nil {
		return nil, explain(err)
	}
	d, header, err := readHeader(stream, size*deflate.MaxRatio)
	if err != nil {
		return nil, err
	}
	layout := d.layout(header)
	layout.Offset = 0
	return raw.NewReader(header, raw.Decoded(func() ([]byte, error) {
		samples := make([]byte, header.StoredBytes())
		if _, err := io.ReadFull(stream, samples); err != nil {
			return nil, explain(err)
		}
		// Reading on checks the checksum. Like gzip, pass over padding after it.
		if _, err := io.Copy(io.Discard, stream); err != nil && !errors.Is(err, gzip.ErrHeader) {
			return nil, explain(err)
		}
		return samples, nil
	}), layout), nil
}

func explain(err error) error {
	var corrupt flate.CorruptInputError
	if errors.As(err, &corrupt) || errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader) {
		return codec.Damaged(err.Error())
	}
	return codec.CutOffAtEOF(err)
}

// storesColour reports whether a page is written as RGB pixels rather than as a vector of volumes.
func storesColour(page *codec.Page) bool {
	from, own := page.Meta.Private.(*description)
	return page.Type == planar.Uint8 && page.Channels == 3 && (!own || from.isColour())
}

func fit(page codec.Page) (codec.Page, []string, error) {
	_, own := page.Meta.Private.(*description)
	notes := page.Drop(codec.Holds{Spacing: true, Private: own})
	if page.Type == planar.Float16 {
		page.Type = planar.Float32
	}
	if !storesColour(&page) {
		page.Channels, page.HasAlpha = page.PlaneCount(), false
	}
	if max(page.Width, page.Height, page.Depth) > math.MaxInt16 {
		return page, nil, fmt.Errorf("NIfTI-1 cannot hold a side over %d; write .tif or .npy", math.MaxInt16)
	}
	return page, notes, nil
}

// describe returns the description of a new file, and its bytes up to the first sample.
func describe(header *codec.Header) (*description, []byte, error) {
	if err := header.CheckAlike("NIfTI"); err != nil {
		return nil, nil, err
	}
	page := &header.Pages[0]
	d := &description{extensions: make([]byte, leastOffset-headerSize)}
	from, own := page.Meta.Private.(*description)
	if own {
		*d = *from
	} else {
		d.Size, d.Magic, d.Slope, d.Pixdim = headerSize, [4]byte([]byte(magic)), 1, [8]float32{1, 1, 1, 1, 1, 1, 1, 1}
		for axis, spacing := range page.Spacing {
			d.Pixdim[axis+1] = float32(cmp.Or(spacing, 1))
		}
	}
	// Regrouping by --axes keeps the order of the samples, and so the input's dimensions.
	if !own || from.isColour() != storesColour(page) {
		if len(header.Pages) > math.MaxInt16 {
			return nil, nil, fmt.Errorf("NIfTI-1 cannot hold more than %d pages; write .tif or .npy", math.MaxInt16)
		}
		d.setDimensions(page, len(header.Pages))
	}
	d.setType(page)
	d.VoxOffset = float32(d.offset())
	start, err := binary.Append(nil, d.order(), &d.fields)
	return d, append(start, d.extensions...), err
}

func (d *description) setDimensions(page *codec.Page, pageCount int) {
	d.Dim = [8]int16{2, int16(page.Width), int16(page.Height), int16(page.Depth), int16(pageCount), 1, 1, 1}
	if page.Signal {
		d.Dim[0] = 1
	}
	if page.Channels > 1 && !storesColour(page) {
		d.Dim[5], d.Intent = int16(page.Channels), intentVector
	}
	for axis, side := range d.Dim {
		if axis > 0 && side > 1 {
			d.Dim[0] = max(d.Dim[0], int16(axis))
		}
	}
}

func (d *description) setType(page *codec.Page) {
	switch {
	case page.HasAlpha:
		d.Datatype, d.Bitpix = typeRGBA, 32
	case storesColour(page):
		d.Datatype, d.Bitpix = typeRGB, 24
	default:
		for code, sampleType := range sampleTypes {
			if sampleType == page.Type {
				d.Datatype, d.Bitpix = code, int16(8*codec.SampleSize(sampleType))
			}
		}
	}
}

func create(out codec.Output, header *codec.Header, _ codec.WriteOptions) (codec.Writer, error) {
	d, start, err := describe(header)
	if err != nil {
		return nil, err
	}
	_, err = out.Write(start)
	return raw.NewWriter(out, d.layout(header), nil), err
}

func createCompressed(out codec.Output, header *codec.Header, options codec.WriteOptions) (codec.Writer, error) {
	d, start, err := describe(header)
	if err != nil {
		return nil, err
	}
	content := make([]byte, int64(len(start))+header.StoredBytes())
	copy(content, start)
	return raw.NewWriter(raw.Memory(content), d.layout(header), func() error { return compress(out, content, options.Threads) }), nil
}

func compress(out io.Writer, content []byte, threads int) error {
	const bandSize = 1 << 20
	write := func(data []byte) error {
		_, err := out.Write(data)
		return err
	}
	if err := write([]byte(gzipHeader)); err != nil {
		return err
	}
	jobs := deflate.Ordered{Threads: threads}
	for band := range slices.Chunk(content, bandSize) {
		err := jobs.Submit(func() func() error {
			compressed := deflate.AppendBand(nil, band)
			return func() error { return write(compressed) }
		})
		if err != nil {
			return err
		}
	}
	if err := jobs.Drain(); err != nil {
		return err
	}
	end := binary.LittleEndian.AppendUint32([]byte(deflate.End), crc32.ChecksumIEEE(content))
	return write(binary.LittleEndian.AppendUint32(end, uint32(len(content))))
}
