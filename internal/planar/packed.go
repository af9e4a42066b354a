package planar

import (
	"encoding/binary"

	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

// Packed is an image's unsigned samples as they are stored, channel after channel unless Interleaved is set.
type Packed struct {
	Data []byte
	// Wide samples have two bytes, the low one first.
	Wide, Interleaved bool
	// Peak is the greatest value. Packing rounds to nearest, ties to even, and clamps to it.
	Peak float32
}

// At returns a sample by its place in Data.
func (p Packed) At(i int) float32 {
	if p.Wide {
		return float32(binary.LittleEndian.Uint16(p.Data[2*i:]))
	}
	return float32(p.Data[i])
}

// Slice returns n samples from a place in Data on.
func (p Packed) Slice(first, n int) Packed {
	if p.Wide {
		first, n = 2*first, 2*n
	}
	p.Data = p.Data[first:][:n]
	return p
}

// Unpack fills the planes, of which there is one unless the samples are interleaved.
func (p Packed) Unpack(planes [][]float32) {
	if p.Wide {
		vec.FromUint16(planes, 0, p.Data, false)
	} else {
		vec.FromUint8(planes, 0, p.Data)
	}
}

// Pack is the reverse. It may clamp the planes.
func (p Packed) Pack(planes [][]float32) {
	if !p.Wide {
		vec.ToUint8(p.Data, planes, 0)
		return
	}
	// A stretch is still in the cache when it is packed.
	const stretch = 4096
	for at, n := 0, len(planes[0]); at < n; at += stretch {
		end := min(at+stretch, n)
		for _, plane := range planes {
			if _, hi, _ := vec.Range(plane[at:end]); hi > p.Peak {
				for i := at; i < end; i++ {
					plane[i] = min(plane[i], p.Peak)
				}
			}
		}
		vec.ToUint16(p.Data[2*len(planes)*at:2*len(planes)*end], planes, at, false)
	}
}

// Shortcuts are the transfers of a session that moves less than its whole state as float32.
// Each may refuse with errors.ErrUnsupported, and has then changed nothing.
type Shortcuts interface {
	// LoadPacked and StorePacked stand in for Load and Store. The latter ends the run, and leaves dst alone if a device fails.
	LoadPacked(src Packed) error
	StorePacked(dst Packed) error
	// Gather returns the channels of the smaller image that has only these positions along each axis.
	Gather(positions [3][]int) ([][]float32, error)
}
