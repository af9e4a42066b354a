package pdefilter

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
)

// Report tells what a call did.
type Report struct {
	// Backend is GL, CPU or Ref.
	Backend Backend
	// Device describes the hardware, and says so where OpenGL is a software rasteriser.
	Device string
	// Chain has every default and estimate filled in, so it repeats the run.
	Chain Chain
	// Noise says in plain words what noise denoise or sharpen found, such as "no noise". It is empty for other chains.
	Noise string
	// Steps counts those taken, which steady may make fewer than those allowed.
	Steps int
	// Warnings tells of each time that a device failed, and the work was started again.
	Warnings []string
}

// Option adjusts one call.
type Option func(*callOptions)

type callOptions struct {
	progress func(done float64)
	mask     []float32
}

// WithProgress has a call tell the share of its work that is done. The share
// rises to 1, and is told on the calling goroutine. The callback must not close the engine.
func WithProgress(progress func(done float64)) Option {
	return func(options *callOptions) { options.progress = progress }
}

// WithMask keeps each sample whose weight is 0, filters those of 1, and blends between. inpaint fills those above 0.
// There is a weight for each pixel, row after row, or in [Engine.Apply] one for each sample, laid out as those are.
func WithMask(weights []float32) Option {
	return func(options *callOptions) { options.mask = weights }
}

func choose(options []Option) (chosen callOptions) {
	for _, option := range options {
		if option != nil {
			option(&chosen)
		}
	}
	return chosen
}

// maskFor takes planar weights.
func maskFor(weights []float32, shape planar.Shape) (run.Mask, error) {
	if weights == nil {
		return nil, nil
	}
	if len(weights) != shape.Pixels() && len(weights) != shape.Samples() {
		return nil, run.MaskError(fmt.Sprintf("the mask has %d weights, and an image of %v has %d pixels", len(weights), shape, shape.Pixels()))
	}
	if lo, hi, finite := vec.Range(weights); !finite || lo < 0 || hi > 1 {
		return nil, run.MaskError("the mask has a weight that is not from 0 to 1")
	}
	planes := slices.Collect(slices.Chunk(weights, shape.Pixels()))
	return tiling.FromPlanes(shape, slices.Repeat(planes, shape.Channels/len(planes))), nil
}

var errNilContext = errors.New("the context is nil; pass context.Background()")

// Apply filters src into dst, and returns dst. dst is nil for a new slice, src itself,
// or as long as src and apart from it. Once ctx is cancelled, Apply soon returns ctx.Err().
// A wrong argument leaves dst as it was; a failure during the work leaves it undefined.
func (e *Engine) Apply(ctx context.Context, dst, src []float32, layout Layout, chain Chain, options ...Option) ([]float32, Report, error) {
	from, err := layout.describe()
	if err != nil {
		return nil, Report{}, err
	}
	if dst == nil {
		dst = make([]float32, len(src))
	}
	if err := checkSlices(from.Shape, dst, src); err != nil {
		return nil, Report{}, err
	}
	to := from
	from.Data, to.Data = src, dst
	chosen := choose(options)
	if layout.needsRegrouping() {
		if len(chosen.mask) == len(src) {
			weights := planar.NewImage(from.Shape)
			deinterleave(weights, chosen.mask)
			chosen.mask = weights.Data
		}
		from.Data = make([]float32, len(src))
		to.Data = from.Data
		deinterleave(&from, src)
	}
	report, err := e.run(ctx, &to, &from, chain.orDefault(), chosen)
	if err != nil {
		return nil, Report{}, err
	}
	if layout.needsRegrouping() {
		interleave(dst, &to)
	}
	return dst, report, nil
}

func (e *Engine) run(ctx context.Context, dst, src *planar.Image, chain filter.Chain, options callOptions) (Report, error) {
	if ctx == nil {
		return Report{}, errNilContext
	}
	outline, err := run.OutlineFor(chain, filter.SpaceOf(src))
	if err != nil {
		return Report{}, err
	}
	mask, err := maskFor(options.mask, src.Shape)
	if err != nil {
		return Report{}, err
	}
	pool, err := e.enter()
	if err != nil {
		return Report{}, err
	}
	defer e.calls.Done()
	backend, err := pool.For(devices.Work{Grid: src.Grid(), Spans: outline.Spans(), Images: 1})
	if err != nil {
		return Report{}, err
	}
	progress := progressOf(options)
	var warnings []string
	warn := func(message string) { warnings = append(warnings, message) }
	result, err := run.ApplyOutline(ctx, backend, dst, src, outline, run.Options{Mask: mask, Progress: progress, Warn: warn})
	if err != nil {
		return Report{}, err
	}
	progress(1)
	device := result.Device
	return Report{Backend: Backend(device.Backend), Device: device.String(), Chain: Chain{result.Chain()}, Noise: result.Noise(), Steps: result.Steps, Warnings: warnings}, nil
}

// progressOf never goes back, though the steps in all may grow once the image has been surveyed.
func progressOf(chosen callOptions) func(done float64) {
	told := 0.0
	return func(done float64) {
		if done = min(done, 1); chosen.progress != nil && done > told {
			told = done
			chosen.progress(done)
		}
	}
}
