// Package nifti reads and writes NIfTI-1 and NIfTI-2 volumes: plain, gzipped, or as a
// .hdr/.img pair. It reads Analyze 7.5 too. Samples keep their stored values.
package nifti

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/deflate"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
)

// Format is one uncompressed file.
var Format = codec.Format{
	Name: "nifti", Extensions: []string{".nii"}, Open: open, Fit: fit, Create: create,
	Detect: func(head []byte) bool { d := parse(head); return d != nil && !d.isDetached() },
}

// Compressed is that file within gzip.
var Compressed = codec.Format{
	Name: "nii.gz", Extensions: []string{".nii.gz"}, Open: openCompressed, Fit: fit, Create: createCompressed,
	Detect: func(head []byte) bool { return Format.Detect(raw.GzipHead(head)) },
}

// Pair is a header, with the samples in a file beside it.
var Pair = codec.Format{
	Name: "hdr", Extensions: []string{".hdr"}, DataExtension: ".img", Open: openPair, Fit: fit, Create: createPair,
	Detect: func(head []byte) bool { d := parse(head); return d != nil && d.isDetached() },
}

func open(file io.ReaderAt, size int64, _ codec.ReadOptions) (codec.Reader, error) {
	d, err := readDescription(io.NewSectionReader(file, 0, size), size)
	if err != nil {
		return nil, codec.CutOffAtEOF(err)
	}
	return d.open(io.NewSectionReader(file, 0, size), false)
}

func openCompressed(file io.ReaderAt, size int64, _ codec.ReadOptions) (codec.Reader, error) {
	stream, err := gzip.NewReader(io.NewSectionReader(file, 0, size))
	if err != nil {
		return nil, raw.ExplainGzip(err)
	}
	d, err := readDescription(stream, size*deflate.MaxRatio)
	if err != nil {
		return nil, raw.ExplainGzip(err)
	}
	return d.open(io.NewSectionReader(file, 0, size), true)
}

func openPair(file io.ReaderAt, size int64, options codec.ReadOptions) (codec.Reader, error) {
	d, err := readDescription(io.NewSectionReader(file, 0, size), size)
	if err != nil {
		return nil, codec.CutOffAtEOF(err)
	}
	dot := strings.LastIndex(options.Name, ".")
	if options.Beside == nil || dot < 0 {
		return nil, errors.New("it is the header of a .hdr/.img pair, whose samples cannot be found from here; name the .hdr file")
	}
	stem := options.Name[:dot]
	for _, extension := range [...]string{".img", ".IMG", ".img.gz"} {
		if samples, err := options.Beside(stem + extension); err == nil {
			return d.open(samples, extension == ".img.gz")
		}
	}
	return nil, fmt.Errorf("its samples belong in %q, which cannot be read; put that file beside it", stem+".img")
}

func (d *description) open(file *io.SectionReader, gzipped bool) (codec.Reader, error) {
	size := file.Size()
	if gzipped {
		size *= deflate.MaxRatio
	}
	header, err := d.header(size)
	var samples io.ReaderAt = file
	if err == nil && gzipped {
		samples, err = raw.Gunzipped(file, d.VoxOffset+header.StoredBytes())
	}
	if err != nil {
		return nil, err
	}
	return raw.NewReader(header, samples, d.layout(header)), nil
}
