package job

import (
	"context"
	"slices"
	"time"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/missing"
	"github.com/pdefilter/pdefilter/internal/resident"
	"github.com/pdefilter/pdefilter/internal/tiling"
)

func (p *page) tiledImage() tiling.Image {
	return tiling.Image{Shape: p.Shape, Type: p.RangeType(), Missing: missing.Rule{Float: p.Type.IsFloat(), NoData: p.NoData, Alpha: p.HasAlpha}}
}

func (r *run) filterPage(ctx context.Context, p *page) error {
	// Finishing the file takes the last part.
	const filteringShare = 0.99
	progress := func(done float64) { r.advance(filteringShare * (float64(p.index) + done) / float64(len(r.pages))) }
	filter := r.filterInTiles
	if r.Watch != nil || r.fitsWhole(p) {
		filter = r.filterWhole
	}
	result, err := filter(ctx, p, progress)
	if err != nil {
		return err
	}
	r.report.Filter += result.Busy
	r.report.Pages = append(r.report.Pages, PageReport{
		Shape: p.Shape, HasAlpha: p.HasAlpha, Type: p.Type, OutputType: r.plan.Header.Pages[p.index].Type, Spacing: p.spacing,
		Chain: result.Chain(), Noise: result.Noise(), Steps: result.Steps, Tiles: max(result.Tiles, 1), Passes: max(result.Passes, 1), Missing: result.Missing,
	})
	if slices.ContainsFunc(result.Filters, engine.Resolved.FoundNothing) {
		r.report.Untouched++
	}
	progress(1)
	return nil
}

func (r *run) fitsWhole(p *page) bool {
	need, spans := r.wholeNeed(p, r.report.Device), engine.Spans(p.outline)
	if grid := p.Grid(); r.backend.MaxTile(grid, spans) != grid.Size {
		// The state between passes, and the tiles in flight, are then in memory too.
		need *= 3
	}
	return need <= r.request.Memory
}

func (r *run) filterWhole(ctx context.Context, p *page, progress func(done float64)) (resident.Result, error) {
	samples, err := r.Buffer.Samples(p.Pixels() * p.PlaneCount())
	if err != nil {
		return resident.Result{}, err
	}
	image := &engine.Image{Shape: p.Shape, Spacing: p.spacing, Type: p.RangeType(), Bands: p.Bands, Data: samples[:p.Samples():p.Samples()]}
	if p.HasAlpha {
		image.Alpha = samples[p.Samples():]
	}
	if err := r.read(p, p.Bounds(), imageio.Planes(image)); err != nil {
		return resident.Result{}, err
	}
	options := resident.Options{NoData: p.NoData, Progress: progress}
	if r.Watch != nil {
		options.Every = r.Watch.Every
		options.See = func(step int, image *engine.Image) error {
			seen := *image
			seen.Type = p.Type
			return r.Watch.See(p.index, step, &seen)
		}
	}
	start := time.Now()
	result, err := resident.Apply(ctx, r.backend, image, image, r.request.Chain, options)
	if err != nil {
		return result, err
	}
	result.Busy = time.Since(start)
	return result, r.write(p, p.Bounds(), imageio.Planes(image))
}

func (r *run) filterInTiles(ctx context.Context, p *page, progress func(done float64)) (resident.Result, error) {
	image := p.tiledImage()
	image.Grain = p.Grain
	image.Read = func(box engine.Box, planes [][]float32) error { return r.read(p, box, planes) }
	subject := tiling.New(ctx, image, tiling.Options{
		Backend: r.backend, Memory: r.tileBudget(p), Buffer: r.Buffer, Progress: progress,
		Scratch: func() (tiling.ScratchFile, error) { return r.output.Scratch() },
	})
	defer subject.Close()
	if err := subject.Stage(); err != nil {
		return resident.Result{}, err
	}
	result, err := engine.Evolve(ctx, subject, p.Space(p.spacing), r.request.Chain, subject.Track)
	if err == nil {
		err = subject.Finish(func(box engine.Box, planes [][]float32) error { return r.write(p, box, planes) })
	}
	return resident.Result{Result: result, Stats: subject.Stats}, err
}
