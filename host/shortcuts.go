//go:build linux && cgo && !nogl

package host

import (
	"errors"
	"slices"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/shaders"
)

// chore returns a pass that is compiled when it is first needed.
func (s *session) chore(chore compute.Chore) (step, error) {
	known := &s.chores[s.held.lanes/4][chore]
	if known.Pass == nil {
		steps, err := s.backend.prepare(shaders.NewChore(chore, s.grid.Axes, s.held.lanes))
		if err != nil {
			return step{}, s.failed(err)
		}
		*known = steps[0]
	}
	return *known, nil
}

// report runs a pass that changes no state, and returns its results and its flag. The caller holds the backend's mapping.
func (s *session) report(d *dispatch, words int) (results []byte, flag bool, err error) {
	if err := s.provide(&s.results, 4*(compute.ResultStart+words), gl.MAP_READ_BIT|gl.MAP_WRITE_BIT); err != nil {
		return nil, false, err
	}
	header := viewAs[uint32](s.results.mapped)
	header[0], d.reports = 0, true
	if err := s.complete(d); err != nil {
		return nil, false, err
	}
	s.backend.readMapped()
	return s.results.mapped[4*compute.ResultStart:][:4*words], header[0] != 0, nil
}

// Moved implements engine.Evolution. The other texture still holds the state before the last step.
func (s *session) Moved(eps float32) (bool, error) {
	if s.planes == 0 {
		return false, errNoState
	}
	pass, err := s.chore(compute.Moved)
	if err != nil {
		return false, err
	}
	s.backend.mapping.RLock()
	defer s.backend.mapping.RUnlock()
	d := s.dispatchOf(pass, s.grid.Channels)
	d.eps = eps
	_, moved, err := s.report(&d, 1)
	return moved, err
}

// collect runs Pack or Gather for so many samples, into so many words.
func (s *session) collect(chore compute.Chore, numbers [4]int32, samples, words int) ([]byte, error) {
	if s.planes == 0 {
		return nil, errNoState
	}
	pass, err := s.chore(chore)
	if err != nil {
		return nil, err
	}
	copy(pass.Numbers, numbers[:])
	pass.Numbers[4] = int32(samples)
	d := s.dispatchOf(pass, 1)
	d.frame.High = [3]int32{compute.ResultRow, int32(planar.CeilDiv(words, compute.ResultRow)), 1}
	results, notFinite, err := s.report(&d, words)
	if notFinite {
		return nil, engine.ErrNotFinite
	}
	return results, err
}

func (s *session) fitsBuffer(bytes int) bool {
	return bytes+4*(compute.ResultStart+1) <= s.backend.bufferBytes
}

func (s *session) describe(packed planar.Packed) (numbers [4]int32) {
	for i, set := range [...]bool{packed.Wide, packed.Interleaved} {
		if set {
			numbers[i] = 1
		}
	}
	numbers[2], numbers[3] = int32(packed.Peak), int32(s.grid.Channels)
	return numbers
}

// LoadPacked implements planar.Shortcuts.
func (s *session) LoadPacked(src planar.Packed) error {
	if !s.fitsBuffer(len(src.Data)) {
		return errors.ErrUnsupported
	}
	s.planes, s.dst, s.origin = 0, nil, [3]int{}
	if err := s.reserve(needsOf(s.schedule.Lanes(), s.grid.Channels)); err != nil {
		return err
	}
	pass, err := s.chore(compute.Unpack)
	if err != nil {
		return err
	}
	s.backend.mapping.RLock()
	defer s.backend.mapping.RUnlock()
	if err := s.provide(&s.arguments, 4*planar.CeilDiv(len(src.Data), 4), gl.MAP_WRITE_BIT); err != nil {
		return err
	}
	copy(s.arguments.mapped, src.Data)
	*(*[4]int32)(pass.Numbers) = s.describe(src)
	d := s.dispatchOf(pass, s.grid.Channels)
	s.state, s.other, s.planes = s.other, s.state, s.grid.Channels
	return s.complete(&d)
}

// StorePacked implements planar.Shortcuts.
func (s *session) StorePacked(dst planar.Packed) error {
	s.backend.mapping.RLock()
	defer s.backend.mapping.RUnlock()
	results, err := s.collect(compute.Pack, s.describe(dst), s.grid.Pixels()*s.grid.Channels, planar.CeilDiv(len(dst.Data), 4))
	copy(dst.Data, results)
	return err
}

// Gather implements planar.Shortcuts.
func (s *session) Gather(positions [3][]int) ([][]float32, error) {
	picked := planar.Shape{Width: len(positions[0]), Height: len(positions[1]), Depth: len(positions[2]), Channels: s.grid.Channels}
	if !s.fitsBuffer(4 * picked.Samples()) {
		return nil, errors.ErrUnsupported
	}
	s.backend.mapping.RLock()
	defer s.backend.mapping.RUnlock()
	all := slices.Concat(positions[:]...)
	if err := s.provide(&s.arguments, 4*len(all), gl.MAP_WRITE_BIT); err != nil {
		return nil, err
	}
	for i, position := range all {
		viewAs[uint32](s.arguments.mapped)[i] = uint32(position)
	}
	results, err := s.collect(compute.Gather, [4]int32{int32(picked.Width), int32(picked.Height), int32(picked.Depth)}, picked.Samples(), picked.Samples())
	if err != nil {
		return nil, err
	}
	image := planar.Image{Shape: picked, Data: slices.Clone(viewAs[float32](results))}
	return image.Planes(), nil
}
