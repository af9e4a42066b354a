package simd

import (
	"unsafe"

	"github.com/pdefilter/pdefilter/internal/memory"
	"github.com/pdefilter/pdefilter/internal/simd/kernel"
)

// storage is a session's memory, which outlives it.
type storage struct {
	pixels int
	// planes hold the state that the caller's destination has no room for.
	planes []*block
	// spare holds what a pass in place would overwrite too early.
	spare block
	// arenas hold each thread's rings.
	arenas [][]float32
}

// block is a buffer that only grows.
type block struct {
	buffer  memory.Buffer
	samples []float32
}

func (b *block) reserve(n int) ([]float32, error) {
	if len(b.samples) < n {
		var err error
		if b.samples, err = b.buffer.Samples(n); err != nil {
			return nil, err
		}
	}
	return b.samples[:n], nil
}

func (b *block) release() {
	b.buffer.Release()
	b.samples = nil
}

func (s *storage) plane(index int) ([]float32, error) {
	for len(s.planes) <= index {
		s.planes = append(s.planes, new(block))
	}
	return s.planes[index].reserve(s.pixels)
}

// reserveArenas gives the first threads room for so many samples, aligned to a vector.
func (s *storage) reserveArenas(threads, samples int) {
	for i, arena := range s.arenas[:threads] {
		if len(arena) < samples {
			arena = make([]float32, samples+kernel.Lanes)
			s.arenas[i] = arena[-uintptr(unsafe.Pointer(&arena[0]))/4%kernel.Lanes:]
		}
	}
}

func (s *storage) bytes() int {
	samples := len(s.spare.samples)
	for _, plane := range s.planes {
		samples += len(plane.samples)
	}
	for _, arena := range s.arenas {
		samples += len(arena)
	}
	return 4 * samples
}

func (s *storage) releasePlanes() {
	s.spare.release()
	for _, plane := range s.planes {
		plane.release()
	}
}
