// Package resident filters an image that is in memory: whole where the backend
// can hold it and else in tiles, with its missing data kept from spreading.
package resident

import (
	"context"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/memory"
	"github.com/pdefilter/pdefilter/internal/missing"
	"github.com/pdefilter/pdefilter/internal/tiling"
)

// Options adjust a run.
type Options struct {
	// NoData, unless it is nil, marks missing samples, as NaN, infinity and alpha 0 do.
	NoData *float64
	// Progress, unless it is nil, is told the share of the steps that is done.
	Progress func(done float64)
	// See, unless it is nil, gets the image before the first step, after every
	// Every steps, and after the last. It may neither change the image nor keep it.
	See   func(step int, image *engine.Image) error
	Every int
}

// Result tells what a run did.
type Result struct {
	engine.Result
	tiling.Stats
}

// Apply runs a chain on a valid image. dst has src's shape, and its Data is either
// src's or apart from it. Its Alpha is left alone.
func Apply(ctx context.Context, backend engine.Backend, dst, src *engine.Image, chain engine.Chain, options Options) (Result, error) {
	runner := NewRunner(backend, src.Shape, options)
	defer runner.Close()
	return runner.Evolve(ctx, dst, src, chain)
}

// Runner filters images of one shape, and keeps its session and buffers between
// them. One goroutine uses it at a time.
type Runner struct {
	backend engine.Backend
	grid    engine.Grid
	options Options
	session engine.Session
	stepper *engine.Stepper
	// buffer holds the tiles of an image that the backend cannot take whole.
	buffer memory.Buffer
	holes  missing.Holes
	// tiled is whether the steps that the last Evolve settled on need tiles.
	tiled   bool
	subject subject
}

// NewRunner returns a runner, which must be closed.
func NewRunner(backend engine.Backend, shape engine.Shape, options Options) *Runner {
	r := &Runner{backend: backend, grid: shape.Grid(), options: options}
	r.subject.Runner = r
	r.stepper = engine.NewStepper(&r.subject, r.subject.track)
	return r
}

// Close releases the session and the buffers. The runner can be used again.
func (r *Runner) Close() {
	if r.session != nil {
		r.session.Close()
		r.session = nil
	}
	r.buffer.Release()
}

// Evolve is Apply on the runner's session.
func (r *Runner) Evolve(ctx context.Context, dst, src *engine.Image, chain engine.Chain) (Result, error) {
	space := src.Space()
	outline, err := chain.Outline(space)
	if err != nil {
		return Result{}, err
	}
	s := &r.subject
	defer s.unload()
	r.Plan(outline)
	if err := s.load(ctx, dst, src, len(outline) > 1); err != nil {
		return Result{}, err
	}
	result, err := engine.Evolve(ctx, s, space, chain, s.track)
	if err == nil {
		err = s.finish()
	}
	if err != nil {
		return Result{}, err
	}
	r.stepper.Reserve(result.Filters)
	return Result{Result: result, Stats: s.stats()}, nil
}

// Plan readies Repeat for steps that no Evolve has settled.
func (r *Runner) Plan(filters []engine.Resolved) {
	r.tiled = r.backend.MaxTile(r.grid, engine.Spans(filters)) != r.grid.Size
}

// Repeat takes the steps that the last Evolve or Plan settled on, on another image.
// Unless that needs tiles or a larger record of missing samples, it allocates nothing.
func (r *Runner) Repeat(ctx context.Context, dst, src *engine.Image, filters []engine.Resolved) error {
	s := &r.subject
	defer s.unload()
	if err := s.load(ctx, dst, src, false); err != nil {
		return err
	}
	if err := r.stepper.Run(ctx, filters); err != nil {
		return err
	}
	return s.finish()
}
