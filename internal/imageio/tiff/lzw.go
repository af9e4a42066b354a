package tiff

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"slices"
)

// LZW as in section 13 of TIFF 6.0, whose codes widen one step earlier than those of compress/lzw.
const (
	clearCode, endCode, firstFree, tableFull = 256, 257, 258, 4094
	narrowest, codeBits                      = 9, 12
)

// codeReader expands LZW from one clear code to the next. Every string of the
// table then lies in the output, and is copied from there rather than spelt
// backwards byte by byte as x/image does.
type codeReader struct {
	source *bufio.Reader
	// skip counts the bits of the source's next byte that are used up.
	skip      int
	out, rest []byte
	err       error
	// starts holds where the string of each code since the last clear one begins in out.
	starts []uint32
}

func (r *codeReader) reset(source *bufio.Reader) {
	r.source, r.skip, r.rest, r.err = source, 0, nil, nil
}

func (r *codeReader) Read(buffer []byte) (int, error) {
	for len(r.rest) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.err = r.expand()
		r.rest = r.out
	}
	n := copy(buffer, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

var errCode = errors.New("an LZW code is not valid")

func (r *codeReader) expand() error {
	// Like libtiff, bear with writers that clear a full table late.
	const mostCodes = 1<<codeBits + 1024
	in, shortage := r.source.Peek(mostCodes*codeBits/8 + 8)
	if r.starts == nil {
		r.starts = make([]uint32, mostCodes)
	}
	out, starts, position, width := r.out[:0], r.starts, r.skip, narrowest
	defer func() { r.out = out }()
	for n := range starts {
		if firstFree+n == 1<<width && width < codeBits {
			width++
		}
		var window uint32
		switch at := position >> 3; {
		case at+4 <= len(in):
			window = binary.BigEndian.Uint32(in[at:])
		case position+width <= 8*len(in):
			window = binary.BigEndian.Uint32(append(slices.Clip(in[at:]), 0, 0, 0))
		default:
			return shortage
		}
		code := int(window << (position & 7) >> ((32 - width) & 31))
		position, starts[n] = position+width, uint32(len(out))
		switch entry := code - firstFree; {
		case code < clearCode:
			out = append(out, byte(code))
		case code == clearCode:
			r.skip = position & 7
			_, err := r.source.Discard(position >> 3)
			return err
		case code == endCode:
			return io.EOF
		case entry >= n:
			return errCode
		default:
			// An entry is the string of an earlier code, and the first byte of the one after it.
			from, to, end := int(starts[entry]), int(starts[entry+1]), len(out)
			if to-from <= 8 && end+8 <= cap(out) {
				binary.LittleEndian.PutUint64(out[end:end+8], binary.LittleEndian.Uint64(out[from:from+8]))
				out = out[:end+to-from]
			} else {
				out = append(out, out[from:to]...)
			}
			out = append(out, out[to])
		}
	}
	return errCode
}

func appendLZW(dst, data []byte) []byte {
	const hashBits = 14
	// A slot holds a string's prefix code, its last byte and its own code, or 0.
	var table [1 << hashBits]uint32
	var pending uint64
	count, width, free := 0, narrowest, uint32(firstFree)
	emit := func(code uint32) {
		pending, count = pending<<width|uint64(code), count+width
		for ; count >= 8; count -= 8 {
			dst = append(dst, byte(pending>>(count-8)))
		}
	}
	grow := func() {
		if free++; free == tableFull {
			emit(clearCode)
			clear(table[:])
			width, free = narrowest, firstFree
		} else if free == 1<<width {
			width++
		}
	}
	emit(clearCode)
	prefix := uint32(data[0])
	for _, b := range data[1:] {
		key := prefix<<8 | uint32(b)
		slot := key * 0x9e3779b1 >> (32 - hashBits)
		for table[slot] != 0 && table[slot]>>codeBits != key {
			slot = (slot + 1) % uint32(len(table))
		}
		if table[slot] != 0 {
			prefix = table[slot] & (1<<codeBits - 1)
			continue
		}
		emit(prefix)
		table[slot], prefix = key<<codeBits|free, uint32(b)
		grow()
	}
	emit(prefix)
	grow()
	emit(endCode)
	if count > 0 {
		dst = append(dst, byte(pending<<(8-count)))
	}
	return dst
}
