package tiff

import (
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// unpack spreads n pixels of a stored row, from pixel x on, over the planes from index at on.
func (r *raster) unpack(planes [][]float32, at int, row []byte, x, n int) {
	if !r.packed() {
		pixelSize := len(planes) * r.bits / 8
		r.Unpack(planes, at, row[x*pixelSize:][:n*pixelSize])
		return
	}
	position, signed := x*len(planes)*r.bits, codec.IsSigned(r.Type)
	for i := range n {
		for _, plane := range planes {
			var window [8]byte
			copy(window[:], row[position/8:])
			if r.swapsTriples() {
				slices.Reverse(window[:3])
			}
			top := binary.BigEndian.Uint64(window[:]) << (position % 8)
			if signed {
				plane[at+i] = float32(int64(top) >> (64 - r.bits))
			} else {
				plane[at+i] = float32(top >> (64 - r.bits))
			}
			position += r.bits
		}
	}
}

// swapsTriples reports the one packed width that follows the file's byte order.
func (r *raster) swapsTriples() bool { return r.bits == 24 && !r.BigEndian }

// squeeze appends samples that have the full width of their type as a packed row.
func (r *raster) squeeze(dst, samples []byte) []byte {
	order := dialect{bigEndian: r.BigEndian}
	_, top := codec.IntegerRange(r.Type, r.bits)
	var pending uint64
	count, size := 0, codec.SampleSize(r.Type)
	for sample := range slices.Chunk(samples, size) {
		value := order.decode(sample)
		// Past 24 bits, float32 rounds the greatest value up to one that does not fit.
		if value == uint64(top)+1 {
			value--
		}
		pending, count = pending<<r.bits|value&(1<<r.bits-1), count+r.bits
		for ; count >= 8; count -= 8 {
			dst = append(dst, byte(pending>>(count-8)))
		}
		if r.swapsTriples() {
			slices.Reverse(dst[len(dst)-3:])
		}
	}
	if count > 0 {
		dst = append(dst, byte(pending<<(8-count)))
	}
	return dst
}

// predict replaces the rows of a chunk by their differences, or with undo set, the reverse.
func (r *raster) predict(rows []byte, undo bool) {
	if r.predictor == predictorNone {
		return
	}
	size, step := r.bits/8, r.together()
	var spare []byte
	for row := range slices.Chunk(rows, r.rowSize()) {
		if r.predictor == predictorHorizontal {
			r.differenceWords(row, undo)
			continue
		}
		// TIFF Technical Note 3: the bytes are sorted by significance, and then differenced.
		if undo {
			difference(row, step, true)
		}
		spare = append(spare[:0], row...)
		n := len(row) / size
		for significance := range size {
			place := significance
			if !r.BigEndian {
				place = size - 1 - significance
			}
			for i := range n {
				if undo {
					row[i*size+place] = spare[significance*n+i]
				} else {
					row[significance*n+i] = spare[i*size+place]
				}
			}
		}
		if !undo {
			difference(row, step, false)
		}
	}
}

func (r *raster) differenceWords(row []byte, undo bool) {
	switch r.bits {
	case 8:
		difference(row, r.together(), undo)
	case 16:
		differenceAs[uint16](r, row, undo)
	case 32:
		differenceAs[uint32](r, row, undo)
	default:
		differenceAs[uint64](r, row, undo)
	}
}

type word interface {
	uint8 | uint16 | uint32 | uint64
}

// differenceAs needs a row that is aligned for T, as those of an allocated chunk are.
func differenceAs[T word](r *raster, row []byte, undo bool) {
	swap := func() {
		if r.BigEndian != codec.HostIsBigEndian {
			swapBytes(map[int]kind{16: kindShort, 32: kindLong, 64: kindLong8}[r.bits], row)
		}
	}
	swap()
	difference(unsafe.Slice((*T)(unsafe.Pointer(&row[0])), len(row)*8/r.bits), r.together(), undo)
	swap()
}

func difference[T word](row []T, step int, undo bool) {
	for c := range step {
		var left T
		if undo {
			for i := c; i < len(row); i += step {
				left += row[i]
				row[i] = left
			}
			continue
		}
		for i := c; i < len(row); i += step {
			row[i], left = row[i]-left, row[i]
		}
	}
}
