package vec

// Predictor is one of PNG's row filters, by its number in the file.
type Predictor byte

// The predictors.
const (
	PredictNone Predictor = iota
	PredictSub
	PredictUp
	PredictAverage
	PredictPaeth
)

// Filter sets residuals to the difference between row and its prediction from
// the pixel on the left and the row above. A pixel has 1 to 8 bytes.
func Filter(p Predictor, residuals, row, above []byte, pixelSize int) {
	if p == PredictNone {
		copy(residuals, row)
		return
	}
	residuals, above = residuals[:len(row)], above[:len(row)]
	for i := range pixelSize {
		residuals[i] = row[i] - p.predict(0, above[i], 0)
	}
	for i := filterFast(p, residuals, row, above, pixelSize); i < len(row); i++ {
		residuals[i] = row[i] - p.predict(row[i-pixelSize], above[i], above[i-pixelSize])
	}
}

// Unfilter is the reverse of Filter. The three slices do not overlap.
func Unfilter(p Predictor, row, residuals, above []byte, pixelSize int) {
	if p == PredictNone {
		copy(row, residuals)
		return
	}
	residuals, above = residuals[:len(row)], above[:len(row)]
	for i := range pixelSize {
		row[i] = residuals[i] + p.predict(0, above[i], 0)
	}
	for i := unfilterFast(p, row, residuals, above, pixelSize); i < len(row); i++ {
		row[i] = residuals[i] + p.predict(row[i-pixelSize], above[i], above[i-pixelSize])
	}
}

func (p Predictor) predict(left, above, corner byte) byte {
	switch p {
	case PredictSub:
		return left
	case PredictUp:
		return above
	case PredictAverage:
		return byte((int(left) + int(above)) >> 1)
	}
	// Paeth's choice of the neighbour nearest to left + above - corner, without absolute values.
	threshold := 3*int(corner) - int(left) - int(above)
	lo, hi := min(left, above), max(left, above)
	if int(hi) <= threshold {
		corner = lo
	}
	if threshold <= int(lo) {
		corner = hi
	}
	return corner
}

// adlerModulus is the largest prime below 2^16.
const adlerModulus = 65521

// Adler32 continues zlib's checksum over data. The checksum of nothing is 1.
func Adler32(sum uint32, data []byte) uint32 {
	// Within a block of this size the sums fit 32 bits in each vector lane.
	const blockSize = 5536
	a, b := uint64(sum&0xffff), uint64(sum>>16)
	for len(data) > 0 {
		block := data[:min(len(data), blockSize)]
		plain, weighted, done := adlerFast(block)
		a, b = a+plain, b+a*uint64(done)+weighted
		for _, v := range block[done:] {
			a += uint64(v)
			b += a
		}
		a, b, data = a%adlerModulus, b%adlerModulus, data[len(block):]
	}
	return uint32(b<<16 | a)
}

// JoinAdler32 gives the checksum of two stretches from theirs and the length of the second.
func JoinAdler32(first, second uint32, length int) uint32 {
	carried := uint64(first&0xffff) + adlerModulus - 1
	a := carried + uint64(second&0xffff)
	b := uint64(first>>16) + uint64(second>>16) + carried*uint64(length%adlerModulus)
	return uint32(b%adlerModulus<<16 | a%adlerModulus)
}
