package run

import (
	"context"
	"errors"
	"slices"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
)

// tileMemory bounds the tiles of an image that the backend cannot take whole.
const tileMemory = 1 << 30

// inMemory is the engine.Evolution of one image, from load to finish.
type inMemory struct {
	*Runner
	src, dst *planar.Image
	// from is the channels that the run starts from and then any guide, and to the channels of dst.
	from, to [][]float32
	// surveyed is set once holes describes src, and filled once from has no holes.
	surveyed, filled bool
	// stored is set once dst has been written.
	stored bool
	// evolution is nil until the first step, and then the session or tiles.
	evolution engine.Evolution
	tiles     *tiling.Evolution
	// current is the planes that hold the image as it stands, or nil if none do.
	current [][]float32
	// steps counts those taken, and seen is the count at the last look.
	steps, seen int
}

func appendChannels(planes [][]float32, image *planar.Image) [][]float32 {
	for c := range image.Channels {
		planes = append(planes, image.Plane(c))
	}
	return planes
}

// load starts a run. rangeLater says that a filter may ask for the range after another has run.
func (m *inMemory) load(ctx context.Context, dst, src *planar.Image, rangeLater bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	*m = inMemory{Runner: m.Runner, src: src, dst: dst, from: appendChannels(m.from[:0], src), to: appendChannels(m.to[:0], dst)}
	m.current, m.holes.Missing = m.from, 0
	for guide := range slices.Chunk(src.Guide, src.Pixels()) {
		m.from = append(m.from, guide)
	}
	if _, fixed := src.Type.FixedRange(); rangeLater && !fixed && m.inPlace() {
		m.survey()
	}
	if m.tiled {
		m.tiles = tiling.New(ctx,
			tiling.Image{Shape: src.Shape, Guides: len(src.Guide) / src.Samples(), Read: tiling.FromPlanes(src.Shape, m.from)},
			tiling.Options{Backend: m.backend, Memory: tileMemory, Buffer: &m.buffer, Progress: m.options.Progress})
	}
	if m.options.See == nil {
		return nil
	}
	return m.options.See(0, src)
}

// fill comes before the input is first filtered or sampled.
func (m *inMemory) fill() {
	if m.filled || !m.rule().Applies() {
		return
	}
	m.filled = true
	if m.survey(); m.holes.Missing > 0 {
		m.copyInput()
		m.holes.Fill(m.to)
		copy(m.from, m.to)
		m.current = m.from
	}
}

func (m *inMemory) inPlace() bool { return &m.dst.Data[0] == &m.src.Data[0] }

func (m *inMemory) copyInput() {
	if !m.inPlace() {
		copy(m.dst.Data, m.src.Data)
	}
}

func (m *inMemory) rule() missing.Rule {
	return missing.Of(m.src.Type, m.options.NoData, m.src.Alpha != nil)
}

func (m *inMemory) survey() {
	if m.surveyed {
		return
	}
	planes := m.from[:m.grid.Channels]
	if m.src.Alpha != nil {
		planes = append(slices.Clip(planes), m.src.Alpha)
	}
	m.holes.Find(m.rule(), m.grid, planes)
	m.surveyed = true
}

func (m *inMemory) unload() {
	if m.tiles != nil {
		m.tiles.Close()
	}
}

func (m *inMemory) track(done, total int) {
	switch {
	case m.tiles != nil:
		m.tiles.Track(done, total)
	case m.options.Progress != nil:
		m.options.Progress(float64(done) / float64(max(total, 1)))
	}
}

func (m *inMemory) start() error {
	m.fill()
	if m.tiles != nil {
		m.evolution = m.tiles
		return nil
	}
	if err := m.open(); err != nil {
		return err
	}
	m.evolution = m.session
	return m.session.Load(m.from, m.to, [3]int{})
}

