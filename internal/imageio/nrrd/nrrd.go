// Package nrrd reads and writes the arrays of Teem and 3D Slicer.
package nrrd

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/deflate"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
)

// Format is NRRD. It reads a detached header too, and always writes one file.
var Format = codec.Format{
	Name: "nrrd", Extensions: []string{".nrrd"}, Open: open, Fit: fit, Create: create,
	Detect: func(head []byte) bool { return bytes.HasPrefix(head, []byte("NRRD000")) },
}

// encodings has the plain name of each encoding that can be read.
var encodings = map[string]string{"raw": "raw", "gzip": "gzip", "gz": "gzip", "bzip2": "bzip2", "bz2": "bzip2", "ascii": "ascii", "text": "ascii", "txt": "ascii"}

// maxRatios has the most bytes that one of a file can stand for.
var maxRatios = map[string]int64{"raw": 1, "gzip": deflate.MaxRatio, "bzip2": 1 << 16, "ascii": 8}

func (d *description) encoding() string { return encodings[strings.ToLower(d.fields["encoding"])] }

func (d *description) bigEndian() bool { return strings.EqualFold(d.fields["endian"], "big") }

func (d *description) layout(header *codec.Header, offset int64) raw.Layout {
	if d.interleaved {
		return raw.Interleaved(&header.Pages[0], offset, d.bigEndian())
	}
	return raw.Planar(header, offset, d.bigEndian())
}

func open(file io.ReaderAt, size int64, options codec.ReadOptions) (codec.Reader, error) {
	d, err := readDescription(io.NewSectionReader(file, 0, size))
	if err != nil {
		return nil, err
	}
	if d.encoding() == "" {
		return nil, fmt.Errorf("NRRD in the encoding %.40q cannot be read; convert it with unu save -f nrrd -e gzip", d.fields["encoding"])
	}
	header := &codec.Header{}
	page, count, err := d.page(header)
	if err != nil {
		return nil, err
	}
	if d.fields["endian"] == "" && codec.SampleSize(page.Type) > 1 && d.encoding() != "ascii" {
		return nil, codec.Damaged("its NRRD header gives no byte order")
	}
	stored, err := d.locate(io.NewSectionReader(file, d.length, size-d.length), options)
	if err != nil {
		return nil, err
	}
	skip, err := strconv.ParseInt(cmp.Or(d.fields["byteskip"], "0"), 10, 64)
	if fromEnd := skip == -1 && d.encoding() == "raw"; err != nil || skip < 0 && !fromEnd {
		return nil, codec.Damaged("its NRRD byte skip is not valid")
	}
	if err := raw.Repeat(header, page, count, stored.Size()*maxRatios[d.encoding()]-max(skip, 0)); err != nil {
		return nil, err
	}
	if count > 1 {
		header.Assumed = fmt.Sprintf("%d arrays along the last axes filtered one by one", count)
	}
	var samples io.ReaderAt = stored
	switch length := header.StoredBytes(); d.encoding() {
	case "raw":
		if skip < 0 {
			skip = stored.Size() - length
		}
	case "gzip":
		samples, err = raw.Gunzipped(stored, skip+length)
	case "bzip2":
		samples = raw.Spooled(skip+length, func(out io.Writer) error { return expandBzip2(out, stored, skip+length) })
	case "ascii":
		text, encoding := io.NewSectionReader(stored, skip, stored.Size()), d.layout(header, 0).Encoding
		samples, skip = raw.Spooled(length, func(out io.Writer) error { return parseNumbers(out, text, encoding, length) }), 0
	}
	return raw.NewReader(header, samples, d.layout(header, skip)), err
}

// locate finds the encoded samples, which follow the header or lie in a file that it names.
func (d *description) locate(data *io.SectionReader, options codec.ReadOptions) (*io.SectionReader, error) {
	if name := d.fields["datafile"]; name != "" {
		if strings.HasPrefix(name, "LIST") || strings.Contains(name, "%") && strings.Contains(name, " ") {
			return nil, errors.New("NRRD in several data files cannot be read; join them with unu save -f nrrd")
		}
		if options.Beside == nil {
			return nil, errors.New("its samples lie in another file, which cannot be found from here; name the .nhdr file")
		}
		var err error
		if data, err = options.Beside(name); err != nil {
			return nil, fmt.Errorf("its data file %.200q: %w", name, err)
		}
	}
	lines, _ := strconv.Atoi(d.fields["lineskip"])
	in, skipped := bufio.NewReader(io.NewSectionReader(data, 0, data.Size())), int64(0)
	for lines > 0 {
		line, err := in.ReadSlice('\n')
		if skipped += int64(len(line)); err == nil {
			lines--
		} else if !errors.Is(err, bufio.ErrBufferFull) {
			return nil, codec.CutOffAtEOF(err)
		}
	}
	return io.NewSectionReader(data, skipped, data.Size()-skipped), nil
}

func expandBzip2(out io.Writer, stored io.Reader, length int64) error {
	stream := bzip2.NewReader(stored)
	_, err := io.CopyN(out, stream, length)
	if err == nil {
		// Reading on checks the last checksum.
		if _, err = stream.Read(make([]byte, 1)); errors.Is(err, io.EOF) {
			return nil
		}
	}
	if _, corrupt := errors.AsType[bzip2.StructuralError](err); corrupt {
		return codec.Damaged(err.Error())
	}
	return err
}

// parseNumbers writes length bytes of samples.
func parseNumbers(out io.Writer, text io.Reader, encoding codec.Encoding, length int64) error {
	words := bufio.NewScanner(text)
	words.Split(bufio.ScanWords)
	sample, value := make([]byte, codec.SampleSize(encoding.Type)), [][]float32{{0}}
	for length > 0 && words.Scan() {
		for word := range strings.FieldsFuncSeq(words.Text(), func(r rune) bool { return r == ',' }) {
			number, err := strconv.ParseFloat(word, 64)
			if err != nil {
				return codec.Damaged(fmt.Sprintf("%.40q stands where a number should", word))
			}
			if length == 0 {
				break
			}
			value[0][0], length = float32(number), length-int64(len(sample))
			encoding.Pack(sample, value, 0)
			if _, err := out.Write(sample); err != nil {
				return err
			}
		}
	}
	if length > 0 {
		return cmp.Or(words.Err(), codec.ErrCutOff)
	}
	return nil
}
