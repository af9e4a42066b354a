package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

const (
	magic = "\x93NUMPY"
	// maxHeader is far above what any numeric array needs.
	maxHeader = 1 << 20
	maxRank   = 64
	alignment = 64
)

// array is what a header says. A complex number is two samples of its Type.
type array struct {
	codec.Encoding
	dims                      []int
	fortran, complex, boolean bool
}

var typeCodes = map[string]planar.SampleType{
	"u1": planar.Uint8, "u2": planar.Uint16, "u4": planar.Uint32, "u8": planar.Uint64,
	"i1": planar.Int8, "i2": planar.Int16, "i4": planar.Int32, "i8": planar.Int64,
	"f2": planar.Float16, "f4": planar.Float32, "f8": planar.Float64,
	"c8": planar.Float32, "c16": planar.Float64, "b1": planar.Uint8,
}

var (
	descrField = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)`)
	orderField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

// readHeader also returns the offset of the samples, having checked that the file holds them all.
func readHeader(file io.ReaderAt, size int64) (*array, int64, error) {
	var start [12]byte
	if err := codec.ReadAt(file, start[:], 0); err != nil {
		return nil, 0, err
	}
	offset, length := int64(12), int64(binary.LittleEndian.Uint32(start[8:]))
	switch version := start[6]; {
	case version == 1:
		offset, length = 10, length&0xffff
	case version != 2 && version != 3:
		return nil, 0, fmt.Errorf("NPY version %d is unknown; save the array again with numpy.save", version)
	}
	if length > min(maxHeader, size) {
		return nil, 0, codec.ErrCutOff
	}
	text := make([]byte, length)
	if err := codec.ReadAt(file, text, offset); err != nil {
		return nil, 0, err
	}
	a, err := parseHeader(string(text))
	if err != nil {
		return nil, 0, err
	}
	offset += length
	room := (size - offset) / int64(codec.SampleSize(a.Type)) / a.parts()
	for _, n := range a.dims {
		room /= int64(n)
	}
	if room < 1 {
		return nil, 0, codec.ErrCutOff
	}
	return a, offset, nil
}

func parseHeader(text string) (*array, error) {
	descr, order, shape := descrField.FindStringSubmatch(text), orderField.FindStringSubmatch(text), shapeField.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return nil, codec.Damaged("its NPY header lacks the type, order or shape")
	}
	code := descr[2]
	if code == "" {
		return nil, errors.New("the array holds records; save one numeric field of it")
	}
	sampleType, ok := typeCodes[code]
	if !ok {
		return nil, fmt.Errorf("the array's type %.20q is not a portable numeric one; save it with astype('float32')", code)
	}
	a := &array{
		Encoding: codec.Encoding{Type: sampleType, BigEndian: descr[1] == ">"},
		fortran:  order[1] == "True", complex: code[0] == 'c', boolean: code[0] == 'b',
	}
	for _, field := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		// Python 2 marked long integers with L.
		n, err := strconv.Atoi(strings.TrimSuffix(field, "L"))
		if err != nil || n < 0 || len(a.dims) == maxRank {
			return nil, codec.Damaged("its NPY header has an impossible shape")
		}
		if n == 0 {
			return nil, errors.New("the array is empty: one of its axes has length 0")
		}
		a.dims = append(a.dims, n)
	}
	return a, nil
}

// parts is the number of samples in one element.
func (a *array) parts() int64 {
	if a.complex {
		return 2
	}
	return 1
}

// strides counts, for each axis, the samples between neighbours.
func (a *array) strides() []int64 {
	strides, stride := make([]int64, len(a.dims)), a.parts()
	for i := range a.dims {
		if !a.fortran {
			i = len(a.dims) - 1 - i
		}
		strides[i] = stride
		stride *= int64(a.dims[i])
	}
	return strides
}

// header describes the array as little-endian and in C order.
func (a *array) header() []byte {
	size := codec.SampleSize(a.Type)
	descr := fmt.Sprintf("<%c%d", a.Type.String()[0], size)
	if a.complex {
		descr = fmt.Sprintf("<c%d", 2*size)
	} else if size == 1 {
		descr = "|" + descr[1:]
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", descr, tuple(a.dims))
	start := []byte(magic + "\x01\x00")
	text += strings.Repeat(" ", alignment-1-(len(start)+2+len(text))%alignment) + "\n"
	return append(binary.LittleEndian.AppendUint16(start, uint16(len(text))), text...)
}

func tuple(dims []int) string {
	if len(dims) == 1 {
		return fmt.Sprintf("(%d,)", dims[0])
	}
	return "(" + strings.ReplaceAll(strings.Trim(fmt.Sprint(dims), "[]"), " ", ", ") + ")"
}
