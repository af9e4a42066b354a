package raw

import (
	"io"
	"sync"
)

// Memory is an array held in memory, for formats that encode a whole image at once.
type Memory []byte

// WriteAt copies data into the array.
func (m Memory) WriteAt(data []byte, offset int64) (int, error) {
	if offset+int64(len(data)) > int64(len(m)) {
		return 0, io.ErrShortWrite
	}
	return copy(m[offset:], data), nil
}

// Decoded returns an array that decode makes when it is first read, so that
// opening a file costs no more than its header.
func Decoded(decode func() ([]byte, error)) io.ReaderAt {
	return decoded(sync.OnceValues(func() (io.ReaderAt, error) {
		data, err := decode()
		return Memory(data), err
	}))
}

type decoded func() (io.ReaderAt, error)

func (d decoded) ReadAt(buffer []byte, offset int64) (int, error) {
	array, err := d()
	if err != nil {
		return 0, err
	}
	return array.ReadAt(buffer, offset)
}
