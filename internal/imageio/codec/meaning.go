package codec

import (
	"fmt"
	"math"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Scale is the line from stored to physical values. Its zero value changes nothing.
type Scale struct{ slope, intercept float64 }

// NewScale returns a line. As in NIfTI, a slope of 0 or NaN means none.
func NewScale(slope, intercept float64) Scale {
	if slope == 0 || math.IsNaN(slope-slope+intercept-intercept) || slope == 1 && intercept == 0 {
		return Scale{}
	}
	return Scale{slope, intercept}
}

// Line gives physical values as slope*stored + intercept.
func (s Scale) Line() (slope, intercept float64) {
	if s.IsZero() {
		return 1, 0
	}
	return s.slope, s.intercept
}

// IsZero reports that stored values are the physical ones.
func (s Scale) IsZero() bool { return s == Scale{} }

// Apply makes stored samples physical.
func (s Scale) Apply(samples []float32) {
	if s.IsZero() {
		return
	}
	for i, v := range samples {
		samples[i] = float32(float64(v)*s.slope + s.intercept)
	}
}

func (s Scale) String() string {
	slope, intercept := s.Line()
	return fmt.Sprintf("scaling (slope %.7g, intercept %.7g)", slope, intercept)
}

// ColourTable has red, green and blue, from 0 to 65535, for each stored value.
type ColourTable [][3]uint16

// ByteTable reads entries of size bytes, in which red, green and blue come first.
func ByteTable(entries []byte, size int) ColourTable {
	table := make(ColourTable, len(entries)/size)
	for i := range table {
		for c := range 3 {
			table[i][c] = 0x101 * uint16(entries[i*size+c])
		}
	}
	return table
}

// Bytes gives red, green and blue of each entry.
func (t ColourTable) Bytes() (entries []byte) {
	for _, colour := range t {
		entries = append(entries, byte(colour[0]>>8), byte(colour[1]>>8), byte(colour[2]>>8))
	}
	return entries
}

// IsRamp reports that neighbouring values look alike, so that they are measurements and can be averaged.
// The palette of a photograph has no such order. The ends may stand out, to mark what is out of range.
func (t ColourTable) IsRamp() bool {
	const leastEntries, greatestStep = 256, 24 << 8
	for i := 2; i < len(t)-1; i++ {
		for c, v := range t[i] {
			if max(v, t[i-1][c])-min(v, t[i-1][c]) > greatestStep {
				return false
			}
		}
	}
	// A short palette is often padded with one colour.
	return len(t) >= leastEntries && t[len(t)/8] != t[len(t)-2]
}

// IsGrey reports that no entry has a hue.
func (t ColourTable) IsGrey() bool {
	for _, colour := range t {
		if colour[0] != colour[1] || colour[1] != colour[2] {
			return false
		}
	}
	return true
}

// UnlessPlain returns nil for a table that shows each byte as its own grey.
func (t ColourTable) UnlessPlain() ColourTable {
	for i, colour := range t {
		if int(colour[0]>>8) != i || int(colour[1]>>8) != i || int(colour[2]>>8) != i {
			return t
		}
	}
	return nil
}

// HasByteTable reports that the page is bytes alone, with a colour for each.
func (p *Page) HasByteTable() bool {
	return len(p.Table) == 256 && p.Type == planar.Uint8 && p.Bits == 0 && p.PlaneCount() == 1
}
