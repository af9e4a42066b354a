package deflate

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

const (
	inputSize, outputSize = 1 << 16, 1 << 17
	// headerRoom is more than the longest header of a block.
	headerRoom = 1024
	// outputRoom is the most that one turn of the decoding loop writes.
	outputRoom = maxMatch + 16
)

var errCorrupt = codec.Damaged("its compressed data is not valid")

// inflater expands Deflate. Filtered photographs are nearly all literals, which
// it decodes two at a time from 64-bit loads.
type inflater struct {
	inflaterState
	literals, distances decoder
	// The spare bytes let a masked index stand in for a bounds check.
	input  [inputSize + 8]byte
	output [outputSize + outputRoom]byte
}

type inflaterState struct {
	source io.Reader
	err    error
	// in and inEnd bound the unread input. Once drained is set, zeros follow it.
	in, inEnd int
	drained   bool
	// bits holds count bits that come before input[in].
	bits  uint64
	count uint
	// out and outEnd bound the output that has not been handed on.
	out, outEnd int
	// stored is what remains of a stored block.
	stored         int
	inBlock, final bool
}

var inflaters = sync.Pool{New: func() any { return new(inflater) }}

// NewReader expands a Deflate stream. It may read past the stream's end. Close lets its memory be used again.
func NewReader(source io.Reader) io.ReadCloser {
	f := inflaters.Get().(*inflater)
	f.inflaterState = inflaterState{source: source}
	return f
}

func (f *inflater) Close() error {
	f.source = nil
	inflaters.Put(f)
	return nil
}

func (f *inflater) Read(buffer []byte) (int, error) {
	for f.out == f.outEnd {
		if f.err != nil {
			return 0, f.err
		}
		if f.outEnd >= outputSize-outputRoom {
			f.outEnd = copy(f.output[:], f.output[f.outEnd-windowSize:f.outEnd])
			f.out = f.outEnd
		}
		f.err = f.step()
		if f.in-int(f.count/8) > f.inEnd {
			f.outEnd, f.err = f.out, codec.ErrCutOff
		}
	}
	n := copy(buffer, f.output[f.out:f.outEnd])
	f.out += n
	return n, nil
}

// step goes on until the end of a header, of a block, of the input or of the output.
func (f *inflater) step() error {
	if f.final && !f.inBlock && f.stored == 0 {
		return io.EOF
	}
	if err := f.fill(); err != nil {
		return err
	}
	switch {
	case f.inBlock:
		return f.decodeSymbols()
	case f.stored == 0:
		return f.readHeader()
	case f.in == f.inEnd:
		return codec.ErrCutOff
	}
	n := copy(f.output[f.outEnd:outputSize], f.input[f.in:min(f.in+f.stored, f.inEnd)])
	f.in, f.outEnd, f.stored = f.in+n, f.outEnd+n, f.stored-n
	return nil
}

// giveBack returns the whole bytes in bits to the input.
func (f *inflater) giveBack() {
	f.in, f.count = f.in-int(f.count/8), f.count%8
	f.bits &= 1<<f.count - 1
}

func (f *inflater) fill() error {
	if f.drained || f.inEnd-f.in >= headerRoom {
		return nil
	}
	f.giveBack()
	kept := copy(f.input[:], f.input[f.in:f.inEnd])
	n, err := io.ReadFull(f.source, f.input[kept:inputSize-headerRoom])
	f.in, f.inEnd = 0, kept+n
	if f.drained = errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); f.drained {
		clear(f.input[f.inEnd:][:headerRoom])
		return nil
	}
	return err
}

// peek returns at least 56 bits.
func (f *inflater) peek() uint64 {
	f.bits |= binary.LittleEndian.Uint64(f.input[f.in:]) << f.count
	f.in, f.count = f.in+int(63-f.count)/8, f.count|56
	return f.bits
}

func (f *inflater) take(n uint) int {
	value := f.peek() & (1<<n - 1)
	f.bits, f.count = f.bits>>n, f.count-n
	return int(value)
}

var fixedLengths = slices.Concat(bytes.Repeat([]byte{8}, 144), bytes.Repeat([]byte{9}, 112),
	bytes.Repeat([]byte{7}, 24), bytes.Repeat([]byte{8}, 8), bytes.Repeat([]byte{5}, len(distanceEntries)))

const storedBlock, fixedBlock, dynamicBlock = 0, 1, 2

func (f *inflater) readHeader() error {
	f.final = f.take(1) == 1
	switch f.take(2) {
	case storedBlock:
		f.take(f.count % 8)
		if f.stored = f.take(16); f.stored^f.take(16) != 0xffff {
			return errCorrupt
		}
		f.giveBack()
		return nil
	case fixedBlock:
		return f.startBlock(fixedLengths, len(literalEntries))
	case dynamicBlock:
		return f.readCodes()
	}
	return errCorrupt
}

