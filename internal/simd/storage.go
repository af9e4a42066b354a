package simd

import (
	"unsafe"

	"github.com/pdefilter/pdefilter/internal/memory"
	"github.com/pdefilter/pdefilter/internal/simd/kernel"
)

// The two sides of the ping-pong. The caller's destination is the first planes of the home side.
const (
	home = iota
	away
)

// storage is a session's memory, which outlives it.
type storage struct {
	pixels int
	// sides has a plane's memory once that has been asked for.
	sides [2][]*memory.Buffer
	// arenas hold each thread's rings.
	arenas [][]float32
}

func (s *storage) plane(side, index int) ([]float32, error) {
	for len(s.sides[side]) <= index {
		s.sides[side] = append(s.sides[side], nil)
	}
	if s.sides[side][index] == nil {
		s.sides[side][index] = new(memory.Buffer)
	}
	return s.sides[side][index].Samples(s.pixels)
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
	samples := 0
	for _, side := range s.sides {
		for _, plane := range side {
			if plane != nil {
				samples += s.pixels
			}
		}
	}
	for _, arena := range s.arenas {
		samples += len(arena)
	}
	return 4 * samples
}

func (s *storage) releasePlanes() {
	for _, side := range s.sides {
		for _, plane := range side {
			if plane != nil {
				plane.Release()
			}
		}
		clear(side)
	}
}
