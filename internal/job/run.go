package job

import (
	"cmp"
	"context"
	"time"

	"github.com/pdefilter/pdefilter/internal/atomicfile"
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/memory"
)

// Resources are what a run borrows from its caller.
type Resources struct {
	// Backend gives the backend for a job of so many sample-steps. Run does not close it.
	Backend func(work float64) (engine.Backend, error)
	// Progress, unless it is nil, is told the share of the job that is done, from
	// 0 to 1, on the goroutine that called Run.
	Progress func(done float64)
	// Buffer, unless it is nil, holds the samples and is kept for the next job.
	Buffer *memory.Buffer
	// TilePixels, unless it is zero, bounds what the backend gets at once. It is
	// for another try after a device has run out of memory.
	TilePixels int
	// Watch, unless it is nil, sees each page evolve. Pages must then fit in memory.
	Watch *Watch
}

// Watch looks at a page while it is filtered.
type Watch struct {
	// Every is the number of steps between two looks. Zero means none in between.
	Every int
	// See gets the page before the first step, after every Every steps of the
	// chain, and after the last. It may neither change the image nor keep it.
	See func(page, step int, image *engine.Image) error
}

// Run writes the output, whole or not at all. After a failure other than
// cancellation it can be called again, with other resources.
func (j *Job) Run(ctx context.Context, resources Resources) (*Report, error) {
	output, err := j.request.createOutput()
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
	r := &run{Job: j, Resources: resources}
	err = r.writeAll(ctx, output)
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

func (r *Request) createOutput() (*atomicfile.File, error) {
	if r.Stdout != nil {
		return atomicfile.ForStream(r.Stdout)
	}
	return atomicfile.Create(r.Output)
}

// run is one call of Job.Run.
type run struct {
	*Job
	Resources
	backend engine.Backend
	writer  *imageio.Writer
	report  Report
}

func (r *run) writeAll(ctx context.Context, output codec.Output) error {
	request := &r.request
	var err error
	r.writer, err = r.plan.Create(output, codec.WriteOptions{Quality: request.Quality, Threads: request.Threads, Memory: codecShare(request.Memory)})
	if err != nil {
		return request.outputError(err)
	}
	if r.backend, err = r.Backend(r.Work()); err != nil {
		return err
	}
	r.report = Report{
		Device: r.backend.Device(), InputFormat: r.input.Format.Name, OutputFormat: request.Format.Name, Assumed: r.Header().Assumed,
	}
	for i := range r.pages {
		p := &r.pages[i]
		report := PageReport{Shape: p.Shape, HasAlpha: p.HasAlpha, Type: p.Type, OutputType: r.plan.Header.Pages[i].Type, Spacing: p.spacing}
		if err := r.filterWhole(ctx, p, &report); err != nil {
			return err
		}
		r.report.Pages = append(r.report.Pages, report)
	}
	if err := timed(&r.report.Write, r.writer.Finish); err != nil {
		return request.outputError(err)
	}
	r.report.Notes = r.writer.Notes()
	return nil
}

func (r *run) filterWhole(ctx context.Context, p *page, report *PageReport) error {
	samples, err := r.Buffer.Samples(p.Pixels() * p.PlaneCount())
	if err != nil {
		return err
	}
	image := &engine.Image{Shape: p.Shape, Spacing: p.spacing, Type: p.Type, Data: samples[:p.Samples()]}
	if p.HasAlpha {
		image.Alpha = samples[p.Samples():]
	}
	if err := r.read(p, p.Bounds(), imageio.Planes(image)); err != nil {
		return err
	}
	start := time.Now()
	result, err := engine.Apply(ctx, r.backend, image, image, r.request.Chain, func(done, total int) {
		r.advance((float64(p.index) + float64(done)/float64(cmp.Or(total, 1))) / float64(len(r.pages)))
	})
	if err != nil {
		return err
	}
	r.report.Filter += time.Since(start)
	report.Chain, report.Steps, report.Tiles, report.Passes = result.Chain(), result.Steps, 1, 1
	return r.write(p, p.Bounds(), imageio.Planes(image))
}

func (r *run) read(p *page, box engine.Box, planes [][]float32) error {
	return r.request.inputError(timed(&r.report.Read, func() error { return r.input.Read(p.index, box, planes) }))
}

func (r *run) write(p *page, box engine.Box, planes [][]float32) error {
	return r.request.outputError(timed(&r.report.Write, func() error { return r.writer.Write(p.index, box, planes) }))
}

func (r *run) advance(done float64) {
	if r.Progress != nil {
		r.Progress(done)
	}
}

func timed(total *time.Duration, work func() error) error {
	start := time.Now()
	err := work()
	*total += time.Since(start)
	return err
}
