package tiff

import (
	"bufio"
	"compress/lzw"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"sync"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/ccitt"

	"github.com/pdefilter/pdefilter/internal/imageio/deflate"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

type compression int

const (
	compressionNone       compression = 1
	compressionGroup3     compression = 3
	compressionGroup4     compression = 4
	compressionLZW        compression = 5
	compressionJPEG       compression = 7
	compressionDeflate    compression = 8
	compressionPackBits   compression = 32773
	compressionOldDeflate compression = 32946
	compressionLZMA       compression = 34925
	compressionZstandard  compression = 50000
	compressionWebP       compression = 50001
)

// sparseRatio stands for schemes in which an empty stretch takes next to nothing.
const sparseRatio = 1 << 16

// maxRatios holds the most that each readable scheme can compress.
var maxRatios = map[compression]int64{
	compressionNone: 1, compressionPackBits: 64, compressionLZW: 2731, compressionJPEG: 2048,
	compressionDeflate: deflate.MaxRatio, compressionOldDeflate: deflate.MaxRatio,
	compressionZstandard: sparseRatio, compressionGroup3: sparseRatio, compressionGroup4: sparseRatio,
	compressionLZMA: sparseRatio, compressionWebP: sparseRatio,
}

var unreadable = map[compression]string{
	2: "CCITT run-length", 6: "old-style JPEG", 33003: "JPEG 2000", 33005: "JPEG 2000", 34712: "JPEG 2000",
	34887: "LERC", 50002: "JPEG XL",
}

func (c compression) check(d fields) error {
	name := unreadable[c]
	const twoDimensional = 1
	switch {
	case c == compressionGroup3 && d.integer(tagT4Options, 0)&twoDimensional != 0:
		name = "two-dimensional Group 3"
	case maxRatios[c] > 0:
		return nil
	case name == "":
		name = fmt.Sprintf("type %d", c)
	}
	return fmt.Errorf("TIFF with %s compression cannot be read; convert it, for example with tiffcp -c zip", name)
}

func (c compression) predicts() bool {
	return c == compressionLZW || c == compressionDeflate || c == compressionOldDeflate || c == compressionZstandard || c == compressionLZMA
}

func (c compression) isFax() bool { return c == compressionGroup3 || c == compressionGroup4 }

// written is the scheme that takes this one's place in the output. It never loses anything.
func (c compression) written() compression {
	if c == compressionJPEG || c == compressionWebP || c == compressionLZMA || c == compressionOldDeflate || c.isFax() {
		return compressionDeflate
	}
	return c
}

var (
	compressionNames = []string{"none", "deflate", "lzw", "zstd", "packbits"}
	namedSchemes     = []compression{compressionNone, compressionDeflate, compressionLZW, compressionZstandard, compressionPackBits}
)

// choose sets the scheme of a name, unless that is empty. Integers that had no predictor to inherit get one.
func (t *target) choose(name string) {
	i := slices.Index(compressionNames, name)
	if i < 0 {
		return
	}
	predicted := t.compression.predicts()
	if t.compression = namedSchemes[i]; !t.compression.predicts() {
		t.predictor = predictorNone
	} else if !predicted && !t.Type.IsFloat() && !t.packed() && t.bits <= 16 {
		t.predictor = predictorHorizontal
	}
}

// expander decompresses one chunk after another, and keeps its buffers in between.
type expander struct {
	io.Reader
	source    *bufio.Reader
	codes     codeReader
	zlib      io.ReadCloser
	zstandard *zstd.Decoder
}

var expanders = sync.Pool{New: func() any { return &expander{source: bufio.NewReaderSize(nil, 32<<10)} }}

// start makes e read the rows of a chunk from its stored bytes.
func (e *expander) start(p *picture, stored io.Reader, rows int) (err error) {
	if p.reversed {
		stored = bitReverser{stored}
	}
	e.source.Reset(stored)
	switch p.compression {
	case compressionNone:
		e.Reader = e.source
	case compressionPackBits:
		e.Reader = &runReader{source: e.source}
	case compressionLZW:
		// Before TIFF 5.0 the codes ran from the lowest bit, as the first one shows.
		if first, _ := e.source.Peek(2); len(first) == 2 && first[0] == 0 && first[1]&1 != 0 {
			e.Reader = lzw.NewReader(e.source, lzw.LSB, 8)
		} else {
			e.codes.reset(e.source)
			e.Reader = &e.codes
		}
	case compressionGroup3:
		e.Reader = ccitt.NewReader(e.source, ccitt.MSB, ccitt.Group3, p.chunkWidth, rows, &ccitt.Options{Invert: true})
	case compressionGroup4:
		e.Reader = ccitt.NewReader(e.source, ccitt.MSB, ccitt.Group4, p.chunkWidth, rows, &ccitt.Options{Invert: true})
	case compressionJPEG:
		e.Reader, err = p.decodeJPEG(e.source, rows)
	case compressionWebP:
		e.Reader, err = p.decodeWebP(e.source, rows)
	case compressionLZMA:
		e.Reader, err = expandXZ(e.source, p.chunkHeight*p.rowSize())
	case compressionZstandard:
		if e.zstandard == nil {
			const maxWindow = 128 << 20
			e.zstandard, _ = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		}
		e.Reader, err = e.zstandard, e.zstandard.Reset(e.source)
	default:
		if resetter, ok := e.zlib.(zlib.Resetter); ok {
			err = resetter.Reset(e.source, nil)
		} else {
			e.zlib, err = zlib.NewReader(e.source)
		}
		e.Reader = e.zlib
	}
	return err
}

// verify reads on from the last row to the checksum, for the schemes that have one.
func (e *expander) verify(c compression) error {
	if c != compressionZstandard && c != compressionDeflate && c != compressionOldDeflate {
		return nil
	}
	// Some writers pad the last strip, and some leave out the checksum.
	padding, err := io.Copy(io.Discard, e)
	if padding == 0 && errors.Is(err, io.ErrUnexpectedEOF) {
		return nil
	}
	return err
}

type bitReverser struct{ source io.Reader }

func (r bitReverser) Read(buffer []byte) (int, error) {
	n, err := r.source.Read(buffer)
	for i, b := range buffer[:n] {
		buffer[i] = bits.Reverse8(b)
	}
	return n, err
}

var zstandardEncoders = sync.Pool{New: func() any {
	// The options are valid ones.
	encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(bandSize))
	return encoder
}}

// compress appends the rows of a chunk in compressed form.
func (r *raster) compress(dst, rows []byte) []byte {
	switch r.compression {
	case compressionPackBits:
		return appendRuns(dst, rows, r.rowSize())
	case compressionLZW:
		return appendLZW(dst, rows)
	case compressionZstandard:
		encoder := zstandardEncoders.Get().(*zstd.Encoder)
		defer zstandardEncoders.Put(encoder)
		return encoder.EncodeAll(rows, dst)
	}
	dst = deflate.AppendBand(append(dst, deflate.ZlibHeader...), rows)
	return binary.BigEndian.AppendUint32(append(dst, deflate.End...), vec.Adler32(1, rows))
}
