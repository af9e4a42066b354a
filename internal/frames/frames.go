// Package frames filters frame after frame of one size. Parameters that are
// estimated come from the first frame that is not blank and then hold still, so
// that a video does not flicker. A chain that measures noise makes them again for each shot.
package frames

import (
	"context"
	"fmt"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/resident"
	"github.com/pdefilter/pdefilter/internal/vec"
)

// Format is what all frames share.
type Format struct {
	engine.Shape
	Spacing [3]float64
	// Type decides the range R. Only frames of a float type are searched for NaN and infinity.
	Type engine.SampleType
	// Guide, unless it is nil, is the second input that goes with each frame. Its owner fills it before Run.
	Guide []float32
}

// Filter is a chain that is prepared for a format. One goroutine uses it at a time.
type Filter struct {
	chain    engine.Chain
	runner   *resident.Runner
	src, dst engine.Image
	// settled is nil before the first frame. It is provisional while an estimate is
	// from a featureless frame, and fromBlank says that this was a blank one.
	settled                []engine.Resolved
	provisional, fromBlank bool
	// shots is nil unless the chain measures noise.
	shots *Shots
}

// Prepare checks a chain against a format. The filter must be closed before the backend.
func Prepare(backend engine.Backend, format Format, chain engine.Chain) (*Filter, error) {
	if err := format.Validate(); err != nil {
		return nil, err
	}
	if err := engine.ValidateSpacing(format.Spacing); err != nil {
		return nil, err
	}
	frame := engine.Image{Shape: format.Shape, Spacing: format.Spacing, Type: format.Type, Guide: format.Guide}
	outline, err := chain.Outline(frame.Space())
	if err != nil {
		return nil, err
	}
	f := &Filter{chain: chain, runner: resident.NewRunner(backend, format.Shape, resident.Options{}), src: frame, dst: frame}
	if chain.MeasuresNoise(outline) {
		f.shots = new(Shots)
	}
	return f, nil
}

// Run filters the planar samples of a frame into dst, which is either src or apart
// from it. The frame that settles the estimates compiles what is needed; those after
// it allocate and compile nothing, unless they are too large for the backend to hold whole.
func (f *Filter) Run(ctx context.Context, dst, src []float32) error {
	if n := f.src.Samples(); len(src) != n || len(dst) != n {
		return fmt.Errorf("a frame of %v with %d channels needs %d samples, but the source has %d and the destination %d",
			f.src.Shape, f.src.Channels, n, len(src), len(dst))
	}
	f.src.Data, f.dst.Data = src, dst
	newShot := f.shots != nil && f.shots.Begins(f.src.Shape, src)
	if f.settled != nil && !f.provisional && !newShot {
		return f.runner.Repeat(ctx, &f.dst, &f.src, f.settled)
	}
	blank := isBlank(&f.src)
	if blank && f.fromBlank {
		return f.runner.Repeat(ctx, &f.dst, &f.src, f.settled)
	}
	// A new session forgets what was compiled for the provisional estimates.
	f.runner.Close()
	result, err := f.runner.Evolve(ctx, &f.dst, &f.src, f.chain)
	if err != nil {
		return err
	}
	f.settled, f.provisional, f.fromBlank = result.Filters, false, blank
	for _, filter := range f.settled {
		f.provisional = f.provisional || filter.Provisional
	}
	return nil
}

func isBlank(frame *engine.Image) bool {
	for c := range frame.Channels {
		if lo, hi, _ := vec.Range(frame.Plane(c)); lo != hi {
			return false
		}
	}
	return true
}

// Chain returns the filters as the last frame had them, with every default and
// estimate filled in. Before the first frame it returns them as they were given.
func (f *Filter) Chain() engine.Chain {
	if f.settled == nil {
		return f.chain
	}
	return f.Result().Chain()
}

// Result returns the filters as the last frame resolved them.
func (f *Filter) Result() engine.Result { return engine.Result{Filters: f.settled} }

// Provisional reports whether an estimate is from a featureless frame, so that a later frame will replace it.
func (f *Filter) Provisional() bool { return f.provisional }

// Close releases the session.
func (f *Filter) Close() { f.runner.Close() }
