// Package text reads signals from the columns of a table, and writes the table again with other values.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Format is CSV and other text with one row for each sample.
var Format = codec.Format{
	Name: "text", Extensions: []string{".txt", ".csv", ".tsv"}, SinglePage: true, ReadMemory: readMemory,
	Detect: detect, Open: open, Fit: fit, Create: create,
}

// openingSize is how much of a file must show a table before the rest is read.
const openingSize = 1 << 20

// detect takes text in which at least half of the lines are rows.
func detect(head []byte) bool {
	text, err := decode(bytes.NewReader(head), int64(len(head)), encodingOf(head))
	if err != nil {
		return false
	}
	l, _, err := findLayout(text)
	if err != nil || l.isSettings() {
		return false
	}
	lines := len(l.rows)
	for i := range l.heading {
		if !l.heading[i].isComment() {
			lines++
		}
	}
	return 2*l.countFitting() >= lines
}

func open(file io.ReaderAt, size int64, options codec.ReadOptions) (codec.Reader, error) {
	head := make([]byte, min(size, openingSize))
	if err := codec.ReadAt(file, head, 0); err != nil {
		return nil, err
	}
	t, header, picks := &table{encoding: encodingOf(head)}, &codec.Header{}, parseSelection(options.Columns)
	var err error
	if t.text, err = decode(bytes.NewReader(head), int64(len(head)), t.encoding); err != nil {
		return nil, err
	}
	l, rival, err := findLayout(t.text)
	if err == nil && rival != nil && l.separator == noSeparator {
		l, err = oneOrSeveral(l, rival, picks, header)
	}
	if err == nil && size > openingSize {
		t.text, err = decode(io.NewSectionReader(file, 0, size), size, t.encoding)
	}
	if err == nil {
		err = t.read(l, picks, header)
	}
	if err != nil {
		return nil, err
	}
	header.Pages = []codec.Page{{
		Shape:  planar.Shape{Width: t.length, Height: 1, Depth: 1, Channels: len(t.values)},
		Signal: true, Bands: len(t.values) > 1, Meta: codec.Metadata{Private: t},
	}}
	planes, err := t.samples(header)
	return &reader{header, planes}, err
}

type reader struct {
	header *codec.Header
	planes [][]float32
}

func (r *reader) Header() *codec.Header { return r.header }

func (r *reader) Read(_ int, box planar.Box, planes [][]float32) error {
	for c, plane := range r.planes {
		copy(planes[c], plane[box.Min[0]:box.Max[0]])
	}
	return nil
}

func readMemory(header *codec.Header) int64 {
	held := header.StoredBytes()
	if t, own := header.Pages[0].Meta.Private.(*table); own {
		held += int64(len(t.text))
	}
	return held
}

func fit(page codec.Page) (codec.Page, []string, error) {
	t, own := page.Meta.Private.(*table)
	own = own && page.Width == t.length && page.Channels == len(t.values)
	if page.Channels > 1 && !own {
		return page, nil, errors.New("text holds a signal of one channel, unless the input is a table; write .npy")
	}
	if page.Pixels() != max(page.Width, page.Height, page.Depth) {
		return page, nil, fmt.Errorf("text holds a signal, not an image of %v; write .npy", page.Shape)
	}
	notes := page.Drop(codec.Holds{Private: own})
	page.HasAlpha = false
	return page, notes, nil
}
