//go:build linux && cgo && !nogl

package host

import (
	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

func (s *session) closeCoarser() {
	if s.coarser != nil {
		s.coarser.Close()
		s.coarser = nil
	}
}

func (s *session) openCoarser(grid planar.Grid) error {
	if s.coarser != nil && s.coarser.grid == grid {
		return nil
	}
	s.closeCoarser()
	inner, err := s.backend.openWith(grid, s.schedule)
	if err != nil {
		return err
	}
	inner.settled, s.coarser = true, inner
	return nil
}

// runCoarser takes the state to half the resolution and back, without leaving the device.
func (s *session) runCoarser(scheme *filter.Coarser, count int) error {
	halving := scheme.Halve(s.grid, s.origin)
	if err := s.openCoarser(halving.Grid); err != nil {
		return err
	}
	inner := s.coarser
	inner.planes, inner.origin = 0, halving.Origin
	if err := inner.reserve(needsOf(s.schedule.Lanes(), s.planes)); err != nil {
		return err
	}
	for range count {
		// Commands run in the order of their submission, so neither session waits for the other's.
		if err := s.flush(); err != nil {
			return err
		}
		inner.planes = s.planes
		if err := inner.resampleAlone(compute.Restrict, s, &halving); err != nil {
			return err
		}
		if err := inner.Run(s.ctx, scheme.Spans, nil); err != nil {
			return err
		}
		if err := inner.resampleAlone(compute.Subtract, s, &halving); err != nil {
			return err
		}
		if err := s.resample(compute.Prolong, inner, &halving); err != nil {
			return err
		}
		s.queuedSteps++
		// The next Coarser changes the pass's numbers, and may replace the inner textures.
		if err := s.flush(); err != nil {
			return err
		}
	}
	return nil
}

// resample queues a pass between two resolutions.
func (s *session) resample(chore compute.Chore, source *session, halving *filter.Halving) error {
	pass, err := s.chore(chore)
	if err != nil {
		return err
	}
	for axis, halved := range halving.Halved {
		if pass.Numbers[axis] = 0; halved {
			pass.Numbers[axis] = 1
		}
		pass.Numbers[4+axis], pass.Numbers[8+axis] = int32(source.grid.Size[axis]), int32(halving.Start[axis])
	}
	d := s.dispatchOf(pass, s.planes)
	d.images[compute.UnitSource], d.frame.Scratch = source.state.image(), source.state.Placement
	s.state, s.other = s.other, s.state
	return s.enqueue(&d)
}

// resampleAlone is resample for a session that is not running.
func (s *session) resampleAlone(chore compute.Chore, source *session, halving *filter.Halving) error {
	s.begin(source.ctx, nil)
	return s.end(s.resample(chore, source, halving))
}
