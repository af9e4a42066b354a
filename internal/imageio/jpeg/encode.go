package jpeg

import (
	"math"
	"math/bits"
)

const blockSide = 8

type block [blockSide * blockSide]float32

// code is a Huffman code.
type code struct {
	bits   uint32
	length int
}

// coder is the state of one component.
type coder struct {
	// gains are the reciprocals of the quantisation steps, in zigzag order.
	gains      block
	dc, ac     *[256]code
	previousDC int
}

// scanWriter collects the entropy-coded bytes.
type scanWriter struct {
	out     []byte
	pending uint64
	count   int
}

// encodeColour returns a baseline file, less its first marker, in which step pixels along x and y
// share a chroma sample. The tables are the standard library's, which writes only 4:2:0.
func encodeColour(rgb []byte, width, height int, step [2]int, quality int) []byte {
	tables := standardTables(quality)
	w := scanWriter{out: append(tables.quantisation, tables.huffman...)}
	w.out = appendSegment(w.out, markerBaseline, []byte{
		8, byte(height >> 8), byte(height), byte(width >> 8), byte(width), 3, 1, byte(step[0]<<4 | step[1]), 0, 2, 0x11, 1, 3, 0x11, 1,
	})
	w.out = appendSegment(w.out, markerScan, []byte{3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0})
	coders, share := newCoders(tables), 1/float32(step[0]*step[1])
	for top := 0; top < height; top += blockSide * step[1] {
		for left := 0; left < width; left += blockSide * step[0] {
			var luma, blue, red block
			for b := range step[0] * step[1] {
				for i := range luma {
					x, y := b%step[0]*blockSide+i%blockSide, b/step[0]*blockSide+i/blockSide
					pixel := rgb[3*(min(top+y, height-1)*width+min(left+x, width-1)):]
					// The conversions keep products from being fused, so every processor writes the same file.
					r, g, b := float32(pixel[0]), float32(pixel[1]), float32(pixel[2])
					brightness := float32(0.299*r) + float32(0.587*g) + float32(0.114*b)
					// A step is 1, 2 or 4.
					at := y>>(step[1]/2)*blockSide + x>>(step[0]/2)
					luma[i] = brightness - 128
					blue[at] += float32((b - brightness) * (share / 1.772))
					red[at] += float32((r - brightness) * (share / 1.402))
				}
				w.encode(&luma, &coders[0])
			}
			w.encode(&blue, &coders[1])
			w.encode(&red, &coders[2])
		}
	}
	w.put(code{0x7f, 7})
	return append(w.out, endOfImage...)
}

// newCoders reads the library's two segments, which hold the tables for luma and then those for chroma.
func newCoders(tables *preamble) (coders [3]coder) {
	const segmentHead, longestCode = 4, 16
	var codes [4][256]code
	rest := tables.huffman[segmentHead:]
	for t := range codes {
		counts, next := rest[1:][:longestCode], uint32(0)
		rest = rest[1+longestCode:]
		for length, count := range counts {
			for _, symbol := range rest[:count] {
				codes[t][symbol] = code{next, length + 1}
				next++
			}
			rest, next = rest[count:], next<<1
		}
	}
	for c := range coders {
		t := min(c, 1)
		coders[c].dc, coders[c].ac = &codes[2*t], &codes[2*t+1]
		for i := range coders[c].gains {
			coders[c].gains[i] = 1 / float32(tables.quantisation[segmentHead+t*(1+len(block{}))+1+i])
		}
	}
	return coders
}

// zigzag lists a block's coefficients along its diagonals, and cosines has half of each basis function.
var zigzag, cosines = func() (order []int, cosines [blockSide][blockSide / 2]float32) {
	for diagonal := range 2*blockSide - 1 {
		for i := range diagonal + 1 {
			x, y := i, diagonal-i
			if diagonal%2 == 1 {
				x, y = y, x
			}
			if max(x, y) < blockSide {
				order = append(order, y*blockSide+x)
			}
		}
	}
	for k := range cosines {
		for x := range cosines[k] {
			cosines[k][x] = float32(math.Cos(float64((2*x+1)*k)*math.Pi/(2*blockSide)) / 2)
			if k == 0 {
				cosines[k][x] = math.Sqrt2 / 4
			}
		}
	}
	return order, cosines
}()

// transformRows takes the cosine transform of each row, and stores it as a column.
func transformRows(dst, src *block) {
	for y := range blockSide {
		v := (*[blockSide]float32)(src[y*blockSide:])
		// Even frequencies see the sums of mirrored samples, and odd ones their differences.
		folded := [2][4]float32{{v[0] + v[7], v[1] + v[6], v[2] + v[5], v[3] + v[4]}, {v[0] - v[7], v[1] - v[6], v[2] - v[5], v[3] - v[4]}}
		for k := range cosines {
			c, f := &cosines[k], &folded[k&1]
			dst[k*blockSide+y] = float32(c[0]*f[0]) + float32(c[1]*f[1]) + float32(c[2]*f[2]) + float32(c[3]*f[3])
		}
	}
}

func (w *scanWriter) encode(samples *block, c *coder) {
	const endOfBlock, sixteenZeros = 0x00, 0xf0
	var rows, coefficients block
	transformRows(&rows, samples)
	transformRows(&coefficients, &rows)
	zeros := 0
	for i, at := range zigzag {
		switch value := int(math.RoundToEven(float64(coefficients[at] * c.gains[i]))); {
		case i == 0:
			w.putValue(c.dc, 0, value-c.previousDC)
			c.previousDC = value
		case value == 0:
			zeros++
		default:
			for ; zeros >= 16; zeros -= 16 {
				w.put(c.ac[sixteenZeros])
			}
			w.putValue(c.ac, zeros, value)
			zeros = 0
		}
	}
	if zeros > 0 {
		w.put(c.ac[endOfBlock])
	}
}

func (w *scanWriter) putValue(codes *[256]code, zeros, value int) {
	length := bits.Len(uint(max(value, -value)))
	if value < 0 {
		value--
	}
	w.put(codes[zeros<<4|length])
	w.put(code{uint32(value) & (1<<length - 1), length})
}

func (w *scanWriter) put(c code) {
	w.pending, w.count = w.pending<<c.length|uint64(c.bits), w.count+c.length
	for ; w.count >= 8; w.count -= 8 {
		b := byte(w.pending >> (w.count - 8))
		if w.out = append(w.out, b); b == 0xff {
			w.out = append(w.out, 0)
		}
	}
}
