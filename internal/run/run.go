// Package run takes a chain over an image: whole where memory and the backend allow and else
// in tiles, with missing samples kept from spreading, once or frame after frame.
package run

import (
	"context"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// Options adjust a run.
type Options struct {
	// NoData, unless it is nil, marks missing samples, as NaN, infinity and alpha 0 do.
	NoData *float64
	// Mask, unless it is nil, serves Apply and ApplyOutline.
	Mask Mask
	// Progress, unless it is nil, is told the share of the steps that is done.
	Progress func(done float64)
	// See, unless it is nil, gets the image before the first step, after every
	// Every steps, and after the last. It may neither change the image nor keep it.
	See   func(step int, image *planar.Image) error
	Every int
	// Warn, unless it is nil, is told each time that a device fails and the run starts again.
	Warn func(message string)
}

// Result tells what a run did.
type Result struct {
	filter.Result
	tiling.Stats
	// Device is where the run ended.
	Device engine.Device
	// Selected counts the samples that a mask or inpaint lets change.
	Selected int64
}

// Apply runs a chain on a valid image. dst has src's shape, and its Data is either
// src's or apart from it. Its Alpha is left alone.
func Apply(ctx context.Context, backend engine.Backend, dst, src *planar.Image, chain filter.Chain, options Options) (Result, error) {
	outline, err := OutlineFor(chain, filter.SpaceOf(src))
	if err != nil {
		return Result{}, err
	}
	return ApplyOutline(ctx, backend, dst, src, outline, options)
}

// ApplyOutline is Apply for a chain that has been outlined for the image.
func ApplyOutline(ctx context.Context, backend engine.Backend, dst, src *planar.Image, outline filter.Outline, options Options) (Result, error) {
	if options.Mask != nil || outline.Space.Marked {
		return applySelected(ctx, backend, dst, src, outline, options)
	}
	return applyAll(ctx, backend, dst, src, outline, options)
}

func applyAll(ctx context.Context, backend engine.Backend, dst, src *planar.Image, outline filter.Outline, options Options) (Result, error) {
	runner := NewRunner(backend, src.Shape, options)
	defer runner.Close()
	return runner.Evolve(ctx, dst, src, outline)
}

// Runner filters images of one shape, and keeps its session and buffers between
// them. One goroutine uses it at a time.
type Runner struct {
	backend engine.Backend
	grid    planar.Grid
	options Options
	session engine.Session
	stepper *engine.Stepper
	// buffer holds the tiles of an image that the backend cannot take whole.
	buffer memory.Buffer
	holes  missing.Holes
	// tiled is whether the steps of planned need tiles.
	planned []filter.Resolved
	tiled   bool
	image   inMemory
}

// NewRunner returns a runner, which must be closed.
func NewRunner(backend engine.Backend, shape planar.Shape, options Options) *Runner {
	r := &Runner{backend: backend, grid: shape.Grid(), options: options}
	r.image.Runner = r
	r.stepper = engine.NewStepper(&r.image, r.image.track)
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

// needsTiles reports whether a backend cannot take a grid whole.
func needsTiles(backend engine.Backend, grid planar.Grid, spans []filter.Span) bool {
	return backend.MaxTile(grid, spans) != grid.Size
}

// plan starts a new session, which forgets what was compiled for other filters.
func (r *Runner) plan(filters []filter.Resolved) {
	r.Close()
	r.planned, r.tiled = filters, needsTiles(r.backend, r.grid, filter.Spans(filters))
}

// replaceable is a GPU from a devices.Pool.
type replaceable interface {
	Instead(err error, pixels int) (next engine.Backend, warning string)
}

// again moves to another backend after a device's failure, and reports whether the run can start again there.
func (r *Runner) again(ctx context.Context, err error) bool {
	failed, can := r.backend.(replaceable)
	if !can || err == nil || ctx.Err() != nil {
		return false
	}
	next, warning := failed.Instead(err, r.grid.Pixels())
	if next == nil {
		return false
	}
	r.Close()
	if r.backend, r.planned = next, nil; !r.image.rewind() {
		return false
	}
	if r.options.Warn != nil {
		r.options.Warn(warning)
	}
	return true
}

// Evolve is ApplyOutline on the runner's buffers.
func (r *Runner) Evolve(ctx context.Context, dst, src *planar.Image, outline filter.Outline) (Result, error) {
	for {
		if result, err := r.evolve(ctx, dst, src, outline); !r.again(ctx, err) {
			return result, err
		}
	}
}

func (r *Runner) evolve(ctx context.Context, dst, src *planar.Image, outline filter.Outline) (Result, error) {
	m := &r.image
	defer m.unload()
	r.plan(outline.Filters)
	if err := m.load(ctx, dst, src, len(outline.Chain) > 1); err != nil {
		return Result{}, err
	}
	result, err := r.stepper.Evolve(ctx, outline, r.holes.Avoiding(estimate.InMemory{Grid: r.grid, Extent: m.extent, Planes: m.planes, Gather: m.gather}))
	if err == nil {
		err = m.finish()
	}
	if err != nil {
		return Result{}, err
	}
	r.planned = result.Filters
	return Result{Result: result, Stats: m.stats(), Device: r.backend.Device()}, nil
}

// Repeat runs resolved filters, and counts the steps taken. With the filters of the last call it
// allocates nothing, unless it needs tiles or a larger record of missing samples.
func (r *Runner) Repeat(ctx context.Context, dst, src *planar.Image, filters []filter.Resolved) (steps int, err error) {
	m := &r.image
	for {
		r.follow(filters)
		if err = m.load(ctx, dst, src, false); err == nil {
			steps, err = r.stepper.Repeat(ctx, filters)
		}
		if err == nil {
			err = m.finish()
		}
		if m.unload(); !r.again(ctx, err) {
			return steps, err
		}
	}
}

func (r *Runner) follow(filters []filter.Resolved) {
	if len(filters) != len(r.planned) || len(filters) > 0 && &filters[0] != &r.planned[0] {
		r.plan(filters)
	}
}

// repeatPacked is Repeat on samples that the device converts. Where it cannot, the error is errors.ErrUnsupported.
func (r *Runner) repeatPacked(ctx context.Context, dst, src planar.Packed, filters []filter.Resolved) error {
	for {
		r.follow(filters)
		if err := r.image.runPacked(ctx, dst, src, filters); !r.again(ctx, err) {
			return err
		}
	}
}

func (r *Runner) open() (err error) {
	if r.session == nil {
		r.session, err = r.backend.Open(r.grid)
	}
	return err
}
