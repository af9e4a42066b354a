package simd

import (
	"context"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/vec"
)

// source is where the state lies before the first pass, unless that is the destination.
const source = away + 1

// session moves the state between its two sides, one pass at a time.
type session struct {
	crew
	schemes map[engine.Scheme]*compiled
	dst     [][]float32
	// state lies on side. Before the last pass it was previous.
	state, previous [][]float32
	side            int
	// finite is set where the last pass found the whole state so.
	finite bool
}

func newSession(backend *Backend, grid engine.Grid, storage *storage) *session {
	s := &session{schemes: map[engine.Scheme]*compiled{}}
	s.backend, s.storage, s.grid, s.emit = backend, storage, grid, backend.tier.emit
	s.helper = s.help
	return s
}

func (s *session) Load(src, dst [][]float32, origin [3]int) error {
	s.state, s.dst = append(s.state[:0], src...), append(s.dst[:0], dst...)
	s.position, s.side, s.finite = origin, source, false
	for i := range min(len(src), len(dst)) {
		if &src[i][0] == &dst[i][0] {
			s.side = home
		}
	}
	return nil
}

// maxSchemes bounds what a long-lived session remembers.
const maxSchemes = 256

func (s *session) compiled(scheme engine.Scheme) (*compiled, error) {
	if c := s.schemes[scheme]; c != nil {
		return c, nil
	}
	if len(s.schemes) == maxSchemes {
		clear(s.schemes)
	}
	c, err := s.backend.compile(scheme, s.grid)
	if err == nil {
		s.schemes[scheme] = c
	}
	return c, err
}

func (s *session) Run(ctx context.Context, spans []engine.Span, advance func(steps int)) error {
	s.ctx = ctx
	left := 0
	for _, span := range spans {
		c, err := s.compiled(span.Scheme)
		if err != nil {
			return err
		}
		left += ceilDiv(span.Count, c.fused)
	}
	for _, span := range spans {
		c, err := s.compiled(span.Scheme)
		if err != nil {
			return err
		}
		passes := ceilDiv(span.Count, c.fused)
		// One more pass costs less than the copy that would bring the result home.
		if s.side != source && (s.side+left)%2 == away && passes < span.Count {
			passes, left = passes+1, left+1
		}
		for ; passes > 0; passes, left = passes-1, left-1 {
			steps := ceilDiv(span.Count, passes)
			s.firstStep = span.First
			if err := s.takePass(c.plan(s.backend, s.grid, steps), left); err != nil {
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

// takePass moves the state to the other side. From the source it picks the one from which the passes left end at home.
func (s *session) takePass(p *plan, left int) error {
	if s.side == source {
		s.side = left % 2
	}
	s.side = 1 - s.side
	s.previous, s.state = s.state, s.previous[:0]
	for i := range len(p.outputs) * p.step.Groups {
		if s.side == home && i < len(s.dst) {
			s.state = append(s.state, s.dst[i])
			continue
		}
		plane, err := s.storage.plane(s.side, i)
		if err != nil {
			return err
		}
		s.state = append(s.state, plane)
	}
	s.from, s.to = s.previous, s.state
	var err error
	s.finite, err = s.run(p)
	return err
}

func (s *session) Moved(eps float32) (bool, error) {
	for c, plane := range s.state[:s.grid.Channels] {
		before := s.previous[c][:len(plane)]
		for i, u := range plane {
			if change := u - before[i]; change > eps || change < -eps {
				return true, nil
			}
		}
	}
	return false, nil
}

func (s *session) Store() (bool, error) {
	finite := true
	for i, plane := range s.dst {
		if &plane[0] != &s.state[i][0] {
			copy(plane, s.state[i])
		}
		if !s.finite && finite {
			_, _, finite = vec.Range(plane)
		}
	}
	return finite, nil
}

func (s *session) Close() {
	if s.storage != nil {
		s.backend.returnStorage(s.storage)
		s.storage = nil
	}
}
