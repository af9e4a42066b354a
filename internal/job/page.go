package job

import (
	"context"
	"errors"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
)

func (r *attempt) filterPage(ctx context.Context, p *page) error {
	// Finishing the file takes the last part.
	const filteringShare = 0.99
	progress := func(done float64) { r.advance(filteringShare * (float64(p.index) + done) / float64(len(r.pages))) }
	image, options := p.image, run.Options{Progress: progress}
	image.Read = func(box planar.Box, planes [][]float32) error {
		return r.request.inputError(timed(&r.report.Read, func() error { return r.input.Read(p.index, box, planes) }))
	}
	image.Write = func(box planar.Box, planes [][]float32) error {
		return r.request.outputError(timed(&r.report.Write, func() error { return r.writer.Write(p.index, box, planes) }))
	}
	if r.Watch != nil {
		options.Every = r.Watch.Every
		options.See = func(step int, image *planar.Image) error {
			seen := *image
			seen.Type = p.Type
			return r.Watch.See(p.index, step, &seen)
		}
	}
	result, err := image.Apply(ctx, r.Backend, run.Room{
		Whole: r.request.Memory - r.held, Tiles: r.tileBudget(p), Buffer: r.Buffer,
		Scratch: func() (tiling.ScratchFile, error) { return r.output.Scratch() },
	}, options)
	if errors.Is(err, run.ErrNothingKnown) {
		return r.request.inputError(err)
	} else if err != nil {
		return err
	}
	r.report.Filter += result.Busy
	r.report.Pages = append(r.report.Pages, PageReport{
		Shape: p.Shape, HasAlpha: p.HasAlpha, Type: p.Type, OutputType: r.plan.Header.Pages[p.index].Type, Spacing: image.Spacing,
		Chain: result.Chain(), Noise: result.Noise(), Steps: result.Steps, Tiles: max(result.Tiles, 1), Passes: max(result.Passes, 1), Missing: result.Missing,
		Selected: result.Selected,
	})
	if slices.ContainsFunc(result.Filters, filter.Resolved.FoundNothing) {
		r.report.Untouched++
	}
	progress(1)
	return nil
}
