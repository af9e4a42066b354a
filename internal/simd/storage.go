package simd

import (
	"unsafe"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// storage is a session's memory, which outlives it.
type storage struct {
	pixels int
	// planes hold the state that the caller's destination has no room for.
	planes []*block
	// spare holds what a pass in place would overwrite too early.
	spare block
	// arenas hold each thread's rings.
	arenas block
	// coarser serves the session at half the resolution, and has its input in reduced.
	coarser *storage
	reduced block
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

// reserveArenas returns room for so many samples, aligned to a vector. Unless that is
// little, it takes whole huge pages: scattered small ones collide in the second-level cache.
func (s *storage) reserveArenas(samples int) ([]float32, error) {
	const hugePage = 2 * memory.MiB / 4
	room := samples + rowcode.Lanes
	if room > hugePage/8 {
		room = planar.CeilDiv(room, hugePage) * hugePage
	}
	arenas, err := s.arenas.reserve(room)
	if err != nil {
		return nil, err
	}
	return arenas[-uintptr(unsafe.Pointer(&arenas[0]))/4%rowcode.Lanes:], nil
}

func (s *storage) bytes() int {
	samples := len(s.spare.samples) + len(s.arenas.samples) + len(s.reduced.samples)
	if s.coarser != nil {
		samples += s.coarser.bytes() / 4
	}
	for _, plane := range s.planes {
		samples += len(plane.samples)
	}
	return 4 * samples
}

func (s *storage) release() {
	s.arenas.release()
	s.spare.release()
	s.reduced.release()
	if s.coarser != nil {
		s.coarser.release()
	}
	for _, plane := range s.planes {
		plane.release()
	}
}
