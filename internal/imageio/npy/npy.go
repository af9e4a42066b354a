// Package npy reads and writes NumPy's array files.
package npy

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Format is NPY, versions 1 to 3.
var Format = codec.Format{
	Name: "npy", Extensions: []string{".npy"},
	Detect: func(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) },
	Open:   open, Fit: fit, Create: create,
}

// origin lets the output have the array shape of the input.
type origin struct {
	array
	pageShape planar.Shape
	pageCount int
}

func (*origin) Contents() []string { return nil }

// maxColours is the longest last axis that is taken for channels.
const maxColours = 4

// chooseAxes names the array's last axes. Any before them count pages.
func chooseAxes(a *array, wanted string) (axes, assumed string, err error) {
	rank := len(a.dims)
	if a.complex {
		wanted = strings.TrimSuffix(wanted, "c")
	}
	switch {
	case rank <= 2:
		return "yx"[2-rank:], "", nil
	case len(wanted) > rank:
		return "", "", fmt.Errorf("--axes %s does not suit an array of shape %s; use yxc or zyx", wanted, tuple(a.dims))
	case wanted != "":
		return wanted, "", nil
	case a.dims[rank-1] > maxColours || a.complex:
		axes, assumed = "zyx", "a volume"
	case rank == 3:
		axes, assumed = "yxc", "a colour image"
	default:
		axes, assumed = "zyxc", "a colour volume"
	}
	if rank > len(axes) {
		assumed += " on each page"
	}
	return axes, fmt.Sprintf("shape %s taken as %s (%s)", tuple(a.dims), assumed, axes), nil
}

func open(file io.ReaderAt, size int64, options codec.ReadOptions) (codec.Reader, error) {
	a, offset, err := readHeader(file, size)
	if err != nil {
		return nil, err
	}
	axes, assumed, err := chooseAxes(a, options.Axes)
	if err != nil {
		return nil, err
	}
	page := codec.Page{Shape: planar.Shape{Width: 1, Height: 1, Depth: 1, Channels: 1}, Signal: len(a.dims) < 2, Type: a.Type}
	header := &codec.Header{Assumed: assumed}
	layout := raw.Layout{Encoding: a.Encoding, Offset: offset, Strides: [3]int64{1, 1, 1}, ChannelStride: 1}
	if a.complex {
		page.Channels = 2
		header.Notes = append(header.Notes, "real and imaginary parts taken as two channels")
	}
	if a.boolean {
		header.Notes = append(header.Notes, "bool taken as uint8 with values 0 and 1")
	}
	strides, leading := a.strides(), len(a.dims)-len(axes)
	for i, letter := range axes {
		n, stride := a.dims[leading+i], strides[leading+i]
		switch letter {
		case 'x':
			page.Width, layout.Strides[0] = n, stride
		case 'y':
			page.Height, layout.Strides[1] = n, stride
		case 'z':
			page.Depth, layout.Strides[2] = n, stride
		default:
			page.Channels, layout.ChannelStride = n, stride
		}
	}
	if a.fortran && page.Height*page.Depth > 1 {
		// The first axis runs fastest, and a read along it should be worth its call.
		const run = 512
		page.Grain = [3]int{1, run, 1}
		if page.Depth > 1 {
			page.Grain = [3]int{1, 1, run}
		}
	}
	pageCount := 1
	for _, n := range a.dims[:leading] {
		pageCount *= n
	}
	if err := codec.CheckPageCount(pageCount); err != nil {
		return nil, err
	}
	layout.PageStart = func(page int) (start int64) {
		for i := leading - 1; i >= 0; i-- {
			start += int64(page%a.dims[i]) * strides[i]
			page /= a.dims[i]
		}
		return start
	}
	page.Meta.Private = &origin{*a, page.Shape, pageCount}
	header.Pages = slices.Repeat([]codec.Page{page}, pageCount)
	return raw.NewReader(header, file, layout), header.Check()
}

func fit(page codec.Page) (codec.Page, []string, error) {
	_, own := page.Meta.Private.(*origin)
	notes := page.Drop(codec.Holds{Private: own})
	page.Channels, page.HasAlpha = page.PlaneCount(), false
	return page, notes, nil
}

func create(out codec.Output, header *codec.Header, _ codec.WriteOptions) (codec.Writer, error) {
	if err := header.CheckAlike("NPY"); err != nil {
		return nil, err
	}
	page := &header.Pages[0]
	a := array{Encoding: codec.Encoding{Type: page.Type}, dims: naturalDims(page, len(header.Pages))}
	if from, ok := page.Meta.Private.(*origin); ok && from.pageShape == page.Shape && from.pageCount == len(header.Pages) {
		if !from.complex || page.Type == planar.Float32 || page.Type == planar.Float64 {
			a.dims, a.complex = from.dims, from.complex
		}
	}
	n, err := out.Write(a.header())
	return raw.NewWriter(out, raw.Interleaved(page, int64(n), false), nil), err
}

func naturalDims(page *codec.Page, pageCount int) []int {
	var dims []int
	add := func(present bool, n int) {
		if present {
			dims = append(dims, n)
		}
	}
	add(pageCount > 1, pageCount)
	add(page.Depth > 1, page.Depth)
	add(!page.Signal || page.Samples() > page.Width, page.Height)
	add(true, page.Width)
	add(page.Channels > 1, page.Channels)
	return dims
}
