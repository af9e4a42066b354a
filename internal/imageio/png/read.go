package png

import (
	"io"
	"slices"
	"sync"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/deflate"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

// bandSize is about how many bytes of rows are expanded or compressed at a time.
const bandSize = 256 << 10

// buffers spares a run over many files from allocating bands for each.
var buffers = sync.Pool{New: func() any { return new([]byte) }}

func borrow(size int) *[]byte {
	buffer := buffers.Get().(*[]byte)
	*buffer = slices.Grow((*buffer)[:0], size)[:size]
	return buffer
}

type reader struct {
	storage
	header     codec.Header
	extras     extras
	sawProfile bool
	// pixels stays at the start; each decoding reads a copy.
	pixels  pixelStream
	threads int
	// decoded serves parts of the image, and interlaced files.
	decoded *raw.Reader
}

func (r *reader) Header() *codec.Header { return &r.header }

func (r *reader) Read(_ int, box planar.Box, planes [][]float32) error {
	page := &r.header.Pages[0]
	layout := raw.Interleaved(page, 0, true)
	if box == page.Bounds() && !r.interlaced {
		return r.decode(func(_ pass, y int, row []byte) { layout.Unpack(planes, y*r.width, row) })
	}
	if r.decoded == nil {
		r.decoded = raw.NewReader(&r.header, raw.Decoded(r.decodeToMemory), layout)
	}
	return r.decoded.Read(0, box, planes)
}

func (r *reader) decodeToMemory() ([]byte, error) {
	page := &r.header.Pages[0]
	pixelSize := page.PlaneCount() * codec.SampleSize(page.Type)
	image := make([]byte, page.Pixels()*pixelSize)
	return image, r.decode(func(p pass, y int, row []byte) {
		dst := image[((p.y+y*p.dy)*r.width+p.x)*pixelSize:]
		if p.dx == 1 {
			copy(dst, row)
			return
		}
		for i := 0; i < len(row); i += pixelSize {
			copy(dst[i*p.dx:], row[i:i+pixelSize])
		}
	})
}

// pass is the pixels from (x, y) on, in steps of dx and dy.
type pass struct{ x, y, dx, dy int }

var adam7 = []pass{{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4}, {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}}

// decode hands each expanded row to emit, with its number within its pass.
func (r *reader) decode(emit func(p pass, y int, row []byte)) error {
	compressed := r.pixels
	var zlibHeader [2]byte
	if _, err := io.ReadFull(&compressed, zlibHeader[:]); err != nil {
		return codec.CutOffAtEOF(err)
	}
	const methodDeflate, presetDictionary = 8, 0x20
	if zlibHeader[0]&0x0f != methodDeflate || zlibHeader[1]&presetDictionary != 0 {
		return codec.Damaged("its pixels are not compressed with Deflate")
	}
	stream := deflate.NewReader(&compressed)
	defer stream.Close()
	passes := []pass{{0, 0, 1, 1}}
	if r.interlaced {
		passes = adam7
	}
	expand := r.expander(&r.header.Pages[0])
	for _, p := range passes {
		width, height := (r.width-p.x+p.dx-1)/p.dx, (r.height-p.y+p.dy-1)/p.dy
		if width == 0 {
			continue
		}
		if err := r.decodePass(stream, width, height, func(y int, row []byte) { emit(p, y, expand(row, width)) }); err != nil {
			return err
		}
	}
	// The chunks' checksums cover every compressed byte, so zlib's own is not computed.
	_, err := io.Copy(io.Discard, &compressed)
	return err
}

// decodePass expands bands of rows while, given a second thread, another goroutine unfilters and emits them.
func (r *reader) decodePass(stream io.Reader, width, height int, emit func(y int, row []byte)) error {
	rowSize, pixelSize := r.rowSize(width), max(1, r.bitsPerPixel()/8)
	row, above, y := make([]byte, rowSize), make([]byte, rowSize), 0
	consume := func(band *[]byte) {
		for line := range slices.Chunk(*band, 1+rowSize) {
			vec.Unfilter(vec.Predictor(line[0]), row, line[1:], above, pixelSize)
			emit(y, row)
			row, above, y = above, row, y+1
		}
		buffers.Put(band)
	}
	bandRows, submit := max(1, bandSize/(1+rowSize)), consume
	if r.threads > 1 && height > bandRows {
		bands := make(chan *[]byte, 8)
		var consumer sync.WaitGroup
		consumer.Go(func() {
			for band := range bands {
				consume(band)
			}
		})
		defer consumer.Wait()
		defer close(bands)
		submit = func(band *[]byte) { bands <- band }
	}
	for left := height; left > 0; left -= bandRows {
		band := borrow(min(left, bandRows) * (1 + rowSize))
		if _, err := io.ReadFull(stream, *band); err != nil {
			return codec.CutOffAtEOF(err)
		}
		for line := range slices.Chunk(*band, 1+rowSize) {
			if vec.Predictor(line[0]) > vec.PredictPaeth {
				return codec.Damaged("a row has an unknown filter")
			}
		}
		submit(band)
	}
	return nil
}
