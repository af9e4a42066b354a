package bench

import (
	"context"
	"time"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
)

// trial is one contender on one case. After its first error it does nothing.
type trial struct {
	Contender
	clock    *clockedBackend
	runner   *run.Runner
	dst, src *planar.Image
	result   run.Result
	err      error

	firstRun                         time.Duration
	total, upload, compute, download []float64
	distance                         *float64
}

func newTrial(contender Contender, dst, src *planar.Image) *trial {
	clock := &clockedBackend{Backend: contender.Backend}
	return &trial{Contender: contender, clock: clock, runner: run.NewRunner(clock, src.Shape, run.Options{}), dst: dst, src: src}
}

// warmUp estimates the parameters, compiles, and touches every page.
func (t *trial) warmUp(ctx context.Context, chain filter.Chain) {
	start := time.Now()
	var outline filter.Outline
	if outline, t.err = chain.Outline(filter.SpaceOf(t.src)); t.err == nil {
		t.result, t.err = t.runner.Evolve(ctx, t.dst, t.src, outline)
	}
	t.firstRun = time.Since(start)
}

func (t *trial) takeSample(ctx context.Context) {
	if t.err != nil {
		return
	}
	t.clock.spent = phases{}
	seconds, runs, err := sample(func() error {
		_, err := t.runner.Repeat(ctx, t.dst, t.src, t.result.Filters)
		return err
	})
	if t.err = err; err != nil {
		return
	}
	t.total = append(t.total, seconds)
	t.upload = append(t.upload, t.clock.spent.upload.Seconds()/float64(runs))
	t.compute = append(t.compute, t.clock.spent.compute.Seconds()/float64(runs))
	t.download = append(t.download, t.clock.spent.download.Seconds()/float64(runs))
}

func (t *trial) summary() Result {
	result := Result{Backend: describe(t.Contender).Label}
	if t.err != nil {
		result.Error = t.err.Error()
		return result
	}
	total := summarise(t.total)
	result.Timing = &Timing{
		Steps:    t.result.Steps,
		Rate:     float64(t.src.Samples()) * float64(t.result.Steps) / total.Median,
		Frames:   1 / total.Median,
		FirstRun: t.firstRun.Seconds(),
		Total:    total, Upload: summarise(t.upload), Compute: summarise(t.compute), Download: summarise(t.download),
		Distance: t.distance,
	}
	return result
}
