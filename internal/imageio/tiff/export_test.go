package tiff

import "math"

// Tags are the fields of a test's directory.
type Tags map[uint16]Value

// Value is that of one field.
type Value struct{ field field }

func Shorts(values ...int) Value { return Value{integers(0, kindShort, values...)} }

func Longs(values ...int) Value { return Value{integers(0, kindLong, values...)} }

func Text(text string) Value { return Value{textField(0, text)} }

func Ratio(value float64) Value { return Value{rational(0, value)} }

func Doubles(values ...float64) Value {
	f := field{kind: kindDouble}
	for _, v := range values {
		f.data = dialect{}.append(f.data, 8, int64(math.Float64bits(v)))
	}
	return Value{f}
}

// Build makes a little-endian file whose pages are one row and one strip each,
// and equal parts of samples. The tags go to each page, but a description to the first alone.
func Build(width, pages int, samples []byte, tags Tags) []byte {
	const start = 8
	size := len(samples) / pages
	file := append(make([]byte, start), samples...)
	file = append(file, make([]byte, len(file)%2)...)
	copy(file, dialect{}.header(int64(len(file))))
	for i := range pages {
		d := fields{
			integers(tagWidth, kindLong, width), integers(tagHeight, kindLong, 1), integers(tagBitsPerSample, kindShort, 8),
			integers(tagPhotometric, kindShort, photometricMinIsBlack),
			integers(tagStripOffsets, kindLong, start+i*size), integers(tagStripByteCounts, kindLong, size),
		}
		for number, value := range tags {
			if value.field.tag = tag(number); i == 0 || value.field.tag != tagDescription {
				d = d.with(value.field)
			}
		}
		file = append(file, dialect{}.encode(d.with(), int64(len(file)), i == pages-1)...)
	}
	return file
}
