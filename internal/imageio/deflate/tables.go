package deflate

import "math/bits"

// The alphabets of RFC 1951.
const (
	endOfBlock     = 256
	lengthSymbols  = 286
	distanceCodes  = 30
	maxCodeLength  = 15
	minMatch       = 3
	maxMatch       = 258
	windowSize     = 32 << 10
	repeatPrevious = 16
)

// codeLengthOrder is the order in which a block's header gives the code for code lengths.
var codeLengthOrder = [...]byte{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

// matchLength gives the least length of a symbol above endOfBlock, and its count of extra bits.
func matchLength(symbol int) (base, extra int) {
	switch i := symbol - endOfBlock - 1; {
	case symbol == lengthSymbols-1:
		return maxMatch, 0
	case i < 4:
		return minMatch + i, 0
	default:
		return minMatch + (4+i&3)<<(i/4-1), i/4 - 1
	}
}

func matchDistance(symbol int) (base, extra int) {
	if symbol < 2 {
		return 1 + symbol, 0
	}
	return 1 + (2+symbol&1)<<(symbol/2-1), symbol/2 - 1
}

// entry is a decoded symbol, or two literals. Its lowest byte is the number of
// bits to consume, extra ones included. Above it are the flags, the length of
// the code in 4 bits, and the value in 16. Zero stands for a long or invalid code.
type entry uint32

const (
	oneLiteral   entry = 1 << 8
	literalCount entry = 3 << 8
	isMatch      entry = 1 << 10
	isEnd        entry = 1 << 11
)

func (e entry) size() uint { return uint(e & 63) }

// value adds the extra bits, which follow the code in the input, to the base.
func (e entry) value(input uint64) int {
	return int(e>>16) + int(input&(1<<e.size()-1)>>(e>>12&15))
}

// The entries of each alphabet, less the length of their codes.
var literalEntries, distanceEntries = func() (literals [lengthSymbols + 2]entry, distances [distanceCodes + 2]entry) {
	match := func(base, extra int) entry { return entry(base<<16|extra) | isMatch }
	for symbol := range endOfBlock {
		literals[symbol] = entry(symbol<<16) | oneLiteral
	}
	literals[endOfBlock] = isEnd
	for symbol := endOfBlock + 1; symbol < lengthSymbols; symbol++ {
		literals[symbol] = match(matchLength(symbol))
	}
	for symbol := range distanceCodes {
		distances[symbol] = match(matchDistance(symbol))
	}
	return literals, distances
}()

const literalBits, distanceBits, codeLengthBits = 12, 9, 7

// decoder is a canonical Huffman code.
type decoder struct {
	// table is indexed by the next bits of input.
	table  [1 << literalBits]entry
	counts [maxCodeLength + 1]int
	// sorted has the entries in the order of their codes.
	sorted [lengthSymbols + 2]entry
}

func reverse(code, length int) int { return int(bits.Reverse16(uint16(code)) >> (16 - length)) }

// build fills tableBits of the table, and reports whether the lengths make a
// code. Where two literals fit in the index and pairs is set, one entry gives both.
func (d *decoder) build(lengths []byte, entries []entry, tableBits int, pairs bool) bool {
	clear(d.counts[:])
	for _, length := range lengths {
		d.counts[length]++
	}
	var starts, literals [maxCodeLength + 2]int
	room := 1
	for length := 1; length <= maxCodeLength; length++ {
		if room = 2*room - d.counts[length]; room < 0 {
			return false
		}
		starts[length+1] = starts[length] + d.counts[length]
	}
	next := starts
	for symbol, length := range lengths {
		if length > 0 {
			d.sorted[next[length]] = entries[symbol] + entry(length)<<12 + entry(length)
			next[length]++
			if symbol < endOfBlock {
				literals[length]++
			}
		}
	}
	// The table doubles with each length, and so repeats the shorter codes.
	var codes [len(d.sorted)]int
	d.table[0] = 0
	for length, code := 1, 0; length <= tableBits; length, code = length+1, 2*code {
		copy(d.table[1<<(length-1):], d.table[:1<<(length-1)])
		for i := starts[length]; i < starts[length+1]; i, code = i+1, code+1 {
			codes[i] = reverse(code, length)
			d.table[codes[i]] = d.sorted[i]
		}
		for first := 1; pairs && first < length; first++ {
			second := length - first
			for j := starts[second]; j < starts[second]+literals[second]; j++ {
				addend, high := d.sorted[j]>>16<<24+oneLiteral+entry(second), codes[j]<<first
				for i := starts[first]; i < starts[first]+literals[first]; i++ {
					d.table[codes[i]|high] = d.sorted[i] + addend
				}
			}
		}
	}
	return true
}

// search decodes bit by bit, for the rare code that the table lacks.
func (d *decoder) search(input uint64) entry {
	code, index := 0, 0
	for _, count := range d.counts[1:] {
		code, input = 2*code+int(input&1), input>>1
		if code < count {
			return d.sorted[index+code]
		}
		code, index = code-count, index+count
	}
	return 0
}
