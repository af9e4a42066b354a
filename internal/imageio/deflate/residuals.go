package deflate

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

const (
	endOfBlock    = 256
	lengthSymbols = 286
	distanceCodes = 30
	maxCodeLength = 15
	minMatch      = 3
	maxMatch      = 258
	windowSize    = 32 << 10
	// A block has one of these types, and its header gives each code length a code of at most codeLengthBits.
	storedBlock, dynamicBlock = 0, 2
	codeLengthBits            = 7
	repeatPrevious            = 16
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

func reverse(code, length int) int { return int(bits.Reverse16(uint16(code)) >> (16 - length)) }

// headerRoom is more than the longest header of a block.
const headerRoom = 1024

// codeLimit lets four codes and a part of a byte fit in a word.
const codeLimit = 14

// repeat is a stretch of bytes that equal the one before it.
type repeat struct{ start, end int }

// AppendResiduals is AppendBand for the residuals of a row filter. In a
// photograph's there is little to match but runs, so it looks for nothing else,
// and codes the band as one block.
func AppendResiduals(dst, data []byte) []byte {
	var counts [lengthSymbols]int
	runs := findRuns(data)
	at := 0
	var tallies [4][256]uint32
	for _, r := range runs {
		tally(&tallies, data[at:r.start])
		for n := r.end - r.start; n > 0; n -= nextMatch(n) {
			counts[matchSymbols[nextMatch(n)]]++
		}
		at = r.end
	}
	tally(&tallies, data[at:])
	for v := range endOfBlock {
		counts[v] = int(tallies[0][v]) + int(tallies[1][v]) + int(tallies[2][v]) + int(tallies[3][v])
	}
	counts[endOfBlock] = 1

	var book codebook
	book.build(counts[:], codeLimit)
	w := bitWriter{out: slices.Grow(dst, len(data)*codeLimit/8+headerRoom), at: len(dst)}
	w.out = w.out[:cap(w.out)]
	w.writeHeader(&book)
	at = 0
	for _, r := range runs {
		w.writeLiterals(&book, data[at:r.start])
		for n := r.end - r.start; n > 0; n -= nextMatch(n) {
			symbol := int(matchSymbols[nextMatch(n)])
			base, extra := matchLength(symbol)
			w.writeSymbol(&book, symbol)
			// The only distance, 1, has the code 0 of one bit.
			w.write(nextMatch(n)-base, extra+1)
		}
		at = r.end
	}
	w.writeLiterals(&book, data[at:])
	w.writeSymbol(&book, endOfBlock)
	// An empty stored block reaches the next byte.
	w.write(storedBlock<<1, 3)
	w.write(0, int(-w.count&7))
	return append(w.out[:w.at], 0, 0, 0xff, 0xff)
}

// findRuns looks at every eighth place, and so finds all runs of 16 and many from 8 on.
func findRuns(data []byte) []repeat {
	var runs []repeat
	for i, done := 1, 1; i+8 <= len(data); i += 8 {
		pair := data[i-1:][:9]
		word := binary.LittleEndian.Uint64(pair[1:])
		if word != binary.LittleEndian.Uint64(pair) {
			continue
		}
		r := repeat{i, i + 8}
		for r.start > done && data[r.start-2] == byte(word) {
			r.start--
		}
		for r.end+8 <= len(data) && binary.LittleEndian.Uint64(data[r.end:]) == word {
			r.end += 8
		}
		if r.end+8 <= len(data) {
			r.end += bits.TrailingZeros64(binary.LittleEndian.Uint64(data[r.end:])^word) / 8
		}
		runs, done, i = append(runs, r), r.end, r.end-7
	}
	return runs
}

// nextMatch is the length of the first match of a run of n, which leaves no rest too short for one.
func nextMatch(n int) int {
	if n <= maxMatch {
		return n
	}
	return min(maxMatch, n-minMatch)
}

var matchSymbols = func() (symbols [maxMatch + 1]uint16) {
	for symbol := endOfBlock + 1; symbol < lengthSymbols; symbol++ {
		base, extra := matchLength(symbol)
		for i := range 1 << extra {
			symbols[base+i] = uint16(symbol)
		}
	}
	return symbols
}()

// tally counts in four tables, so that equal neighbours do not wait for each other.
func tally(tallies *[4][256]uint32, data []byte) {
	for ; len(data) > 8; data = data[8:] {
		tallies[0][data[0]]++
		tallies[1][data[1]]++
		tallies[2][data[2]]++
		tallies[3][data[3]]++
		tallies[0][data[4]]++
		tallies[1][data[5]]++
		tallies[2][data[6]]++
		tallies[3][data[7]]++
	}
	for _, v := range data {
		tallies[0][v]++
	}
}

// codebook is a canonical Huffman code, with each code's first bit lowest.
type codebook struct {
	codes   [lengthSymbols]uint32
	lengths [lengthSymbols]byte
}

// build makes a complete code, of at most limit bits, for the symbols that have a count.
func (b *codebook) build(counts []int, limit int) {
	const symbolBits = 9
	leaves := make([]int, 0, lengthSymbols)
	for symbol, count := range counts {
		// A complete code needs two symbols.
		if count > 0 || symbol == 0 {
			leaves = append(leaves, count<<symbolBits|symbol)
		}
	}
	slices.Sort(leaves)
	var weights, parents, depths [2 * lengthSymbols]int
	// Raising the least weights flattens the tree until it fits.
	for floor, n := 1, len(leaves); floor == 1 || slices.Max(depths[:n]) > limit; floor *= 2 {
		for i, leaf := range leaves {
			weights[i] = max(leaf>>symbolBits, floor)
		}
		for leaf, branch, node := 0, n, n; node < 2*n-1; node++ {
			weights[node] = 0
			for range 2 {
				lightest := &branch
				if leaf < n && (branch == node || weights[leaf] <= weights[branch]) {
					lightest = &leaf
				}
				parents[*lightest], weights[node] = node, weights[node]+weights[*lightest]
				*lightest++
			}
		}
		for node := 2*n - 3; node >= 0; node-- {
			depths[node] = depths[parents[node]] + 1
		}
	}
	var perLength, next [maxCodeLength + 1]int
	for i, leaf := range leaves {
		b.lengths[leaf&(1<<symbolBits-1)] = byte(depths[i])
		perLength[depths[i]]++
	}
	for length := 1; length <= limit; length++ {
		next[length] = 2 * (next[length-1] + perLength[length-1])
	}
	for symbol, length := range b.lengths {
		b.codes[symbol] = uint32(reverse(next[length], int(length)))
		next[length]++
	}
}

// bitWriter stores whole words into out, which has room for them.
type bitWriter struct {
	out   []byte
	at    int
	bits  uint64
	count uint
}

func (w *bitWriter) write(value, n int) {
	w.bits, w.count = w.bits|uint64(value)<<w.count, w.count+uint(n)
	binary.LittleEndian.PutUint64(w.out[w.at:], w.bits)
	w.at, w.bits, w.count = w.at+int(w.count/8), w.bits>>(w.count&56), w.count&7
}

func (w *bitWriter) writeSymbol(book *codebook, symbol int) {
	w.write(int(book.codes[symbol]), int(book.lengths[symbol]))
}

func (w *bitWriter) writeLiterals(book *codebook, data []byte) {
	out, at, pending, count := w.out, w.at, w.bits, w.count
	for ; len(data) > 4; data = data[4:] {
		word := uint64(book.codes[data[3]])<<(book.lengths[data[2]]&63) | uint64(book.codes[data[2]])
		word = word<<(book.lengths[data[1]]&63) | uint64(book.codes[data[1]])
		word = word<<(book.lengths[data[0]]&63) | uint64(book.codes[data[0]])
		pending |= word << (count & 63)
		count += uint(book.lengths[data[0]] + book.lengths[data[1]] + book.lengths[data[2]] + book.lengths[data[3]])
		binary.LittleEndian.PutUint64(out[at:at+8], pending)
		at, pending, count = at+int(count/8), pending>>(count&56), count&7
	}
	w.at, w.bits, w.count = at, pending, count
	for _, v := range data {
		w.writeSymbol(book, int(v))
	}
}

// writeHeader starts a dynamic block. Stretches of unused symbols are its only repeats.
func (w *bitWriter) writeHeader(book *codebook) {
	const manyZeros, leastZeros, mostZeros = repeatPrevious + 2, 11, 138
	lengths := append(book.lengths[:], 1)
	each := func(visit func(symbol, zeros int)) {
		for i := 0; i < len(lengths); i++ {
			zeros := 0
			for zeros < mostZeros && lengths[i+zeros] == 0 {
				zeros++
			}
			if zeros < leastZeros {
				visit(int(lengths[i]), 0)
				continue
			}
			visit(manyZeros, zeros)
			i += zeros - 1
		}
	}
	var counts [len(codeLengthOrder)]int
	each(func(symbol, _ int) { counts[symbol]++ })
	var lengthBook codebook
	lengthBook.build(counts[:], codeLengthBits)
	w.write(dynamicBlock<<1, 3)
	w.write(lengthSymbols-endOfBlock-1, 5)
	w.write(0, 5)
	w.write(len(codeLengthOrder)-4, 4)
	for _, symbol := range codeLengthOrder {
		w.write(int(lengthBook.lengths[symbol]), 3)
	}
	each(func(symbol, zeros int) {
		if w.writeSymbol(&lengthBook, symbol); zeros > 0 {
			w.write(zeros-leastZeros, 7)
		}
	})
}
