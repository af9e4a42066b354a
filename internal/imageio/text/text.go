// Package text reads and writes a signal as one column of numbers.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Format is text or CSV with one number a line.
var Format = codec.Format{
	Name: "text", Extensions: []string{".txt", ".csv", ".tsv"}, SinglePage: true, ReadMemory: codec.Copies(1),
	Detect: detect, Open: open, Fit: fit, Create: create,
}

// heading is the lines above the first number.
type heading []byte

func (heading) Contents() []string { return []string{"column heading"} }

// detect takes text in which at least half of the lines are numbers.
func detect(head []byte) bool {
	numbers, others := 0, 0
	for lines := scanLines(bytes.NewReader(head)); lines.Scan(); {
		switch cell := trimCell(lines.Text()); {
		case isBinary(cell):
			return false
		case isNumber(cell):
			numbers++
		case cell != "" && cell[0] != '#':
			others++
		}
	}
	return numbers > 0 && numbers >= others
}

func open(file io.ReaderAt, size int64, _ codec.ReadOptions) (codec.Reader, error) {
	c, err := readColumn(io.NewSectionReader(file, 0, size))
	if err != nil {
		return nil, err
	}
	header := &codec.Header{}
	values, err := c.values(header)
	if err != nil {
		return nil, err
	}
	page := codec.Page{Shape: planar.Shape{Width: len(values), Height: 1, Depth: 1, Channels: 1}, Signal: true}
	if len(c.heading) > 0 {
		page.Meta.Private = c.heading
	}
	if c.laterComments {
		header.Note("comments between the numbers dropped")
	}
	header.Pages = []codec.Page{page}
	layout, stored := raw.Interleaved(&page, 0, false), make([]byte, 4*len(values))
	layout.Pack(stored, [][]float32{values}, 0)
	return raw.NewReader(header, bytes.NewReader(stored), layout), nil
}

func fit(page codec.Page) (codec.Page, []string, error) {
	if page.Channels > 1 {
		return page, nil, errors.New("text holds a signal of one channel; write .npy")
	}
	if page.Pixels() != max(page.Width, page.Height, page.Depth) {
		return page, nil, fmt.Errorf("text holds a signal, not an image of %v; write .npy", page.Shape)
	}
	_, own := page.Meta.Private.(heading)
	notes := page.Drop(codec.Holds{Private: own})
	page.HasAlpha = false
	return page, notes, nil
}

type writer struct {
	out      *bufio.Writer
	encoding codec.Encoding
}

func create(out codec.Output, header *codec.Header, _ codec.WriteOptions) (codec.Writer, error) {
	page := &header.Pages[0]
	w := &writer{bufio.NewWriter(out), codec.Encoding{Type: page.Type}}
	lines, _ := page.Meta.Private.(heading)
	_, err := w.out.Write(lines)
	return w, err
}

func (w *writer) Write(_ int, box planar.Box, planes [][]float32) error {
	// A trip through the sample type rounds and clamps.
	stored, values := make([]byte, box.Pixels()*codec.SampleSize(w.encoding.Type)), make([]float32, box.Pixels())
	w.encoding.Pack(stored, planes, 0)
	w.encoding.Unpack([][]float32{values}, 0, stored)
	for _, v := range values {
		notation := byte('f')
		if size := max(v, -v); w.encoding.Type.IsFloat() && size != 0 && (size < 1e-4 || size >= 1e16) {
			notation = 'e'
		}
		if _, err := w.out.Write(append(strconv.AppendFloat(w.out.AvailableBuffer(), float64(v), notation, -1, 32), '\n')); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) Finish() error { return w.out.Flush() }
