package nifti

import (
	"encoding/binary"
	"math"
)

const (
	version1Size, version2Size = 348, 540
	// extenderSize is that of the bytes that announce extensions.
	extenderSize = 4
)

// fields is nifti_2_header, which can hold all that the older header does.
type fields struct {
	Size                 int32
	Magic                [8]byte
	Datatype, Bitpix     int16
	Dim                  [8]int64
	IntentParameters     [3]float64
	Pixdim               [8]float64
	VoxOffset            int64
	Slope, Intercept     float64
	DisplayAndTiming     [4]float64
	SliceStart, SliceEnd int64
	Description          [80]byte
	AuxiliaryFile        [24]byte
	QformCode, SformCode int32
	Qform                [6]float64
	Sform                [12]float64
	SliceCode, Units     int32
	Intent               int32
	IntentName           [16]byte
	DimInfo              byte
	_                    [15]byte
}

// narrowFields is nifti_1_header. Analyze 7.5 is the same up to AuxiliaryFile.
type narrowFields struct {
	Size                        int32
	Legacy                      [35]byte
	DimInfo                     byte
	Dim                         [8]int16
	IntentParameters            [3]float32
	Intent, Datatype, Bitpix    int16
	SliceStart                  int16
	Pixdim                      [8]float32
	VoxOffset, Slope, Intercept float32
	SliceEnd                    int16
	SliceCode, Units            byte
	DisplayAndTiming            [4]float32
	// These are Analyze's greatest and least sample, which would be stale.
	_                    [2]int32
	Description          [80]byte
	AuxiliaryFile        [24]byte
	QformCode, SformCode int16
	Qform                [6]float32
	Sform                [12]float32
	IntentName           [16]byte
	Magic                [4]byte
}

func convert[To, From int16 | int64 | float32 | float64](to []To, from []From) {
	for i, v := range from {
		to[i] = To(v)
	}
}

func (n *narrowFields) widen() fields {
	f := fields{
		Size: n.Size, Datatype: n.Datatype, Bitpix: n.Bitpix, VoxOffset: -1, Slope: float64(n.Slope), Intercept: float64(n.Intercept),
		SliceStart: int64(n.SliceStart), SliceEnd: int64(n.SliceEnd), Description: n.Description, AuxiliaryFile: n.AuxiliaryFile,
		QformCode: int32(n.QformCode), SformCode: int32(n.SformCode), SliceCode: int32(n.SliceCode), Units: int32(n.Units),
		Intent: int32(n.Intent), IntentName: n.IntentName, DimInfo: n.DimInfo,
	}
	if n.VoxOffset >= 0 {
		f.VoxOffset = int64(min(n.VoxOffset, math.MaxInt64/2))
	}
	copy(f.Magic[:], n.Magic[:])
	convert(f.Dim[:], n.Dim[:])
	convert(f.IntentParameters[:], n.IntentParameters[:])
	convert(f.Pixdim[:], n.Pixdim[:])
	convert(f.DisplayAndTiming[:], n.DisplayAndTiming[:])
	convert(f.Qform[:], n.Qform[:])
	convert(f.Sform[:], n.Sform[:])
	return f
}

// encode gives the header in the version that Size names.
func (d *description) encode() ([]byte, error) {
	if d.Size == version2Size {
		return binary.Append(nil, d.order(), &d.fields)
	}
	n := narrowFields{
		Size: d.Size, Legacy: d.legacy, Datatype: d.Datatype, Bitpix: d.Bitpix, VoxOffset: float32(d.VoxOffset), Slope: float32(d.Slope), Intercept: float32(d.Intercept),
		SliceStart: int16(d.SliceStart), SliceEnd: int16(d.SliceEnd), Description: d.Description, AuxiliaryFile: d.AuxiliaryFile,
		QformCode: int16(d.QformCode), SformCode: int16(d.SformCode), SliceCode: byte(d.SliceCode), Units: byte(d.Units),
		Intent: int16(d.Intent), IntentName: d.IntentName, DimInfo: d.DimInfo, Magic: [4]byte(d.Magic[:]),
	}
	convert(n.Dim[:], d.Dim[:])
	convert(n.IntentParameters[:], d.IntentParameters[:])
	convert(n.Pixdim[:], d.Pixdim[:])
	convert(n.DisplayAndTiming[:], d.DisplayAndTiming[:])
	convert(n.Qform[:], d.Qform[:])
	convert(n.Sform[:], d.Sform[:])
	return binary.Append(nil, d.order(), &n)
}
