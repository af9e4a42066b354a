// Package cpuref is the reference backend: each scheme as the plain,
// single-threaded loop that a reader can lay beside its paper.
//
// Products go through mul, whose conversion keeps the compiler from fusing
// them with a sum, so that every processor rounds alike.
package cpuref

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/engine"
)

// Backend implements engine.Backend.
type Backend struct{}

// Device implements engine.Backend.
func (Backend) Device() engine.Device {
	return engine.Device{Backend: "ref", Name: "plain Go, 1 thread"}
}

// MaxTile implements engine.Backend.
func (Backend) MaxTile(grid engine.Grid, _ []engine.Span) [3]int { return grid.Size }

// Open implements engine.Backend. Unlike the fast backends' sessions, this one allocates at every step.
func (Backend) Open(grid engine.Grid) (engine.Session, error) { return &session{grid: grid}, nil }

// Close implements engine.Backend.
func (Backend) Close() error { return nil }

type session struct {
	grid            engine.Grid
	origin          [3]int
	state, previous []plane
	dst             [][]float32
}

func (s *session) Load(src, dst [][]float32, origin [3]int) error {
	s.state, s.dst, s.origin = nil, dst, origin
	for _, samples := range src {
		s.state = append(s.state, plane{domain: &domain{Grid: s.grid}, samples: slices.Clone(samples)})
	}
	return nil
}

func (s *session) Run(ctx context.Context, spans []engine.Span, advance func(steps int)) error {
	for _, p := range s.state {
		p.cancelled = ctx.Done()
	}
	for _, span := range spans {
		for i := range span.Count {
			next, err := s.step(span.Scheme, span.First+i)
			if err != nil {
				return err
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			s.previous, s.state = s.state, next
			if advance != nil {
				advance(1)
			}
		}
	}
	return nil
}

func (s *session) step(scheme engine.Scheme, step int) ([]plane, error) {
	u := s.state
	switch scheme := scheme.(type) {
	case *engine.FSI:
		return fsi(scheme, u, step), nil
	case engine.Diffusion:
		return explicit(scheme, u, step), nil
	case *engine.Gaussian:
		return smooth(u, scheme.Smoothing), nil
	case *engine.Noise:
		return each(u, func(c int, u plane) plane { return noise(scheme, u, c, s.origin) }), nil
	case *engine.FourthOrder:
		return inGroups(u, scheme.Coupling, func(u []plane) []plane { return fourthOrder(scheme, u) }), nil
	case *engine.Despeckle:
		return each(u, func(_ int, u plane) plane { return despeckle(scheme, u) }), nil
	case *engine.Shock:
		return inGroups(u, scheme.Coupling, func(u []plane) []plane { return shock(scheme, u) }), nil
	case *engine.CoherenceShock:
		return inGroups(u, scheme.Coupling, func(u []plane) []plane { return coherenceShock(scheme, u) }), nil
	case *engine.Curvature:
		return inGroups(u, scheme.Coupling, func(u []plane) []plane { return curvature(scheme, u) }), nil
	case *engine.TotalVariation:
		return totalVariation(scheme, u, step), nil
	case *engine.Sharpen:
		return sharpen(scheme, u), nil
	case *engine.Adaptive:
		return adaptive(scheme, u, step), nil
	case *engine.Accumulate:
		return accumulate(scheme, u), nil
	case *engine.Remap:
		return each(u, func(c int, u plane) plane { return remap(scheme.Curves[c], u) }), nil
	case *engine.Coarser:
		return s.coarser(scheme)
	case *engine.Replane:
		return replane(scheme, u), nil
	}
	return nil, fmt.Errorf("the scheme %T has no reference", scheme)
}

func (s *session) Moved(eps float32) (bool, error) {
	for c := range s.grid.Channels {
		for i, u := range s.state[c].samples {
			if abs(u-s.previous[c].samples[i]) > eps {
				return true, nil
			}
		}
	}
	return false, nil
}

func (s *session) Store() (bool, error) {
	finite := true
	for i, samples := range s.dst {
		copy(samples, s.state[i].samples)
		for _, u := range samples {
			finite = finite && abs(u) <= math.MaxFloat32
		}
	}
	return finite, nil
}

func (*session) Close() {}
