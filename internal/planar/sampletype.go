package planar

import "fmt"

// SampleType is how a file stores its samples. In memory they are always float32.
type SampleType uint8

// The sample types.
const (
	Float32 SampleType = iota
	Uint8
	Uint16
	Int16
	Int8
	Uint32
	Int32
	Uint64
	Int64
	Float16
	Float64
)

var sampleTypeNames = [...]string{
	Float32: "float32", Uint8: "uint8", Uint16: "uint16", Int16: "int16", Int8: "int8", Uint32: "uint32",
	Int32: "int32", Uint64: "uint64", Int64: "int64", Float16: "float16", Float64: "float64",
}

// String gives NumPy's name for the type.
func (t SampleType) String() string {
	if int(t) >= len(sampleTypeNames) {
		return fmt.Sprintf("SampleType(%d)", t)
	}
	return sampleTypeNames[t]
}

// IsFloat reports whether the type can hold fractions, NaN and infinity.
func (t SampleType) IsFloat() bool { return t == Float16 || t == Float32 || t == Float64 }

// FixedRange returns the range R of a type that fixes it.
func (t SampleType) FixedRange() (float64, bool) { return 255, t == Uint8 || t == Int8 }
