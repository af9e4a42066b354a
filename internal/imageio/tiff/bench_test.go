package tiff

import (
	"bufio"
	"bytes"
	"io"
	"testing"

	"golang.org/x/image/tiff/lzw"

	"github.com/pdefilter/pdefilter/internal/testkit/testimages"
)

// Our own reader stays only while it is 1.3 times as fast as the library's, which has no writer.
func BenchmarkLZW(b *testing.B) {
	rows := testimages.Residuals()
	stream := appendLZW(nil, rows)
	var own codeReader
	for name, open := range map[string]func(*bufio.Reader) io.Reader{
		"own":     func(source *bufio.Reader) io.Reader { own.reset(source); return &own },
		"x/image": func(source *bufio.Reader) io.Reader { return lzw.NewReader(source, lzw.MSB, 8) },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(rows)))
			for b.Loop() {
				if _, err := io.ReadFull(open(bufio.NewReaderSize(bytes.NewReader(stream), 32<<10)), rows); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
