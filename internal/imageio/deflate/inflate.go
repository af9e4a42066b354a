package deflate

import (
	"bufio"
	"errors"
	"io"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// inflater is the library's, with its errors in a user's words.
type inflater struct {
	source  *bufio.Reader
	library io.ReadCloser
}

var inflaters = sync.Pool{New: func() any { return &inflater{bufio.NewReaderSize(nil, 64<<10), flate.NewReader(nil)} }}

// NewReader expands a Deflate stream. It may read past the stream's end. Close lets its memory be used again.
func NewReader(source io.Reader) io.ReadCloser {
	f := inflaters.Get().(*inflater)
	f.source.Reset(source)
	_ = f.library.(flate.Resetter).Reset(f.source, nil) // It cannot fail.
	return f
}

func (f *inflater) Read(buffer []byte) (int, error) {
	n, err := f.library.Read(buffer)
	if _, corrupt := errors.AsType[flate.CorruptInputError](err); corrupt {
		err = codec.Damaged("its compressed data is not valid")
	} else if errors.Is(err, io.ErrUnexpectedEOF) {
		err = codec.CutOffAtEOF(err)
	}
	return n, err
}

func (f *inflater) Close() error {
	f.source.Reset(nil)
	inflaters.Put(f)
	return nil
}
