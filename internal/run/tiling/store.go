package tiling

import (
	"fmt"
	"io"
	"unsafe"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Transfer reads or writes a box: one plane per channel, each with x running fastest.
type Transfer func(box planar.Box, planes [][]float32) error

// ScratchFile holds an image between two passes. Abort removes it.
type ScratchFile interface {
	io.ReaderAt
	io.WriterAt
	Abort()
}

// store holds the planes of state between two passes.
type store interface {
	read(box planar.Box, planes [][]float32) error
	write(box planar.Box, planes [][]float32) error
	discard()
}

type memoryStore struct {
	bounds planar.Box
	planes [][]float32
}

// FromPlanes reads boxes of an image in memory.
func FromPlanes(shape planar.Shape, planes [][]float32) Transfer {
	return (&memoryStore{bounds: shape.Bounds(), planes: planes}).read
}

// ToPlanes writes boxes of an image in memory.
func ToPlanes(shape planar.Shape, planes [][]float32) Transfer {
	return (&memoryStore{bounds: shape.Bounds(), planes: planes}).write
}

func (m *memoryStore) read(box planar.Box, planes [][]float32) error {
	length, starts := runs(box, m.bounds)
	for c, plane := range planes {
		for at, from := range starts {
			copy(plane[at:at+length], m.planes[c][from:])
		}
	}
	return nil
}

func (m *memoryStore) write(box planar.Box, planes [][]float32) error {
	length, starts := runs(box, m.bounds)
	for c, plane := range planes {
		if c == len(m.planes) {
			m.planes = append(m.planes, make([]float32, m.bounds.Pixels()))
		}
		for at, to := range starts {
			copy(m.planes[c][to:], plane[at:at+length])
		}
	}
	return nil
}

func (m *memoryStore) discard() { m.planes = nil }

// fileStore keeps plane after plane, in the machine's own byte order.
type fileStore struct {
	bounds planar.Box
	file   ScratchFile
}

func (f fileStore) read(box planar.Box, planes [][]float32) error {
	return f.transfer(box, planes, f.file.ReadAt)
}

func (f fileStore) write(box planar.Box, planes [][]float32) error {
	return f.transfer(box, planes, f.file.WriteAt)
}

func (f fileStore) transfer(box planar.Box, planes [][]float32, move func(data []byte, offset int64) (int, error)) error {
	length, starts := runs(box, f.bounds)
	for c, plane := range planes {
		for at, index := range starts {
			data := unsafe.Slice((*byte)(unsafe.Pointer(&plane[at : at+length][0])), 4*length)
			if _, err := move(data, 4*int64(c*f.bounds.Pixels()+index)); err != nil {
				return scratchError(err)
			}
		}
	}
	return nil
}

func (f fileStore) discard() { f.file.Abort() }

func scratchError(err error) error { return fmt.Errorf("the scratch file beside the output: %w", err) }

// inGrid lets a transfer of an image's boxes take those of its grid.
func inGrid(shape planar.Shape, transfer Transfer) Transfer {
	axes := shape.LongAxes()
	return func(box planar.Box, planes [][]float32) error {
		within := shape.Bounds()
		for i, axis := range axes {
			within.Min[axis], within.Max[axis] = box.Min[i], box.Max[i]
		}
		return transfer(within, planes)
	}
}
