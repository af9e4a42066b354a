package deflate

import (
	"io"

	"github.com/klauspost/compress/flate"
)

// NewReader expands a Deflate stream.
func NewReader(source io.Reader) io.ReadCloser { return flate.NewReader(source) }
