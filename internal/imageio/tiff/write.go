package tiff

import (
	"bufio"
	"io"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/deflate"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// headerRoom suits both headers, so the choice of BigTIFF can wait until the size is known.
const headerRoom = 16

// writer stores chunks as their rows arrive, and the directories after them all.
type writer struct {
	pageOrder
	out    io.WriterAt
	header *codec.Header
	jobs   deflate.Ordered
	// end is where the next compressed chunk goes.
	end int64
	// lanes are those of the slice in hand, of which done pixels have come. next indexes order.
	lanes      []lane
	done, next int
	// bands has a buffer for each lane.
	bands   [][]byte
	weighed [][]float32
}

// lane collects one row of chunks, with samples at the full width of their type.
type lane struct {
	*target
	// index is the lane's within its target, and firstPlane that of the target within the page.
	index, firstPlane int
}

func creator(ome bool) func(codec.Output, *codec.Header, codec.WriteOptions) (codec.Writer, error) {
	return func(out codec.Output, header *codec.Header, options codec.WriteOptions) (codec.Writer, error) {
		return create(out, header, options, ome)
	}
}

func create(out codec.Output, header *codec.Header, options codec.WriteOptions, ome bool) (codec.Writer, error) {
	l := inherit(header)
	if l == nil || ome && !isOME(l.targets[0].kept.text(tagDescription)) {
		var err error
		if l, err = compose(header, ome); err != nil {
			return nil, err
		}
	}
	w := &writer{pageOrder: *l, out: out, header: header, end: headerRoom}
	w.jobs.Threads = threadsWithin(options.Threads, options.Memory)
	// ImageJ expects uncompressed pictures one after another, whatever order they are made in.
	for _, t := range w.targets {
		t.choose(options.Compression)
		chunks := t.lanes() * t.down() * t.across()
		t.offsets, t.counts = make([]int64, chunks), make([]int64, chunks)
		for chunk := 0; chunk < chunks && t.compression == compressionNone; chunk++ {
			w.place(t, chunk, t.storedRows(chunk)*t.rowSize())
		}
	}
	return w, nil
}

// storedRows counts the rows of a chunk, which for a tile include its padding.
func (t *target) storedRows(chunk int) int {
	if t.tiled {
		return t.chunkHeight
	}
	return t.rows(chunk)
}

func (w *writer) place(t *target, chunk, size int) {
	t.offsets[chunk], t.counts[chunk] = w.end, int64(size)
	w.end += int64(size)
}

func (w *writer) Write(index int, box planar.Box, planes [][]float32) error {
	page := &w.header.Pages[index]
	for at := 0; at < box.Pixels(); {
		if w.done == 0 {
			w.startSlice(len(planes))
		}
		// A piece lies within one band of every lane.
		n := min(box.Pixels()-at, page.Width*page.Height-w.done, bandSize)
		for _, l := range w.lanes {
			n = min(n, l.width*l.chunkHeight-w.done%(l.width*l.chunkHeight))
		}
		piece := codec.SubPlanes(planes, at, n)
		if w.lanes[0].premultiplied {
			piece = w.premultiply(piece, page)
		}
		for i := range w.lanes {
			if err := w.add(&w.lanes[i], &w.bands[i], piece); err != nil {
				return err
			}
		}
		at, w.done = at+n, (w.done+n)%(page.Width*page.Height)
	}
	return nil
}

func (w *writer) startSlice(planes int) {
	w.lanes = w.lanes[:0]
	for plane := 0; plane < planes; w.next++ {
		t := w.order[w.next]
		for index := range t.lanes() {
			w.lanes = append(w.lanes, lane{target: t, index: index, firstPlane: plane})
		}
		plane += t.samples
	}
	for len(w.bands) < len(w.lanes) {
		w.bands = append(w.bands, nil)
	}
}

func (w *writer) premultiply(planes [][]float32, page *codec.Page) [][]float32 {
	if len(w.weighed) != page.Channels {
		w.weighed = make([][]float32, page.Channels)
	}
	n := len(planes[0])
	for c := range w.weighed {
		w.weighed[c] = slices.Grow(w.weighed[c][:0], n)[:n]
	}
	weigh(w.weighed, planes, n, page.Opaque(), false)
	return append(slices.Clip(w.weighed), planes[page.Channels])
}

func (l *lane) pixelSize() int { return l.together() * codec.SampleSize(l.Type) }

func (w *writer) add(l *lane, band *[]byte, piece [][]float32) error {
	row, from := w.done/(l.width*l.chunkHeight), w.done%(l.width*l.chunkHeight)
	first := (l.index*l.down() + row) * l.across()
	if size := l.rows(first) * l.width * l.pixelSize(); from == 0 {
		*band = slices.Grow((*band)[:0], size)[:size]
	}
	end := (from + len(piece[0])) * l.pixelSize()
	samples := l.inFileOrder(piece[l.firstPlane:][:l.samples])
	l.Pack((*band)[from*l.pixelSize():end], samples[l.index*l.together():][:l.together()], 0)
	l.restoreMarker((*band)[from*l.pixelSize() : end])
	if end < len(*band) {
		return nil
	}
	if l.compression == compressionNone && !l.tiled && !l.packed() {
		_, err := w.out.WriteAt(*band, l.offsets[first])
		return err
	}
	for column := range l.across() {
		if err := w.submit(l.target, first+column, l.cut(*band, first, column)); err != nil {
			return err
		}
	}
	return nil
}

// cut copies a chunk from its band, with zeros past the edges of the picture.
func (l *lane) cut(band []byte, first, column int) *[]byte {
	size, bandRow := l.chunkWidth*l.pixelSize(), l.width*l.pixelSize()
	chunk := borrow(l.storedRows(first) * size)
	rest := *chunk
	for row := range slices.Chunk(band, bandRow) {
		clear(rest[copy(rest[:size], row[column*size:]):size])
		rest = rest[size:]
	}
	clear(rest)
	return chunk
}

func (w *writer) submit(t *target, chunk int, rows *[]byte) error {
	return w.jobs.Submit(func() func() error {
		convert := func(into func(dst, src []byte) []byte) {
			result := borrow(0)
			*result = into(*result, *rows)
			buffers.Put(rows)
			rows = result
		}
		if t.packed() {
			convert(func(dst, src []byte) []byte {
				for row := range slices.Chunk(src, len(src)/t.storedRows(chunk)) {
					dst = t.squeeze(dst, row)
				}
				return dst
			})
		}
		if t.compression != compressionNone {
			t.predict(*rows, false)
			convert(t.compress)
		}
		return func() error {
			defer buffers.Put(rows)
			if t.compression != compressionNone {
				w.place(t, chunk, len(*rows))
			}
			_, err := w.out.WriteAt(*rows, t.offsets[chunk])
			return err
		}
	})
}

func (w *writer) Finish() error {
	if err := w.jobs.Drain(); err != nil {
		return err
	}
	first := w.end + w.end%2
	w.big = w.big || first > math.MaxUint32
	if !w.big {
		end, _ := w.writeDirectories(io.Discard, first)
		w.big = end > math.MaxUint32
	}
	out := bufio.NewWriter(io.NewOffsetWriter(w.out, first))
	if _, err := w.writeDirectories(out, first); err != nil {
		return err
	}
	if err := out.Flush(); err != nil {
		return err
	}
	_, err := w.out.WriteAt(w.dialect.header(first), 0)
	return err
}

func (w *writer) writeDirectories(out io.Writer, offset int64) (end int64, err error) {
	for i, t := range w.targets {
		directory := t.kept.with(append(t.raster.describe(t.offsets, t.counts, w.big), t.colours.describe()...)...)
		n, err := out.Write(w.encode(directory, offset, i == len(w.targets)-1))
		if err != nil {
			return 0, err
		}
		offset += int64(n)
	}
	return offset, nil
}
