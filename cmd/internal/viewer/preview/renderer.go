package preview

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Request asks for a region of a chain's result.
type Request struct {
	Document *Document
	Chain    filter.Chain
	Region   Region
	// Playing says that requests for later steps will follow.
	Playing bool
}

// Observer is told of a request's results, on the goroutine that called Render.
type Observer struct {
	// Settled gets the chain with every default and estimate filled in, before any patch.
	Settled func(chain filter.Chain)
	// Patch gets the parts of the region, from the middle outwards.
	Patch    func(patch *Patch)
	Progress func(done float64)
}

// Capture makes a patch from the state of a session that holds the box held.
type Capture func(session engine.Session, held planar.Box, region Region) (*Patch, error)

// Renderer answers requests, and keeps the states from which the next can go on.
// One goroutine uses it at a time.
type Renderer struct {
	Backend engine.Backend
	// Capture keeps pictures on the device. If it is nil, they are read back.
	Capture Capture
	// PiecePixels is about the most that is computed at once. Zero means four million.
	PiecePixels int

	document *Document
	stages   []*stage
	runs     []*keptRun
	// recovery has smaller tiles once the device has run out of memory. One run is kept from then on.
	recovery devices.Recovery
}

// Close ends the sessions. The renderer can be used again.
func (r *Renderer) Close() {
	r.dropRuns(func(*keptRun) bool { return true })
	r.document, r.stages = nil, nil
}

// Render computes a request. It returns soon after ctx is cancelled.
func (r *Renderer) Render(ctx context.Context, request Request, observer Observer) error {
	for {
		err := r.render(ctx, request, observer)
		if !r.recovery.Blames(err, r.piecePixels()) {
			return err
		}
		// The window's context cannot be opened again.
		if r.recovery.GivenUp || errors.Is(err, engine.ErrDeviceLost) {
			return &DeviceError{err}
		}
		r.dropRuns(func(*keptRun) bool { return true })
	}
}

// DeviceError is a failure after which only another renderer can go on.
type DeviceError struct{ error }

func (e *DeviceError) Unwrap() error { return e.error }

func (r *Renderer) piecePixels() int { return cmp.Or(r.recovery.TilePixels, r.PiecePixels, 1<<22) }

func (r *Renderer) render(ctx context.Context, request Request, observer Observer) error {
	if r.document != request.Document {
		r.Close()
		r.document = request.Document
		r.stages = []*stage{{image: r.document.filled}}
	}
	p := &settling{Renderer: r, ctx: ctx, progress: observer.Progress, stages: []*stage{r.stages[0]}}
	if err := p.settle(request.Chain); err != nil {
		return err
	}
	observer.Settled(p.chain())
	spans := leftOpen(p.spans())
	pieces := r.cut(request.Region, spans)
	if len(spans) == 0 || pieces == nil {
		if err := p.catchUp(); err != nil {
			return err
		}
		patch := reduce(ctx, p.base().image.Planes(), r.document.Grid.Bounds(), request.Region)
		if err := ctx.Err(); err != nil {
			return err
		}
		observer.Patch(patch)
		return nil
	}
	r.dropRuns(func(old *keptRun) bool {
		_, continues := old.remaining(spans)
		return old.base != p.base() || !continues
	})
	for i, piece := range pieces {
		progress := func(done float64) { observer.Progress((float64(i) + done) / float64(len(pieces))) }
		patch, err := r.renderPiece(ctx, p.base(), spans, piece, request.Playing, progress)
		if err != nil {
			return err
		}
		observer.Patch(patch)
	}
	return nil
}

// leftOpen drops a last step that only discards the state beside the picture, so that play can go on from that state.
func leftOpen(spans []filter.Span) []filter.Span {
	if last := len(spans) - 1; last >= 0 {
		if replane, is := spans[last].Scheme.(*filter.Replane); is && slices.Equal(replane.From, []int{0}) {
			return spans[:last]
		}
	}
	return spans
}

// haloOf is how far the spans look. It is at least 1, since a side of 1 would take an axis away from the scheme.
func haloOf(spans []filter.Span, grid planar.Grid) [3]int {
	halo := filter.Halo(spans)
	for axis, size := range grid.Size {
		halo[axis] = min(max(halo[axis], 1), size)
	}
	return halo
}

func (r *Renderer) fits(held planar.Box, spans []filter.Span) bool {
	grid := r.document.Grid
	grid.Size = held.Size()
	return r.Backend.MaxTile(grid, spans) == grid.Size
}

// cut divides a region into pieces that the backend can take with their halos,
// the middle one first. It returns nil if the halo leaves no room for that.
func (r *Renderer) cut(region Region, spans []filter.Span) []Region {
	grid := r.document.Grid
	halo := haloOf(spans, grid)
	widest, cell := max(halo[0], halo[1]), 1<<region.Level
	// Pieces far wider than their halos waste little work.
	side, depth := 8*widest, grow(region.Box, halo, grid).Size()[2]
	for side*min(side, grid.Size[1])*depth < r.piecePixels() {
		side += side / 4
	}
	for side = max(side, cell); side >= max(widest, cell); side /= 2 {
		pieces := divide(region, side)
		if !slices.ContainsFunc(pieces, func(piece Region) bool { return !r.fits(grow(piece.Box, halo, grid), spans) }) {
			return pieces
		}
	}
	return nil
}

func divide(region Region, side int) []Region {
	var even [2]int
	box, cell := region.Box, 1<<region.Level
	for axis := range even {
		size := box.Size()[axis]
		even[axis] = planar.CeilDiv(planar.CeilDiv(size, planar.CeilDiv(size, side)), cell) * cell
	}
	var pieces []Region
	for y := box.Min[1]; y < box.Max[1]; y += even[1] {
		for x := box.Min[0]; x < box.Max[0]; x += even[0] {
			piece := region
			piece.Box.Min[0], piece.Box.Max[0] = x, min(x+even[0], box.Max[0])
			piece.Box.Min[1], piece.Box.Max[1] = y, min(y+even[1], box.Max[1])
			pieces = append(pieces, piece)
		}
	}
	offCentre := func(piece Region) int {
		dx := piece.Box.Min[0] + piece.Box.Max[0] - box.Min[0] - box.Max[0]
		dy := piece.Box.Min[1] + piece.Box.Max[1] - box.Min[1] - box.Max[1]
		return dx*dx + dy*dy
	}
	slices.SortStableFunc(pieces, func(a, b Region) int { return cmp.Compare(offCentre(a), offCentre(b)) })
	return pieces
}
