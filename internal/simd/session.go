package simd

import (
	"context"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
	"github.com/pdefilter/pdefilter/internal/simd/kernels"
)

// session takes the state from the source to the destination in its first pass, and works in place after that.
type session struct {
	crew
	backend *Backend
	// coarser is nil until a step needs it.
	coarser    *resampler
	schemes    map[filter.Scheme]*compiled
	state, dst [][]float32
	// change is the largest of the last pass.
	change kernels.Magnitude
	// defers is set for a packed frame. Each pass is then deferred, since it may be the last.
	defers   bool
	deferred *passPlan
	identity *filter.Replane
}

func newSession(backend *Backend, grid planar.Grid, storage *storage) *session {
	s := &session{schemes: map[filter.Scheme]*compiled{}}
	s.backend, s.storage, s.grid, s.emit = backend, storage, grid, backend.tier.Emit
	s.team = newTeam(backend.running)
	return s
}

func (s *session) Load(src, dst [][]float32, origin [3]int) error {
	s.state, s.dst = append(s.state[:0], src...), append(s.dst[:0], dst...)
	s.position, s.change = origin, kernels.Infinite
	s.packedFrom, s.defers, s.deferred = planar.Packed{}, false, nil
	return nil
}

// maxSchemes bounds what a long-lived session remembers.
const maxSchemes = 256

func (s *session) compiled(scheme filter.Scheme) *compiled {
	if c := s.schemes[scheme]; c != nil {
		return c
	}
	if len(s.schemes) == maxSchemes {
		clear(s.schemes)
	}
	s.schemes[scheme] = s.backend.compile(scheme, s.grid)
	return s.schemes[scheme]
}

func (s *session) Run(ctx context.Context, spans []filter.Span, advance func(steps int)) error {
	s.ctx = ctx
	for _, span := range spans {
		if coarser, is := span.Scheme.(*filter.Coarser); is {
			if s.deferred == nil && s.packedFrom.Data != nil {
				s.deferred = s.copyPass()
			}
			if err := s.catchUp(); err != nil {
				return err
			}
			if err := s.runCoarser(coarser, span.Count, advance); err != nil {
				return err
			}
			continue
		}
		c := s.compiled(span.Scheme)
		for passes := planar.CeilDiv(span.Count, c.fused); passes > 0; passes-- {
			steps := planar.CeilDiv(span.Count, passes)
			err := s.catchUp()
			if s.firstStep, s.deferred = span.First, c.plan(s.backend, s.grid, steps); err == nil && !s.defers {
				err = s.catchUp()
			}
			if err != nil {
				return err
			}
			span.First, span.Count = span.First+steps, span.Count-steps
			if advance != nil {
				advance(steps)
			}
		}
	}
	return ctx.Err()
}

// moveOn makes the state the source of a pass, and so many planes its result and the next state.
func (s *session) moveOn(planes int) error {
	s.from, s.to = append(s.from[:0], s.state...), append(s.to[:0], s.dst[:min(planes, len(s.dst))]...)
	for len(s.to) < planes {
		plane, err := s.storage.plane(len(s.to))
		if err != nil {
			return err
		}
		s.to = append(s.to, plane)
	}
	s.inPlace = false
	for i := range min(len(s.from), planes) {
		s.inPlace = s.inPlace || &s.from[i][0] == &s.to[i][0]
	}
	s.state = append(s.state[:0], s.to...)
	return nil
}

// catchUp takes the deferred pass, if there is one.
func (s *session) catchUp() error {
	p := s.deferred
	if s.deferred = nil; p == nil {
		return nil
	}
	err := s.moveOn(len(p.outputs) * p.step.Groups)
	if err == nil {
		s.change, err = s.run(p)
	}
	if s.packedFrom.Data != nil {
		s.packedFrom, s.change = planar.Packed{}, kernels.Infinite
	}
	return err
}

func (s *session) Moved(eps float32) (bool, error) {
	err := s.catchUp()
	return s.change > kernels.MagnitudeOf(eps), err
}

func (s *session) Store() (err error) {
	for i, plane := range s.dst {
		if &plane[0] != &s.state[i][0] {
			copy(plane, s.state[i])
		}
		if s.change >= kernels.Infinite && err == nil {
			if _, _, finite := vec.Range(plane); !finite {
				err = engine.ErrNotFinite
			}
		}
	}
	return err
}

func (s *session) Close() {
	if s.storage != nil {
		s.backend.returnStorage(s.storage)
		s.storage = nil
	}
}