func (m *inMemory) Run(ctx context.Context, spans []filter.Span, advance func(steps int)) error {
	if m.evolution == nil {
		if err := m.start(); err != nil {
			return err
		}
	}
	if m.options.See == nil || m.options.Every <= 0 {
		return m.take(ctx, spans, advance)
	}
	for _, span := range spans {
		if !span.IsStep() {
			if err := m.take(ctx, []filter.Span{span}, advance); err != nil {
				return err
			}
			continue
		}
		for span.Count > 0 {
			if m.steps%m.options.Every == 0 && m.steps != m.seen {
				if err := m.lookMidway(); err != nil {
					return err
				}
			}
			piece := span
			piece.Count = min(span.Count, m.options.Every-m.steps%m.options.Every)
			if err := m.take(ctx, []filter.Span{piece}, advance); err != nil {
				return err
			}
			span.First, span.Count = span.First+piece.Count, span.Count-piece.Count
		}
	}
	return nil
}

func (m *inMemory) take(ctx context.Context, spans []filter.Span, advance func(steps int)) error {
	m.current = nil
	for _, span := range spans {
		if span.IsStep() {
			m.steps += span.Count
		}
	}
	return m.evolution.Run(ctx, spans, advance)
}

func (m *inMemory) Moved(eps float32) (bool, error) { return m.evolution.Moved(eps) }

func (m *inMemory) extent() float64 {
	if extent, fixed := m.src.Type.FixedRange(); fixed {
		return extent
	}
	m.survey()
	return m.holes.Range()
}

// planes gives the image as it stands, with its missing samples filled.
func (m *inMemory) planes() ([][]float32, error) {
	m.fill()
	err := m.store()
	return m.current, err
}

// gather spares a device the download of its whole state.
func (m *inMemory) gather(positions [3][]int) ([][]float32, error) {
	if shortcuts, has := m.evolution.(planar.Shortcuts); has && m.current == nil {
		return shortcuts.Gather(positions)
	}
	return nil, errors.ErrUnsupported
}

func (m *inMemory) runPacked(ctx context.Context, dst, src planar.Packed, filters []filter.Resolved) error {
	*m = inMemory{Runner: m.Runner, from: m.from, to: m.to}
	if m.tiled {
		return errors.ErrUnsupported
	}
	if err := m.open(); err != nil {
		return err
	}
	shortcuts, has := m.session.(planar.Shortcuts)
	if !has {
		return errors.ErrUnsupported
	}
	if err := shortcuts.LoadPacked(src); err != nil {
		return err
	}
	m.evolution = m.session
	if _, err := m.stepper.Repeat(ctx, filters); err != nil {
		return err
	}
	return shortcuts.StorePacked(dst)
}

// rewind undoes a failed run, and reports whether its input is whole. A device writes to dst only when it stores.
func (m *inMemory) rewind() bool {
	if m.src == nil || !m.inPlace() {
		return m.options.See == nil
	}
	if m.filled && !m.stored {
		m.holes.Restore(m.to)
	}
	return m.options.See == nil && !m.stored
}

// store makes sure that current holds the image.
func (m *inMemory) store() error {
	if m.current != nil {
		return nil
	}
	m.current, m.stored = m.to, true
	if m.tiles != nil {
		return m.tiles.Store(m.to)
	}
	return m.session.Store()
}

// view is the result with the input's type and alpha.
func (m *inMemory) view() *planar.Image {
	view := *m.src
	view.Data = m.dst.Data
	return &view
}

func (m *inMemory) lookMidway() error {
	if err := m.store(); err != nil {
		return err
	}
	view := m.view()
	if m.holes.Missing > 0 {
		// The session may go on from the samples of dst.
		view.Data = slices.Clone(view.Data)
		m.holes.Restore(view.Planes())
	}
	m.seen = m.steps
	return m.options.See(m.steps, view)
}

func (m *inMemory) finish() error {
	if m.evolution == nil {
		m.copyInput()
	}
	if err := m.store(); err != nil {
		return err
	}
	m.holes.Restore(m.to)
	if m.options.See == nil || m.steps == m.seen {
		return nil
	}
	return m.options.See(m.steps, m.view())
}

func (m *inMemory) stats() tiling.Stats {
	stats := tiling.Stats{Tiles: 1, Passes: 1, Missing: m.holes.Missing}
	if m.tiles != nil {
		stats.Tiles, stats.Passes = max(m.tiles.Tiles, 1), max(m.tiles.Passes, 1)
	}
	return stats
}
