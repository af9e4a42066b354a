package raw

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// SpoolThreshold is how much of a stream is held in memory rather than in a temporary file.
const SpoolThreshold = 16 << 20

// Spool holds an array for a format that can be read or written only from start to end.
type Spool interface {
	io.ReaderAt
	io.WriterAt
}

// NewSpool makes room for size bytes. It lasts until nothing refers to it.
func NewSpool(size int64) (Spool, error) {
	if size <= SpoolThreshold {
		return make(Memory, size), nil
	}
	file, err := os.CreateTemp("", "pdefilter-spool-")
	if err != nil {
		return nil, explainSpool(err)
	}
	// Where an open file can be unlinked, not even a killed process leaves it behind.
	unlinked := os.Remove(file.Name()) == nil
	spool := &spoolFile{file}
	runtime.AddCleanup(spool, func(file *os.File) {
		if file.Close(); !unlinked {
			os.Remove(file.Name())
		}
	}, file)
	return spool, nil
}

type spoolFile struct{ file *os.File }

func (s *spoolFile) ReadAt(buffer []byte, offset int64) (int, error) {
	defer runtime.KeepAlive(s)
	return s.file.ReadAt(buffer, offset)
}

func (s *spoolFile) WriteAt(data []byte, offset int64) (int, error) {
	defer runtime.KeepAlive(s)
	n, err := s.file.WriteAt(data, offset)
	return n, explainSpool(err)
}

func explainSpool(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot keep the samples in a temporary file (%w); set TMPDIR to a directory with room", err)
}

// ReadAt copies from the array.
func (m Memory) ReadAt(buffer []byte, offset int64) (int, error) {
	return bytes.NewReader(m).ReadAt(buffer, offset)
}

// Spooled returns an array of size bytes, which fill writes when it is first read.
func Spooled(size int64, fill func(out io.Writer) error) io.ReaderAt {
	return decoded(sync.OnceValues(func() (io.ReaderAt, error) {
		spool, err := NewSpool(size)
		if err != nil {
			return nil, err
		}
		out := bufio.NewWriterSize(io.NewOffsetWriter(spool, 0), bufferSize)
		if err := fill(out); err != nil {
			return nil, codec.CutOffAtEOF(err)
		}
		return spool, out.Flush()
	}))
}
