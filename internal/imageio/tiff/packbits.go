package tiff

import (
	"bufio"
	"io"
	"slices"
)

// maxRun is the most bytes that one PackBits code stands for.
const maxRun = 128

// runReader expands PackBits.
type runReader struct {
	source *bufio.Reader
	run    [maxRun]byte
	rest   []byte
}

func (r *runReader) Read(buffer []byte) (int, error) {
	for len(r.rest) == 0 {
		code, err := r.source.ReadByte()
		if err != nil {
			return 0, err
		}
		switch {
		case code < maxRun:
			r.rest = r.run[:code+1]
			_, err = io.ReadFull(r.source, r.rest)
		case code > maxRun:
			r.rest = r.run[:257-int(code)]
			r.rest[0], err = r.source.ReadByte()
			for i := range r.rest {
				r.rest[i] = r.rest[0]
			}
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(buffer, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// appendRuns compresses with PackBits, whose runs end with their row.
func appendRuns(dst, rows []byte, rowSize int) []byte {
	for row := range slices.Chunk(rows, rowSize) {
		startsRun := func(i int) bool { return i+2 < len(row) && row[i] == row[i+1] && row[i] == row[i+2] }
		for len(row) > 0 {
			n, limit := 1, min(len(row), maxRun)
			if startsRun(0) {
				for n < limit && row[n] == row[0] {
					n++
				}
				dst = append(dst, byte(257-n), row[0])
			} else {
				for n < limit && !startsRun(n) {
					n++
				}
				dst = append(append(dst, byte(n-1)), row[:n]...)
			}
			row = row[n:]
		}
	}
	return dst
}
