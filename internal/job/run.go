package job

import (
	"context"
	"slices"
	"time"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// Resources are what a run borrows from its caller.
type Resources struct {
	// Backend is not closed by Run.
	Backend engine.Backend
	// Progress, unless it is nil, is told the share of the job that is done, from
	// 0 to 1, on the goroutine that called Run.
	Progress func(done float64)
	// Buffer, unless it is nil, holds the samples and is kept for the next job.
	Buffer *memory.Buffer
	// Watch, unless it is nil, sees each page evolve. Pages must then fit in memory.
	Watch *Watch
}

// Watch looks at a page while it is filtered.
type Watch struct {
	// Every is the number of steps between two looks. Zero means none in between.
	Every int
	// See gets the page before the first step, after every Every steps of the
	// chain, and after the last. It may neither change the image nor keep it.
	See func(page, step int, image *planar.Image) error
}

// RunOn is Run on a backend of the pool, and again on others while devices fail. A job that is watched cannot start again.
func (j *Job) RunOn(ctx context.Context, pool *devices.Pool, resources Resources, warn func(message string)) (report *Report, tries devices.Tries, err error) {
	task := devices.Task{Work: j.work(), Once: resources.Watch != nil, Warn: warn}
	tries, err = pool.Run(ctx, task, func(backend engine.Backend) (err error) {
		resources.Backend = backend
		report, err = j.Run(ctx, resources)
		return err
	})
	return report, tries, err
}

// Run writes the output, whole or not at all. After a failure other than
// cancellation it can be called again, with other resources.
func (j *Job) Run(ctx context.Context, resources Resources) (*Report, error) {
	output, err := j.createOutputs()
	if err != nil {
		return nil, j.request.outputError(err)
	}
	defer output.Abort()
	// With both files closed, even a codec in the middle of a page stops at once.
	interrupted := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		j.Close()
		output.Abort()
		close(interrupted)
	})
	if resources.Buffer == nil {
		resources.Buffer = new(memory.Buffer)
		defer resources.Buffer.Release()
	}
	r := &attempt{Job: j, Resources: resources, output: output}
	err = r.writeAll(ctx)
	if !stop() {
		<-interrupted
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	if err := timed(&r.report.Write, output.Commit); err != nil {
		return nil, j.request.outputError(err)
	}
	r.advance(1)
	return &r.report, nil
}

// attempt is one call of Job.Run.
type attempt struct {
	*Job
	Resources
	output *outputs
	writer *imageio.Writer
	report Report
	// done is the progress last told.
	done float64
}

func (r *attempt) writeAll(ctx context.Context) error {
	request := &r.request
	var err error
	r.writer, err = r.plan.Create(r.output.File, codec.WriteOptions{
		Quality: request.Quality, Compression: request.Compression, Detached: r.output.detached, Threads: request.Threads, Memory: codecShare(request.Memory),
	})
	if err != nil {
		return request.outputError(err)
	}
	r.report = Report{
		Device: r.Backend.Device(), InputFormat: r.input.Format.Name, OutputFormat: request.Format.Family(), Assumed: r.Header().Assumed,
	}
	if err := r.checkBudget(r.Backend, r.Watch != nil); err != nil {
		return err
	}
	for i := range r.pages {
		if err := r.filterPage(ctx, &r.pages[i]); err != nil {
			return err
		}
	}
	if err := timed(&r.report.Write, r.writer.Finish); err != nil {
		return request.outputError(err)
	}
	r.report.Notes = slices.Concat(r.writer.Notes(), r.output.notes, r.mask.note())
	return nil
}

// advance never goes back, though the steps in all may grow once a page has been surveyed.
func (r *attempt) advance(done float64) {
	if r.Progress != nil && done > r.done {
		r.done = done
		r.Progress(done)
	}
}

func timed(total *time.Duration, work func() error) error {
	start := time.Now()
	err := work()
	*total += time.Since(start)
	return err
}