func (f *inflater) readCodes() error {
	literalTotal := endOfBlock + 1 + f.take(5)
	total := literalTotal + 1 + f.take(5)
	var codeLengths [len(codeLengthOrder)]byte
	for _, symbol := range codeLengthOrder[:4+f.take(4)] {
		codeLengths[symbol] = byte(f.take(3))
	}
	if !f.distances.build(codeLengths[:], literalEntries[:], codeLengthBits, false) {
		return errCorrupt
	}
	var lengths [len(literalEntries) + len(distanceEntries)]byte
	for i := 0; i < total; {
		e := f.distances.table[f.peek()&(1<<codeLengthBits-1)]
		f.take(e.size())
		length, repeats := byte(e>>16), 1
		switch {
		case e == 0, length == repeatPrevious && i == 0:
			return errCorrupt
		case length == repeatPrevious:
			length, repeats = lengths[i-1], 3+f.take(2)
		case length == repeatPrevious+1:
			length, repeats = 0, 3+f.take(3)
		case length == repeatPrevious+2:
			length, repeats = 0, 11+f.take(7)
		}
		if i+repeats > total {
			return errCorrupt
		}
		for ; repeats > 0; i, repeats = i+1, repeats-1 {
			lengths[i] = length
		}
	}
	return f.startBlock(lengths[:total], literalTotal)
}

func (f *inflater) startBlock(lengths []byte, literalTotal int) error {
	f.inBlock = f.literals.build(lengths[:literalTotal], literalEntries[:], literalBits, true) &&
		f.distances.build(lengths[literalTotal:], distanceEntries[:], distanceBits, false)
	if !f.inBlock {
		return errCorrupt
	}
	return nil
}

func (f *inflater) decodeSymbols() error {
	// One symbol past the limit still finds real input, or the zeros after its end.
	inLimit := f.inEnd - 32
	if f.drained {
		inLimit = f.inEnd + 32
	}
	for f.decodeCommon(inLimit) {
		e := f.literals.search(f.peek())
		length := e.value(f.bits)
		f.take(e.size())
		switch {
		case e&literalCount != 0:
			f.output[f.outEnd] = byte(e >> 16)
			f.outEnd++
			continue
		case e&isEnd != 0:
			f.inBlock = false
			return nil
		}
		far := f.distances.search(f.bits)
		distance := far.value(f.bits)
		f.take(far.size())
		if e&far&isMatch == 0 || distance > f.outEnd {
			return errCorrupt
		}
		for from, end := f.outEnd-distance, f.outEnd+length; f.outEnd < end; {
			f.outEnd += copy(f.output[f.outEnd:end], f.output[from:f.outEnd])
		}
	}
	return nil
}

// decodeCommon is the hot loop, which makes no calls and so stays in registers.
// It reports whether it stopped at a symbol that it cannot handle, rather than for lack of room.
func (f *inflater) decodeCommon(inLimit int) bool {
	const literalMask, outputMask = 1<<literalBits - 1, outputSize - 1
	bits, count, in, out := f.bits, f.count, f.in, f.outEnd
	for in <= inLimit && out < outputSize-outputRoom {
		bits |= binary.LittleEndian.Uint64(f.input[in&(inputSize-1):][:8]) << (count & 63)
		in, count = in+int((count^63)>>3), count|56
		e := f.literals.table[bits&literalMask]
		if e&literalCount != 0 {
			// Four entries fit in 56 bits. A loop over them would spill registers.
			binary.LittleEndian.PutUint16(f.output[out&outputMask:][:2], uint16(e>>16))
			bits, count, out = bits>>e.size(), count-e.size(), out+int(e>>8&3)
			if e = f.literals.table[bits&literalMask]; e&literalCount == 0 {
				continue
			}
			binary.LittleEndian.PutUint16(f.output[out&outputMask:][:2], uint16(e>>16))
			bits, count, out = bits>>e.size(), count-e.size(), out+int(e>>8&3)
			if e = f.literals.table[bits&literalMask]; e&literalCount == 0 {
				continue
			}
			binary.LittleEndian.PutUint16(f.output[out&outputMask:][:2], uint16(e>>16))
			bits, count, out = bits>>e.size(), count-e.size(), out+int(e>>8&3)
			if e = f.literals.table[bits&literalMask]; e&literalCount == 0 {
				continue
			}
			binary.LittleEndian.PutUint16(f.output[out&outputMask:][:2], uint16(e>>16))
			bits, count, out = bits>>e.size(), count-e.size(), out+int(e>>8&3)
			continue
		}
		rest := bits >> e.size()
		far := f.distances.table[rest&(1<<distanceBits-1)]
		from, end := out-far.value(rest), out+e.value(bits)
		if e&far&isMatch == 0 || from < 0 {
			break
		}
		bits, count = rest>>far.size(), count-e.size()-far.size()
		switch distance := out - from; {
		case distance >= 8:
			for ; out < end; out, from = out+16, from+16 {
				*(*[8]byte)(f.output[out&outputMask:]) = [8]byte(f.output[from&outputMask:])
				*(*[8]byte)(f.output[out&outputMask+8:]) = [8]byte(f.output[from&outputMask+8:])
			}
		default:
			// A short period is spread over a word, which is stored at multiples of the period.
			period := &periods[distance&7]
			word := binary.LittleEndian.Uint64(f.output[from&outputMask:][:8]) & period.mask * period.spread
			for ; out < end; out += period.step {
				binary.LittleEndian.PutUint64(f.output[out&outputMask:][:8], word)
			}
		}
		out = end
	}
	f.bits, f.count, f.in, f.outEnd = bits, count, in, out
	return in <= inLimit && out < outputSize-outputRoom
}

var periods = func() (periods [8]struct {
	mask, spread uint64
	step         int
}) {
	for distance := 1; distance < 8; distance++ {
		period := &periods[distance]
		period.mask, period.step = 1<<(8*distance)-1, 8-8%distance
		for at := 0; at < 8; at += distance {
			period.spread |= 1 << (8 * at)
		}
	}
	return periods
}()
