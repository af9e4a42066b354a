package deflate

import (
	"bytes"
	"testing"

	"github.com/klauspost/compress/flate"

	"github.com/pdefilter/pdefilter/internal/testkit/testimages"
)

// Our own coder stays only while it is 1.3 times as fast as the library's.

func BenchmarkDeflate(b *testing.B) {
	rows := testimages.Residuals()
	library := func(level int) func(dst, data []byte) []byte {
		writer, _ := flate.NewWriter(nil, level)
		return func(dst, data []byte) []byte {
			out := bytes.NewBuffer(dst)
			writer.Reset(out)
			_, _ = writer.Write(data)
			_ = writer.Flush()
			return out.Bytes()
		}
	}
	for name, appendTo := range map[string]func(dst, data []byte) []byte{
		"own": AppendResiduals, "klauspost fastest": library(flate.BestSpeed), "klauspost without matches": library(flate.HuffmanOnly),
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(rows)))
			var out []byte
			for b.Loop() {
				out = appendTo(out[:0], rows)
			}
			b.ReportMetric(float64(len(out))/float64(len(rows)), "size")
		})
	}
}
