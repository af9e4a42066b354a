package preview

import (
	"context"
	"reflect"
	"slices"
	"sync"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// smallPixels is the size up to which an image is run whole, so that zooming and panning take no steps.
const smallPixels = 1 << 20

// keptBytes bounds the runs that are kept between requests.
var keptBytes = sync.OnceValue(func() int { return int(min(memory.DefaultBudget()/8, 1<<30)) })

// keptRun is a box of a stage, in a session, after some steps.
type keptRun struct {
	base    *stage
	held    planar.Box
	session engine.Session
	planes  [][]float32
	done    []filter.Span
	bytes   int
}

// remaining returns the steps from the run's state to the end of spans, if its own steps start those.
func (r *keptRun) remaining(spans []filter.Span) (rest []filter.Span, continues bool) {
	for i, done := range r.done {
		if i == len(spans) || done.Count > spans[i].Count || !reflect.DeepEqual(done.Scheme, spans[i].Scheme) {
			return nil, false
		}
		if more := spans[i].Count - done.Count; more > 0 {
			// The session knows the scheme by its old pointer.
			rest = []filter.Span{{Scheme: done.Scheme, First: done.Count, Count: more}}
			if i < len(r.done)-1 {
				return nil, false
			}
		}
	}
	return append(rest, spans[len(r.done):]...), true
}

func (r *Renderer) dropRuns(drop func(*keptRun) bool) {
	r.runs = slices.DeleteFunc(r.runs, func(old *keptRun) bool {
		dropped := drop(old)
		if dropped {
			old.session.Close()
		}
		return dropped
	})
}

// renderPiece goes on from a kept run if one holds the piece and its halo. All kept runs can go on to spans.
func (r *Renderer) renderPiece(ctx context.Context, base *stage, spans []filter.Span, piece Region, playing bool, progress func(float64)) (*Patch, error) {
	grid := r.document.Grid
	needed := grow(piece.Box, haloOf(spans, grid), grid)
	at := slices.IndexFunc(r.runs, func(old *keptRun) bool { return Contains(old.held, needed) && r.fits(old.held, spans) })
	if at < 0 {
		if err := r.start(base, r.generous(needed, spans, playing), spans); err != nil {
			return nil, err
		}
		at = len(r.runs) - 1
	}
	current := r.runs[at]
	patch, err := r.advance(ctx, current, spans, piece, progress)
	if err != nil {
		r.dropRuns(func(old *keptRun) bool { return old == current })
	}
	return patch, err
}

// generous widens a box, so that its run can serve later steps and nearby slices too.
func (r *Renderer) generous(needed planar.Box, spans []filter.Span, playing bool) planar.Box {
	const spareHalo, spareSlices = 32, 4
	grid := r.document.Grid
	margin := [3]int{2: spareSlices}
	if playing {
		for axis, halo := range haloOf(spans, grid) {
			margin[axis] = max(halo, spareHalo)
		}
	}
	held := grow(needed, margin, grid)
	if r.PiecePixels == 0 && r.recovery.TilePixels == 0 && grid.Pixels() <= max(smallPixels, 2*held.Pixels()) {
		held = grid.Bounds()
	}
	if !r.fits(held, spans) {
		return needed
	}
	return held
}

func (r *Renderer) start(base *stage, held planar.Box, spans []filter.Span) error {
	whole := r.document.Grid
	grid := planar.Grid{Axes: whole.Axes, Size: held.Size(), Channels: whole.Channels}
	fresh := &keptRun{base: base, held: held}
	fresh.bytes = 4 * held.Pixels() * (grid.Channels + r.Backend.HostPlanes(grid.Channels, spans))
	// The newest runs stay, as far as there is room.
	room := keptBytes() - fresh.bytes
	for _, old := range r.runs {
		room -= old.bytes
	}
	r.dropRuns(func(old *keptRun) bool {
		if room >= 0 && r.recovery.TilePixels == 0 {
			return false
		}
		room += old.bytes
		return true
	})
	fresh.planes = planar.NewImage(grid.Shape()).Planes()
	err := tiling.FromPlanes(whole.Shape(), base.image.Planes())(held, fresh.planes)
	if err != nil {
		return err
	}
	if fresh.session, err = r.Backend.Open(grid); err != nil {
		return err
	}
	if err := fresh.session.Load(fresh.planes, fresh.planes, held.Min); err != nil {
		fresh.session.Close()
		return err
	}
	r.runs = append(r.runs, fresh)
	return nil
}

func (r *Renderer) advance(ctx context.Context, current *keptRun, spans []filter.Span, piece Region, progress func(float64)) (*Patch, error) {
	if rest, _ := current.remaining(spans); len(rest) > 0 {
		done, total := 0, filter.CountSteps(rest)
		err := current.session.Run(ctx, rest, func(steps int) {
			done += steps
			progress(float64(done) / float64(total))
		})
		if err != nil {
			return nil, err
		}
		reached := slices.Clone(spans)
		for i, old := range current.done {
			reached[i].Scheme = old.Scheme
		}
		current.done = reached
	}
	// A curve is drawn from its samples.
	if r.Capture != nil && r.document.Grid.Axes > 1 {
		return r.Capture(current.session, current.held, piece)
	}
	if err := current.session.Store(); err != nil {
		return nil, err
	}
	return reduce(context.WithoutCancel(ctx), current.planes, current.held, piece), nil
}
