// Package bench measures backends against each other, against the reference and
// against a copy of memory, and presents the result as a table, JSON or a plot.
package bench

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/pdefilter/pdefilter/internal/cpuref"
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/memory"
	"github.com/pdefilter/pdefilter/internal/resident"
	"github.com/pdefilter/pdefilter/internal/words"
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
}

// Plan is what to measure: every chain on every input with every contender.
type Plan struct {
	Contenders []Contender
	Inputs     []Input
	Chains     []engine.Chain
	// Repeats is the number of timed samples, at least 1.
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

// Run measures a plan. What fails on one backend or image is recorded in the
// report, and costs only itself.
func Run(ctx context.Context, plan Plan) (*Report, error) {
	for _, input := range plan.Inputs {
		// A run takes an input and an output of four bytes per sample.
		if need := 8 * int64(input.Shape.Samples()); need > memory.DefaultBudget() {
			return nil, fmt.Errorf("%s of %v needs %s, more than half the memory here; measure a smaller image",
				words.Line(input.Name), input.Shape, memory.FormatSize(need))
		}
	}
	report := &Report{Version: reportVersion, Repeats: plan.Repeats, Threads: plan.Threads}
	if plan.Threads == 0 {
		report.Threads = runtime.GOMAXPROCS(0)
	}
	for _, contender := range plan.Contenders {
		report.Backends = append(report.Backends, describe(contender))
	}
	var err error
	if report.CopyRate, err = plan.memoryCopyRate(); err != nil {
		return nil, err
	}
	for _, input := range plan.Inputs {
		if err := plan.measureInput(ctx, input, report); err != nil {
			return nil, err
		}
	}
	report.BreakEven = breakEven(report)
	return report, nil
}

// memoryCopyRate copies more than a cache holds, and gives bytes per second.
func (p *Plan) memoryCopyRate() (float64, error) {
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
	copier := newCopier(planes[0], planes[1], p.Threads)
	for range p.Repeats {
		copier.takeSample()
	}
	return 4 * copier.rate(), nil
}

func (p *Plan) measureInput(ctx context.Context, input Input, report *Report) error {
	var srcBuffer, dstBuffer memory.Buffer
	defer srcBuffer.Release()
	defer dstBuffer.Release()
	src, dst := &engine.Image{Shape: input.Shape}, &engine.Image{Shape: input.Shape}
	var err error
	if src.Data, err = srcBuffer.Samples(src.Samples()); err == nil {
		dst.Data, err = dstBuffer.Samples(dst.Samples())
	}
	if err == nil {
		err = input.fill(src)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", words.Line(input.Name), err)
	}
	for _, chain := range p.Chains {
		result := p.measureCase(ctx, dst, src, chain)
		if err := ctx.Err(); err != nil {
			return err
		}
		result.Image, result.Shape, result.Filters = input.Name, shapeOf(input.Shape), chain.Strings()
		report.Cases = append(report.Cases, result)
		if p.Progress != nil {
			p.Progress(float64(len(report.Cases)) / float64(len(p.Inputs)*len(p.Chains)))
		}
	}
	return nil
}

// measureCase lets the contenders and the copy take turns, so that a change in
// the machine's load falls on all of them.
func (p *Plan) measureCase(ctx context.Context, dst, src *engine.Image, chain engine.Chain) Case {
	outline, err := chain.Outline(src.Space())
	if err != nil {
		return Case{Error: err.Error()}
	}
	var result Case
	steps := engine.CountSteps(engine.Spans(outline))
	var trials []*trial
	for _, contender := range p.Contenders {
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
	copier := newCopier(dst.Data, src.Data, p.Threads)
	for round := 0; round < p.Repeats && ctx.Err() == nil; round++ {
		copier.takeSample()
		for _, t := range trials {
			t.takeSample(ctx)
		}
	}
	if ctx.Err() != nil {
		return result
	}
	result.CopyRate = copier.rate()
	if !p.Unchecked && result.Resolved != nil {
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
func check(ctx context.Context, trials []*trial, image *engine.Image, chain engine.Chain) error {
	want, got := engine.NewImage(image.Shape), engine.NewImage(image.Shape)
	if _, err := resident.Apply(ctx, cpuref.Backend{}, want, image, chain, resident.Options{}); err != nil {
		return err
	}
	for _, t := range trials {
		if t.err != nil {
			continue
		}
		if _, t.err = resident.Apply(ctx, t.Backend, got, image, chain, resident.Options{}); t.err == nil {
			t.distance = new(largestDifference(got.Data, want.Data))
		}
	}
	return nil
}
