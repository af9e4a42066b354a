package raw

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/deflate"
)

// GzipHead expands the first bytes of a gzip file, and gives none for any other.
func GzipHead(head []byte) []byte {
	stream, err := gzip.NewReader(bytes.NewReader(head))
	if err != nil {
		return nil
	}
	const enough = 4096
	start, _ := io.ReadAll(io.LimitReader(stream, enough))
	return start
}

// Gunzipped returns the first size bytes that a gzip file expands to, or ErrCutOff if it is too short to hold them.
func Gunzipped(file *io.SectionReader, size int64) (io.ReaderAt, error) {
	if size/deflate.MaxRatio > file.Size() {
		return nil, codec.ErrCutOff
	}
	return Spooled(size, func(out io.Writer) error {
		stream, err := gzip.NewReader(io.NewSectionReader(file, 0, file.Size()))
		if err == nil {
			_, err = io.CopyN(out, stream, size)
		}
		if err != nil {
			return ExplainGzip(err)
		}
		// Reading on checks the checksum. Like gzip, pass over padding after it.
		if _, err := io.Copy(io.Discard, stream); !errors.Is(err, gzip.ErrHeader) {
			return ExplainGzip(err)
		}
		return nil
	}), nil
}

// ExplainGzip puts an error of the library in a user's words.
func ExplainGzip(err error) error {
	if _, corrupt := errors.AsType[flate.CorruptInputError](err); corrupt || errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader) {
		return codec.Damaged(err.Error())
	}
	return codec.CutOffAtEOF(err)
}

// NewGzipWriter writes start and then the header's array to out, as one gzip stream.
func NewGzipWriter(out io.Writer, start []byte, header *codec.Header, layout Layout, threads int) (codec.Writer, error) {
	layout.Offset = int64(len(start))
	size := layout.Offset + header.StoredBytes()
	spool, err := NewSpool(size)
	if err != nil {
		return nil, err
	}
	_, err = spool.WriteAt(start, 0)
	return NewWriter(spool, layout, func() error { return compress(out, spool, size, threads) }), err
}

func compress(out io.Writer, content io.ReaderAt, size int64, threads int) error {
	// The header announces Deflate, with no name, time or system.
	const gzipHeader, bandSize, mostThreads = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\xff", 1 << 20, 8
	write := func(data []byte) error {
		_, err := out.Write(data)
		return err
	}
	if err := write([]byte(gzipHeader)); err != nil {
		return err
	}
	jobs, checksum := deflate.Ordered{Threads: min(deflate.Threads(threads), mostThreads)}, uint32(0)
	for at := int64(0); at < size; at += bandSize {
		band := make([]byte, min(bandSize, size-at))
		if err := codec.ReadAt(content, band, at); err != nil {
			return err
		}
		checksum = crc32.Update(checksum, crc32.IEEETable, band)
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
	end := binary.LittleEndian.AppendUint32([]byte(deflate.End), checksum)
	return write(binary.LittleEndian.AppendUint32(end, uint32(size)))
}
