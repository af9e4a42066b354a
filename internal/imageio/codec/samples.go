package codec

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

// Encoding is how samples lie in a file.
type Encoding struct {
	Type      planar.SampleType
	BigEndian bool
}

// SampleSize is the number of bytes in one sample of the type.
func SampleSize(t planar.SampleType) int {
	switch t {
	case planar.Uint8, planar.Int8:
		return 1
	case planar.Uint16, planar.Int16, planar.Float16:
		return 2
	case planar.Uint64, planar.Int64, planar.Float64:
		return 8
	}
	return 4
}

// IsSigned reports whether t is a signed integer type.
func IsSigned(t planar.SampleType) bool {
	return t == planar.Int8 || t == planar.Int16 || t == planar.Int32 || t == planar.Int64
}

// IntegerRange returns the least and greatest value of an integer type that is
// stored in the given number of bits, or in its full width if that is 0.
func IntegerRange(t planar.SampleType, bits int) (lo, hi float64) {
	if bits == 0 {
		bits = 8 * SampleSize(t)
	}
	if IsSigned(t) {
		half := math.Ldexp(1, bits-1)
		return -half, half - 1
	}
	return 0, math.Ldexp(1, bits) - 1
}

// Unpack spreads the pixels of src, each of len(planes) interleaved samples,
// over the planes, from index at on. For planar data, pass one plane at a time.
func (e Encoding) Unpack(planes [][]float32, at int, src []byte) {
	size := SampleSize(e.Type)
	stride := size * len(planes)
	n := len(src) / stride
	switch {
	case e.Type == planar.Uint8:
		vec.FromUint8(planes, at, src)
	case e.Type == planar.Uint16:
		vec.FromUint16(planes, at, src, e.BigEndian)
	case e.Type == planar.Int16:
		vec.FromUint16(planes, at, src, e.BigEndian)
		for _, plane := range planes {
			for i, v := range plane[at : at+n] {
				plane[at+i] = float32(int16(int32(v)))
			}
		}
	case e.isNativeFloat32() && len(planes) == 1:
		copy(floatBytes(planes[0][at:at+n]), src)
	case e.Type == planar.Float32 && !e.BigEndian:
		for c, plane := range planes {
			for i := range plane[at : at+n] {
				plane[at+i] = math.Float32frombits(binary.LittleEndian.Uint32(src[i*stride+4*c:]))
			}
		}
	case e.Type == planar.Float64 && !e.BigEndian:
		for c, plane := range planes {
			for i := range plane[at : at+n] {
				plane[at+i] = float32(math.Float64frombits(binary.LittleEndian.Uint64(src[i*stride+8*c:])))
			}
		}
	default:
		for c, plane := range planes {
			for i := range n {
				plane[at+i] = e.value(e.load(src[i*stride+c*size:], size))
			}
		}
	}
}

// Pack is the reverse of Unpack, and fills dst. For integer types it rounds to
// nearest, ties to even, and clamps; NaN becomes 0.
func (e Encoding) Pack(dst []byte, planes [][]float32, at int) {
	size := SampleSize(e.Type)
	stride := size * len(planes)
	n := len(dst) / stride
	switch {
	case e.Type == planar.Uint8:
		vec.ToUint8(dst, planes, at)
	case e.Type == planar.Uint16:
		vec.ToUint16(dst, planes, at, e.BigEndian)
	case e.isNativeFloat32() && len(planes) == 1:
		copy(dst, floatBytes(planes[0][at:at+n]))
	case e.Type == planar.Int16:
		vec.ToInt16(dst, planes, at, e.BigEndian)
	case e.Type == planar.Float32 && !e.BigEndian:
		for c, plane := range planes {
			for i, v := range plane[at : at+n] {
				binary.LittleEndian.PutUint32(dst[i*stride+4*c:], math.Float32bits(v))
			}
		}
	case e.Type == planar.Float64 && !e.BigEndian:
		for c, plane := range planes {
			for i, v := range plane[at : at+n] {
				binary.LittleEndian.PutUint64(dst[i*stride+8*c:], math.Float64bits(float64(v)))
			}
		}
	default:
		lo, hi := IntegerRange(e.Type, 0)
		for c, plane := range planes {
			for i, v := range plane[at : at+n] {
				e.store(dst[i*stride+c*size:], size, e.bits(v, lo, hi))
			}
		}
	}
}

// HostIsBigEndian is the byte order of this machine.
var HostIsBigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

func (e Encoding) isNativeFloat32() bool {
	return e.Type == planar.Float32 && e.BigEndian == HostIsBigEndian
}

func floatBytes(samples []float32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(samples))), 4*len(samples))
}

func (e Encoding) load(b []byte, size int) uint64 {
	switch {
	case size == 1:
		return uint64(b[0])
	case size == 2 && e.BigEndian:
		return uint64(binary.BigEndian.Uint16(b))
	case size == 2:
		return uint64(binary.LittleEndian.Uint16(b))
	case size == 4 && e.BigEndian:
		return uint64(binary.BigEndian.Uint32(b))
	case size == 4:
		return uint64(binary.LittleEndian.Uint32(b))
	case e.BigEndian:
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

func (e Encoding) store(b []byte, size int, bits uint64) {
	switch {
	case size == 1:
		b[0] = byte(bits)
	case size == 2 && e.BigEndian:
		binary.BigEndian.PutUint16(b, uint16(bits))
	case size == 2:
		binary.LittleEndian.PutUint16(b, uint16(bits))
	case size == 4 && e.BigEndian:
		binary.BigEndian.PutUint32(b, uint32(bits))
	case size == 4:
		binary.LittleEndian.PutUint32(b, uint32(bits))
	case e.BigEndian:
		binary.BigEndian.PutUint64(b, bits)
	default:
		binary.LittleEndian.PutUint64(b, bits)
	}
}

func (e Encoding) value(bits uint64) float32 {
	switch e.Type {
	case planar.Float32:
		return math.Float32frombits(uint32(bits))
	case planar.Float64:
		return float32(math.Float64frombits(bits))
	case planar.Float16:
		return planar.FromHalf(uint16(bits))
	case planar.Int8:
		return float32(int8(bits))
	case planar.Int32:
		return float32(int32(bits))
	case planar.Int64:
		return float32(int64(bits))
	}
	return float32(bits)
}

func (e Encoding) bits(v float32, lo, hi float64) uint64 {
	switch e.Type {
	case planar.Float32:
		return uint64(math.Float32bits(v))
	case planar.Float64:
		return math.Float64bits(float64(v))
	case planar.Float16:
		return uint64(planar.ToHalf(v))
	}
	switch r := math.RoundToEven(float64(v)); {
	case r >= hi && e.Type == planar.Uint64:
		return math.MaxUint64
	case r >= hi && e.Type == planar.Int64:
		return math.MaxInt64
	case r >= hi:
		return uint64(hi)
	case r >= 0:
		return uint64(r)
	case r > lo:
		return uint64(int64(r))
	case r <= lo:
		return uint64(int64(lo))
	}
	return 0
}
