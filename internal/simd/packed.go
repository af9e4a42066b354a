package simd

import (
	"context"
	"errors"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/simd/kernels"
)

// A packed frame is converted row by row as the first pass loads it and the last one stores it. So
// one that a single pass can filter never lies in memory as floats.

func (s *session) isPlanar(frame planar.Packed) bool {
	return !frame.Interleaved || s.grid.Channels == 1
}

// LoadPacked implements planar.Shortcuts.
func (s *session) LoadPacked(src planar.Packed) error {
	if !s.isPlanar(src) {
		return errors.ErrUnsupported
	}
	err := s.Load(nil, nil, [3]int{})
	s.ctx, s.packedFrom, s.defers = context.Background(), src, true
	return err
}

// StorePacked implements planar.Shortcuts.
func (s *session) StorePacked(dst planar.Packed) error {
	if !s.isPlanar(dst) {
		return errors.ErrUnsupported
	}
	if s.deferred == nil {
		s.deferred = s.copyPass()
	}
	last := s.deferred
	s.from, s.packedTo, s.deferred = append(s.from[:0], s.state...), dst, nil
	s.inPlace = s.packedFrom.Data != nil && &s.packedFrom.Data[0] == &dst.Data[0]
	change, err := s.run(last)
	if s.packedTo = (planar.Packed{}); err == nil && change >= kernels.Infinite {
		return engine.ErrNotFinite
	}
	return err
}

// Gather implements planar.Shortcuts. It would save nothing here.
func (*session) Gather([3][]int) ([][]float32, error) { return nil, errors.ErrUnsupported }

// copyPass takes the image as it is.
func (s *session) copyPass() *passPlan {
	if s.identity == nil {
		s.identity = &filter.Replane{Space: filter.Space{Axes: s.grid.Axes, Channels: s.grid.Channels}, In: 1, From: []int{0}}
	}
	return s.compiled(s.identity).plan(s.backend, s.grid, 1)
}
