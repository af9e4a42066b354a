// Package bench measures backends against each other, against the reference and
// against a copy of memory. Its folders hold the scripts for peers, quality and the papers' experiments.
package bench

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// Contender is a backend in the comparison.
type Contender struct {
	engine.Backend
	// Schedule is the OpenGL schedule that it is held to, if any.
	Schedule string
	// Opening is how long the backend took to open.
	Opening time.Duration
	// SmallOnly keeps a slow backend to the work that the reference does whole.
	SmallOnly bool
	// Fast marks a CPU backend of fast precision.
	Fast bool
}

// Options say what to measure: every chain on every input with every contender.
type Options struct {
	Contenders []Contender
	Inputs     []Input
	// Chains are lists of filters, such as "heat:steps=4".
	Chains [][]string
	// Repeats is the number of timed samples. Zero means 1.
	Repeats int
	// Threads bounds the memory copy. Zero means all cores.
	Threads int
	// Unchecked leaves out the distance from the reference.
	Unchecked bool
	// Progress, unless it is nil, is told the share of the cases that is done.
	Progress func(done float64)
}

// referenceWork is the most sample-steps that the reference is given.
const referenceWork = 1e6

// Run measures. What fails on one backend or image is recorded in the
// report, and costs only itself.
func Run(ctx context.Context, options Options) (*Report, error) {
	chains := make([]filter.Chain, len(options.Chains))
	for i, texts := range options.Chains {
		var err error
		if chains[i], err = filter.ParseChain(texts...); err != nil {
			return nil, err
		}
	}
	options.Repeats = max(options.Repeats, 1)
	for _, input := range options.Inputs {
		if err := input.shape.Validate(); err != nil {
			return nil, err
		}
		// A run takes an input and an output of four bytes per sample.
		if need := 8 * int64(input.shape.Samples()); need > memory.DefaultBudget() {
			return nil, fmt.Errorf("%s of %v needs %s, more than half the memory here; measure a smaller image",
				escape.Line(input.name), input.shape, memory.FormatSize(need))
		}
	}
	report := &Report{Version: reportVersion, Repeats: options.Repeats, Threads: options.Threads}
	if options.Threads == 0 {
		report.Threads = runtime.GOMAXPROCS(0)
	}
	for _, contender := range options.Contenders {
		report.Backends = append(report.Backends, describe(contender))
	}
	var err error
	if report.CopyRate, err = options.memoryCopyRate(); err != nil {
		return nil, err
	}
	for _, input := range options.Inputs {
		if err := options.measureInput(ctx, input, chains, report); err != nil {
			return nil, err
		}
	}
	report.BreakEven = breakEven(report)
	return report, nil
}

// memoryCopyRate copies more than a cache holds, and gives bytes per second.
func (o *Options) memoryCopyRate() (float64, error) {
	const samples = 32 << 20
	var buffer memory.Buffer
	defer buffer.Release()
	planes, err := buffer.Planes(2, samples)
	if err != nil {
		return 0, err
	}
	// Pages that were never written all share one page of zeros, which stays in cache.
	for i := range planes[1] {
		planes[1][i] = 1
	}
	copier := newCopier(planes[0], planes[1], o.Threads)
	for range o.Repeats {
		copier.takeSample()
	}
	return 4 * copier.rate(), nil
}

func (o *Options) measureInput(ctx context.Context, input Input, chains []filter.Chain, report *Report) error {
	var srcBuffer, dstBuffer memory.Buffer
	defer srcBuffer.Release()
	defer dstBuffer.Release()
	src, dst := &planar.Image{Shape: input.shape}, &planar.Image{Shape: input.shape}
	var err error
	if src.Data, err = srcBuffer.Samples(src.Samples()); err == nil {
		dst.Data, err = dstBuffer.Samples(dst.Samples())
	}
	if err == nil {
		err = input.fill(src)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", escape.Line(input.name), err)
	}
	for _, chain := range chains {
		result := o.measureCase(ctx, dst, src, chain)
		if err := ctx.Err(); err != nil {
			return err
		}
		result.Image, result.Shape, result.Filters = input.name, shapeOf(input.shape), chain.Strings()
		report.Cases = append(report.Cases, result)
		if o.Progress != nil {
			o.Progress(float64(len(report.Cases)) / float64(len(o.Inputs)*len(o.Chains)))
		}
	}
	return nil
}

// measureCase lets the contenders and the copy take turns, so that a change in
// the machine's load falls on all of them.
func (o *Options) measureCase(ctx context.Context, dst, src *planar.Image, chain filter.Chain) Case {
	outline, err := chain.Outline(filter.SpaceOf(src))
	if err != nil {
		return Case{Error: err.Error()}
	}
	var result Case
	steps := filter.CountSteps(outline.Spans())
	var trials []*trial
	for _, contender := range o.Contenders {
		if contender.SmallOnly && float64(steps)*float64(src.Samples()) > referenceWork {
			continue
		}
		t := newTrial(contender, dst, src)
		defer t.runner.Close()
		if t.warmUp(ctx, chain); t.err == nil && result.Resolved == nil {
			// The others repeat these estimates, which also settle the number of steps.
			chain, steps, result.Resolved = t.result.Chain(), t.result.Steps, t.result.Chain().Strings()
		}
		trials = append(trials, t)
	}
	copier := newCopier(dst.Data, src.Data, o.Threads)
	for round := 0; round < o.Repeats && ctx.Err() == nil; round++ {
		copier.takeSample()
		for _, t := range trials {
			t.takeSample(ctx)
		}
	}
	if ctx.Err() != nil {
		return result
	}
	result.CopyRate = copier.rate()
	if !o.Unchecked && result.Resolved != nil {
		part := centre(src, int(referenceWork/float64(max(steps, 1))))
		if err := check(ctx, trials, part, chain); err != nil {
			result.Error = "the reference: " + err.Error()
		}
		result.Checked = new(shapeOf(part.Shape))
	}
	for _, t := range trials {
		result.Results = append(result.Results, t.summary())
	}
	return result
}

// check gives each trial its distance from the reference on an image.
func check(ctx context.Context, trials []*trial, image *planar.Image, chain filter.Chain) error {
	want, got := planar.NewImage(image.Shape), planar.NewImage(image.Shape)
	if _, err := run.Apply(ctx, cpuref.Backend{}, want, image, chain, run.Options{}); err != nil {
		return err
	}
	for _, t := range trials {
		if t.err != nil {
			continue
		}
		if _, t.err = run.Apply(ctx, t.Backend, got, image, chain, run.Options{}); t.err == nil {
			t.distance = new(largestDifference(got.Data, want.Data))
		}
	}
	return nil
}
