// Package raw streams boxes from and to an uncompressed array, which is the
// body of NPY, NIfTI and PNM files and the decoded form of others.
package raw

import (
	"io"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// bufferSize keeps a transfer within the second-level cache.
const bufferSize = 256 << 10

// Layout says where each sample of an array lies. Strides count samples.
type Layout struct {
	codec.Encoding
	// Offset is the place of the first sample, in bytes.
	Offset int64
	// Strides are along x, y and z.
	Strides       [3]int64
	ChannelStride int64
	// PageStart gives the index of a page's first sample.
	PageStart func(page int) int64
}

// Interleaved is the layout of equal pages that lie one after another, pixel by pixel.
func Interleaved(page *codec.Page, offset int64, bigEndian bool) Layout {
	pixel := int64(page.PlaneCount())
	row := pixel * int64(page.Width)
	slice := row * int64(page.Height)
	volume := slice * int64(page.Depth)
	return Layout{
		Encoding: codec.Encoding{Type: page.Type, BigEndian: bigEndian},
		Offset:   offset, Strides: [3]int64{pixel, row, slice}, ChannelStride: 1,
		PageStart: func(page int) int64 { return int64(page) * volume },
	}
}

// Planar is the layout of equal pages in which each channel of all pages lies after the other.
func Planar(header *codec.Header, offset int64, bigEndian bool) Layout {
	plane := codec.Page{Shape: header.Pages[0].Shape, Type: header.Pages[0].Type}
	plane.Channels = 1
	layout := Interleaved(&plane, offset, bigEndian)
	layout.ChannelStride = int64(plane.Pixels()) * int64(len(header.Pages))
	return layout
}

// CheckSize refuses a file of the given size that ends before the header's equal pages do.
func CheckSize(header *codec.Header, offset, size int64) error {
	if err := header.Check(); err != nil {
		return err
	}
	page := &header.Pages[0]
	pageBytes := int64(page.Pixels()) * int64(page.PlaneCount()*codec.SampleSize(page.Type))
	if offset > size || (size-offset)/pageBytes < int64(len(header.Pages)) {
		return codec.ErrCutOff
	}
	return nil
}

// stretch is a stretch of a box along one axis.
type stretch struct {
	// first is the index of its first sample in the array, and at the index in a plane.
	first int64
	at, n int
}

// eachRun cuts a box into runs of at most limit pixels along an axis. Rows and
// slices that follow each other without a gap make one run.
func (l *Layout) eachRun(page int, box planar.Box, axis, limit int, visit func(stretch) error) error {
	size := box.Size()
	steps := planeSteps(box)
	first := l.PageStart(page)
	for a, stride := range l.Strides {
		first += int64(box.Min[a]) * stride
	}
	length := size[axis]
	size[axis] = 1
	for a := 1; axis == 0 && a < 3 && (size[a] == 1 || l.Strides[a] == int64(length)*l.Strides[0]); a++ {
		length, size[a] = length*size[a], 1
	}
	for z := range size[2] {
		for y := range size[1] {
			for x := range size[0] {
				start := first + int64(x)*l.Strides[0] + int64(y)*l.Strides[1] + int64(z)*l.Strides[2]
				at := x + y*steps[1] + z*steps[2]
				for i := 0; i < length; i += limit {
					if err := visit(stretch{start + int64(i)*l.Strides[axis], at + i*steps[axis], min(limit, length-i)}); err != nil {
						return err
					}
				}
			}
		}
	}
	return nil
}

func planeSteps(box planar.Box) [3]int {
	size := box.Size()
	return [3]int{1, size[0], size[0] * size[1]}
}

// eachBlock visits the stretches of the file that hold a box, for layouts in
// which x runs fastest, with either interleaved or planar channels.
func (l *Layout) eachBlock(page int, box planar.Box, planes [][]float32, buffer []byte, visit func(block []byte, offset int64, planes [][]float32, at int) error) error {
	size, together := codec.SampleSize(l.Type), int(l.Strides[0])
	for c := 0; c < len(planes); c += together {
		err := l.eachRun(page, box, 0, len(buffer)/(size*together), func(r stretch) error {
			offset := l.Offset + (r.first+int64(c)*l.ChannelStride)*int64(size)
			return visit(buffer[:r.n*size*together], offset, planes[c:c+together], r.at)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Reader is a codec.Reader over an array.
type Reader struct {
	header *codec.Header
	file   io.ReaderAt
	layout Layout
	buffer []byte
}

// NewReader reads the header's pages from an array in file.
func NewReader(header *codec.Header, file io.ReaderAt, layout Layout) *Reader {
	return &Reader{header: header, file: file, layout: layout}
}

// Header describes the array.
func (r *Reader) Header() *codec.Header { return r.header }

// Read fills planes with a box.
func (r *Reader) Read(page int, box planar.Box, planes [][]float32) error {
	if r.buffer == nil {
		r.buffer = make([]byte, bufferSize)
	}
	l := &r.layout
	if interleaved := l.ChannelStride == 1 && l.Strides[0] == int64(len(planes)); !interleaved && l.Strides[0] != 1 {
		return r.gather(page, box, planes)
	}
	return l.eachBlock(page, box, planes, r.buffer, func(block []byte, offset int64, planes [][]float32, at int) error {
		if err := codec.ReadAt(r.file, block, offset); err != nil {
			return err
		}
		l.Unpack(planes, at, block)
		return nil
	})
}

// gather reads along whichever axis lies densest in the file, as in Fortran order.
func (r *Reader) gather(page int, box planar.Box, planes [][]float32) error {
	l := &r.layout
	axis := 0
	for a, n := range box.Size() {
		if n > 1 && (box.Size()[axis] == 1 || l.Strides[a] < l.Strides[axis]) {
			axis = a
		}
	}
	size, stride, step := codec.SampleSize(l.Type), int(l.Strides[axis]), planeSteps(box)[axis]
	var span [1][]float32
	for c, plane := range planes {
		err := l.eachRun(page, box, axis, max(1, bufferSize/size/stride), func(part stretch) error {
			count := (part.n-1)*stride + 1
			block := r.buffer[:count*size]
			if err := codec.ReadAt(r.file, block, l.Offset+(part.first+int64(c)*l.ChannelStride)*int64(size)); err != nil {
				return err
			}
			span[0] = slices.Grow(span[0][:0], count)[:count]
			l.Unpack(span[:], 0, block)
			for i := range part.n {
				plane[part.at+i*step] = span[0][i*stride]
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Writer is a codec.Writer into an array in which x runs fastest.
type Writer struct {
	out    io.WriterAt
	layout Layout
	buffer []byte
	finish func() error
}

// NewWriter writes an array to out. Finish calls finish, unless that is nil.
func NewWriter(out io.WriterAt, layout Layout, finish func() error) *Writer {
	return &Writer{out: out, layout: layout, buffer: make([]byte, bufferSize), finish: finish}
}

// Write stores a box.
func (w *Writer) Write(page int, box planar.Box, planes [][]float32) error {
	return w.layout.eachBlock(page, box, planes, w.buffer, func(block []byte, offset int64, planes [][]float32, at int) error {
		w.layout.Pack(block, planes, at)
		_, err := w.out.WriteAt(block, offset)
		return err
	})
}

// Finish completes the file.
func (w *Writer) Finish() error {
	if w.finish == nil {
		return nil
	}
	return w.finish()
}

// Repeat gives the header count equal pages, unless an array of size bytes is too short for them.
func Repeat(header *codec.Header, page codec.Page, count int, size int64) error {
	if err := page.Check(); err != nil {
		return err
	}
	if size/int64(page.Pixels()*page.PlaneCount()*codec.SampleSize(page.Type)) < int64(count) {
		return codec.ErrCutOff
	}
	if err := codec.CheckPageCount(len(header.Pages) + count); err != nil {
		return err
	}
	header.Pages = append(header.Pages, slices.Repeat([]codec.Page{page}, count)...)
	return nil
}
