package planar

import "math"

const (
	halfSign     = 0x8000
	halfInfinity = 0x7c00
	halfNaN      = 0x7e00
	// halfRebias moves an exponent between the bias of float16 and that of float32.
	halfRebias = (127 - 15) << 23
)

// FromHalf takes the bits of a float16.
func FromHalf(h uint16) float32 {
	sign, rest := uint32(h&halfSign)<<16, uint32(h&^halfSign)
	switch {
	case rest >= halfInfinity:
		return math.Float32frombits(sign | 0x7f800000 | rest<<13)
	case rest < 0x400:
		return math.Float32frombits(sign | math.Float32bits(float32(rest)*0x1p-24))
	}
	return math.Float32frombits(sign | (rest<<13 + halfRebias))
}

// ToHalf rounds to nearest, ties to even. A finite value stays finite.
func ToHalf(v float32) uint16 {
	bits := math.Float32bits(v)
	sign, size := uint16(bits>>16)&halfSign, math.Abs(float64(v))
	switch {
	case math.IsNaN(size):
		return halfNaN
	case math.IsInf(size, 0):
		return sign | halfInfinity
	case size >= 65504:
		return sign | (halfInfinity - 1)
	case size < 0x1p-14:
		return sign | uint16(math.RoundToEven(size*0x1p24))
	}
	bits = bits&math.MaxInt32 - halfRebias
	return sign | uint16((bits+0xfff+bits>>13&1)>>13)
}
