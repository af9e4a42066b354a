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
	"reflect"
	"slices"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Backend implements engine.Backend.
type Backend struct{}

// Device implements engine.Backend.
func (Backend) Device() engine.Device {
	return engine.Device{Backend: "ref", Name: "plain Go, 1 thread"}
}

// MaxTile implements engine.Backend.
func (Backend) MaxTile(grid planar.Grid, _ []filter.Span) [3]int { return grid.Size }

// HostPlanes implements engine.Backend. Each stage of a step makes new planes.
func (Backend) HostPlanes(channels int, spans []filter.Span) int {
	return int(math.Ceil(float64(5*channels*filter.StatePlanes(spans)) * (1 + filter.CoarseShare(spans))))
}

// Seconds implements engine.Backend.
func (Backend) Seconds(grid planar.Grid, spans []filter.Span) float64 {
	const perSampleStep = 1e-7
	return perSampleStep * float64(grid.Pixels()*grid.Channels) * float64(filter.CountSteps(spans))
}

// Open implements engine.Backend. Unlike the fast backends' sessions, this one allocates at every step.
func (Backend) Open(grid planar.Grid) (engine.Session, error) { return &session{grid: grid}, nil }

// Close implements engine.Backend.
func (Backend) Close() error { return nil }

type session struct {
	grid            planar.Grid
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

func (s *session) Run(ctx context.Context, spans []filter.Span, advance func(steps int)) error {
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

// moment is what a step may depend on besides the state.
type moment struct {
	step   int
	origin [3]int
}

// loops has each scheme's, by its type.
var loops = map[reflect.Type]func(scheme filter.Scheme, state []plane, at moment) []plane{}

// implement names the loop of a scheme. Call it from init.
func implement[Scheme filter.Scheme](loop func(scheme Scheme, state []plane, at moment) []plane) {
	loops[reflect.TypeFor[Scheme]()] = func(scheme filter.Scheme, state []plane, at moment) []plane { return loop(scheme.(Scheme), state, at) }
}

func (s *session) step(scheme filter.Scheme, step int) ([]plane, error) {
	if coarser, is := scheme.(*filter.Coarser); is {
		return s.coarser(coarser)
	}
	loop := loops[reflect.TypeOf(scheme)]
	if loop == nil {
		return nil, fmt.Errorf("the scheme %T has no reference", scheme)
	}
	return loop(scheme, s.state, moment{step, s.origin}), nil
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

func (s *session) Store() (err error) {
	for i, samples := range s.dst {
		copy(samples, s.state[i].samples)
		if slices.ContainsFunc(samples, func(u float32) bool { return !(abs(u) <= math.MaxFloat32) }) {
			err = engine.ErrNotFinite
		}
	}
	return err
}

func (*session) Close() {}
