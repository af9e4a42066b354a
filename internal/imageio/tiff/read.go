package tiff

import (
	"errors"
	"io"
	"io/fs"
	"math"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/deflate"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// blockSize is about how many bytes of a chunk are decoded at a time.
const blockSize = 512 << 10

// leastCache is what even the smallest budget spends on decoded blocks.
const leastCache = 4 << 20

type reader struct {
	source
	header codec.Header
	// starts holds the place in order of each page's first picture.
	starts  []int
	threads int
	cache   cache
}

func newReader(options codec.ReadOptions) *reader {
	r := &reader{threads: threadsWithin(options.Threads, options.Memory)}
	if r.cache.room = math.MaxInt64; options.Memory > 0 {
		// The collector lets as much garbage again pile up.
		r.cache.room = max(options.Memory/3, leastCache)
	}
	return r
}

// threadsWithin leaves each thread room for a Zstandard window and its blocks.
func threadsWithin(threads int, memory int64) int {
	const perThread = 16 << 20
	if threads = deflate.Threads(threads); memory > 0 {
		return int(min(int64(threads), 2+memory/perThread))
	}
	return threads
}

// grain is the size of a tile, if a row of them is too large to be kept between boxes.
func (r *reader) grain(p *picture, page *codec.Page) [3]int {
	if !p.tiled || p.compression == compressionNone || int64(min(p.chunkHeight, p.height)*pageRowSize(page)) <= r.cache.room/2 {
		return [3]int{}
	}
	return [3]int{p.chunkWidth, p.chunkHeight, 1}
}

func (r *reader) Header() *codec.Header { return &r.header }

func (r *reader) Read(page int, box planar.Box, planes [][]float32) error {
	area := box.Size()[0] * box.Size()[1]
	each := r.pictures[r.order[r.starts[page]]].page.PlaneCount()
	perSlice := len(planes) / each
	// Threads go to the pictures where there are enough of them, and else to each one's chunks.
	count, inner := box.Size()[2]*perSlice, r.threads
	if count >= r.threads {
		inner = 1
	}
	return inParallel(count, r.threads/inner, func(i int) error {
		p := r.pictures[r.order[r.starts[page]+box.Min[2]*perSlice+i]]
		own := codec.SubPlanes(planes[i%perSlice*each:][:each], i/perSlice*area, area)
		err := p.readColours(own[:p.planes], area, func(samples [][]float32) error {
			defer p.maskMissingColour(samples, own[each-1])
			return r.readSamples(p, box, samples, inner)
		})
		if err != nil || p.mask == nil {
			return err
		}
		return r.readMask(p, box, own[each-1], inner)
	})
}

// inParallel calls work for 0 to n-1, in stretches that the threads take in turn.
func inParallel(n, threads int, work func(i int) error) error {
	each := func(from, to int) error {
		for i := from; i < to; i++ {
			if err := work(i); err != nil {
				return err
			}
		}
		return nil
	}
	if threads == 1 || n == 1 {
		return each(0, n)
	}
	var group errgroup.Group
	group.SetLimit(threads)
	stretch := planar.CeilDiv(n, 8*threads)
	for from := 0; from < n; from += stretch {
		group.Go(func() error { return each(from, min(from+stretch, n)) })
	}
	return group.Wait()
}

func (r *reader) readSamples(p *picture, box planar.Box, samples [][]float32, threads int) error {
	left, top := box.Min[0]/p.chunkWidth, box.Min[1]/p.chunkHeight
	across, down := planar.CeilDiv(box.Max[0], p.chunkWidth)-left, planar.CeilDiv(box.Max[1], p.chunkHeight)-top
	return inParallel(down*across*p.lanes(), threads, func(i int) error {
		lane, column, row := i%p.lanes(), left+i/p.lanes()%across, top+i/p.lanes()/across
		x, y := column*p.chunkWidth, row*p.chunkHeight
		part := part{
			chunkID: chunkID{p, (lane*p.down()+row)*p.across() + column},
			x:       max(box.Min[0]-x, 0), y: max(box.Min[1]-y, 0),
			endX: min(box.Max[0]-x, p.chunkWidth), endY: min(box.Max[1]-y, p.chunkHeight),
			planes: samples[lane*p.together():][:p.together()], stride: box.Size()[0],
		}
		part.origin = (y-box.Min[1])*part.stride + x - box.Min[0]
		switch {
		case p.isSparse(part.index):
			part.fill()
			return nil
		case p.compression == compressionNone && !p.reversed:
			return r.readPlain(&part)
		}
		return r.readCompressed(&part, box.Size()[0] < p.width || box.Size()[1] < p.height)
	})
}

type chunkID struct {
	*picture
	index int
}

// part is the pixels of a chunk that a box needs.
type part struct {
	chunkID
	x, y, endX, endY int
	// Pixel (x, y) of the chunk goes to origin + y*stride + x of the planes.
	planes         [][]float32
	origin, stride int
}

// take unpacks what it needs of stored rows, the first of which is row y of the chunk.
func (p *part) take(rows []byte, y int) {
	size := p.rowSize()
	for row := max(y, p.y); row < min(y+len(rows)/size, p.endY); row++ {
		p.unpack(p.planes, p.origin+row*p.stride+p.x, rows[(row-y)*size:][:size], p.x, p.endX-p.x)
	}
}

func (p *part) fill() {
	var value float32
	if p.page.NoData != nil {
		value = float32(*p.page.NoData)
	}
	for _, plane := range p.planes {
		for y := p.y; y < p.endY; y++ {
			for x := p.x; x < p.endX; x++ {
				plane[p.origin+y*p.stride+x] = value
			}
		}
	}
}

func (r *raster) blockRows() int { return max(1, blockSize/r.rowSize()) }

var buffers = sync.Pool{New: func() any { return new([]byte) }}

func borrow(size int) *[]byte {
	buffer := buffers.Get().(*[]byte)
	// Room for a few words keeps even the smallest buffer aligned.
	*buffer = slices.Grow((*buffer)[:0], max(size, 64))[:size]
	return buffer
}

func (r *reader) readPlain(p *part) error {
	size, start := p.rowSize(), int64(p.offsets.integer(p.index))
	if narrow := p.endX-p.x < p.chunkWidth/2 || size > blockSize; narrow && !p.packed() {
		return r.readPlainRuns(p, start)
	}
	buffer := borrow(min(p.blockRows(), p.endY-p.y) * size)
	defer buffers.Put(buffer)
	for y := p.y; y < p.endY; y += p.blockRows() {
		rows := (*buffer)[:min(p.blockRows(), p.endY-y)*size]
		if err := codec.ReadAt(p.file, rows, start+int64(y)*int64(size)); err != nil {
			return err
		}
		p.take(rows, y)
	}
	return nil
}

// readPlainRuns reads no more of each row than the part needs.
func (r *reader) readPlainRuns(p *part, start int64) error {
	pixelSize := p.rowSize() / p.chunkWidth
	limit := min(blockSize/pixelSize, p.endX-p.x)
	buffer := borrow(limit * pixelSize)
	defer buffers.Put(buffer)
	for y := p.y; y < p.endY; y++ {
		for x := p.x; x < p.endX; x += limit {
			run := (*buffer)[:min(limit, p.endX-x)*pixelSize]
			if err := codec.ReadAt(p.file, run, start+int64(y*p.chunkWidth+x)*int64(pixelSize)); err != nil {
				return err
			}
			p.Unpack(p.planes, p.origin+y*p.stride+x, run)
		}
	}
	return nil
}

// readCompressed decodes block after block. With keep set, other boxes will want some of them again.
func (r *reader) readCompressed(p *part, keep bool) error {
	step, rows := p.blockRows(), p.rows(p.index)
	buffer := borrow(min(step, rows) * p.rowSize())
	defer buffers.Put(buffer)
	var at *cursor
	for y := p.y / step * step; y < p.endY; y += step {
		if block := r.cache.block(p.chunkID, y); block != nil {
			p.take(block, y)
			continue
		}
		if at == nil {
			var err error
			if at, err = r.cursorBefore(p.chunkID, y); err != nil {
				return explain(err)
			}
		}
		var block []byte
		for ; at.row <= y; at.row += step {
			block = (*buffer)[:min(step, rows-at.row)*p.rowSize()]
			if _, err := io.ReadFull(at, block); err != nil {
				return explain(err)
			}
		}
		p.predict(block, true)
		if p.take(block, y); keep {
			r.cache.addBlock(p.chunkID, y, slices.Clone(block))
		}
	}
	switch {
	case at == nil:
	case at.row < rows:
		r.cache.addCursor(at)
	default:
		defer expanders.Put(at.expander)
		return explain(at.verify(p.compression))
	}
	return nil
}

// cursorBefore goes on from where an earlier box left a chunk, or starts it again.
func (r *reader) cursorBefore(chunk chunkID, row int) (*cursor, error) {
	at := r.cache.takeCursor(chunk)
	if at == nil {
		at = &cursor{chunk: chunk, expander: expanders.Get().(*expander)}
	} else if at.row <= row {
		return at, nil
	}
	at.row = 0
	stored := io.NewSectionReader(chunk.file, int64(chunk.offsets.integer(chunk.index)), int64(chunk.counts.integer(chunk.index)))
	return at, at.start(chunk.picture, stored, chunk.rows(chunk.index))
}

func explain(err error) error {
	var failure *fs.PathError
	switch {
	case err == nil, errors.As(err, &failure):
		return err
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return codec.ErrCutOff
	}
	return codec.Damaged("a strip or tile cannot be decompressed: " + err.Error())
}
