package text

import (
	"bufio"
	"cmp"
	"io"
	"math"
	"strings"

	"golang.org/x/text/transform"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

func create(out codec.Output, header *codec.Header, _ codec.WriteOptions) (codec.Writer, error) {
	page := &header.Pages[0]
	t, own := page.Meta.Private.(*table)
	if !own {
		return &columnWriter{bufio.NewWriter(out), page.Type}, nil
	}
	encoder := transform.NewWriter(out, t.encoding.NewEncoder())
	return &tableWriter{table: t, out: bufio.NewWriter(encoder), encoder: encoder, row: t.rows(), sampleType: page.Type}, nil
}

// asStored rounds and clamps by a trip through the sample type.
func asStored(plane []float32, sampleType planar.SampleType) []float32 {
	stored, values := make([]byte, len(plane)*codec.SampleSize(sampleType)), make([]float32, len(plane))
	encoding := codec.Encoding{Type: sampleType}
	encoding.Pack(stored, [][]float32{plane}, 0)
	encoding.Unpack([][]float32{values}, 0, stored)
	return values
}

// columnWriter writes one number a line.
type columnWriter struct {
	out        *bufio.Writer
	sampleType planar.SampleType
}

func (w *columnWriter) Write(_ int, box planar.Box, planes [][]float32) error {
	for _, value := range asStored(planes[0][:box.Pixels()], w.sampleType) {
		if _, err := w.out.WriteString(decimalPoint.format(value, !w.sampleType.IsFloat()) + "\n"); err != nil {
			return err
		}
	}
	return nil
}

func (w *columnWriter) Finish() error { return w.out.Flush() }

// tableWriter copies a table, and replaces the cells whose values have changed.
type tableWriter struct {
	*table
	out        *bufio.Writer
	encoder    io.Closer
	row        *scanner
	sampleType planar.SampleType
	// copied is how much of the text has been dealt with.
	copied int
}

func (w *tableWriter) Write(_ int, box planar.Box, planes [][]float32) error {
	stored := make([][]float32, len(planes))
	for i, plane := range planes {
		stored[i] = asStored(plane[:box.Pixels()], w.sampleType)
	}
	for x := range box.Pixels() {
		w.row.nextRow()
		for i, c := range w.values {
			if c.index < len(w.row.cells) {
				if err := w.replace(w.row.cells[c.index], c.notation, stored[i][x]); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (w *tableWriter) replace(old cell, style *notation, value float32) error {
	if was, ok := style.parse(old.text); ok && float32(was) == value || !ok && math.IsNaN(float64(value)) {
		return nil
	}
	text := style.format(value, !w.sampleType.IsFloat())
	if !old.quoted && strings.IndexByte(text, w.separator) >= 0 {
		text = `"` + text + `"`
	}
	// The buffer keeps its first error.
	_, _ = w.out.WriteString(w.text[w.copied:old.start])
	_, err := w.out.WriteString(text)
	w.copied = old.start + len(old.text)
	return err
}

func (w *tableWriter) Finish() error {
	_, _ = w.out.WriteString(w.text[w.copied:])
	return cmp.Or(w.out.Flush(), w.encoder.Close())
}
