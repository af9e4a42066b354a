package resident

import (
	"context"
	"slices"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/missing"
	"github.com/pdefilter/pdefilter/internal/tiling"
)

// tileMemory bounds the tiles of an image that the backend cannot take whole.
const tileMemory = 1 << 30

// subject is the engine.Subject of one image, from load to finish.
type subject struct {
	*Runner
	src, dst *engine.Image
	// from is the channels that the run starts from and then any guide, and to the channels of dst.
	from, to [][]float32
	// surveyed is set once holes describes src, and filled once from has no holes.
	surveyed, filled bool
	// evolution is nil until the first step, and then the session or tiles.
	evolution engine.Evolution
	tiles     *tiling.Subject
	// current is the planes that hold the image as it stands, or nil if none do.
	current [][]float32
	// steps counts those taken, and seen is the count at the last look.
	steps, seen int
}

func appendChannels(planes [][]float32, image *engine.Image) [][]float32 {
	for c := range image.Channels {
		planes = append(planes, image.Plane(c))
	}
	return planes
}

// load starts a run. rangeLater says that a filter may ask for the range after another has run.
func (s *subject) load(ctx context.Context, dst, src *engine.Image, rangeLater bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	*s = subject{Runner: s.Runner, src: src, dst: dst, from: appendChannels(s.from[:0], src), to: appendChannels(s.to[:0], dst)}
	s.current, s.holes.Missing = s.from, 0
	for guide := range slices.Chunk(src.Guide, src.Pixels()) {
		s.from = append(s.from, guide)
	}
	if _, fixed := src.Type.FixedRange(); rangeLater && !fixed && s.inPlace() {
		s.survey()
	}
	if s.tiled {
		s.tiles = tiling.New(ctx,
			tiling.Image{Shape: src.Shape, Guided: src.Guide != nil, Read: tiling.FromPlanes(src.Shape, s.from)},
			tiling.Options{Backend: s.backend, Memory: tileMemory, Buffer: &s.buffer, Progress: s.options.Progress})
	}
	if s.options.See == nil {
		return nil
	}
	return s.options.See(0, src)
}

// fill comes before the input is first filtered or sampled.
func (s *subject) fill() {
	if s.filled || !s.rule().Applies() {
		return
	}
	s.filled = true
	if s.survey(); s.holes.Missing > 0 {
		s.copyInput()
		s.holes.Fill(s.to)
		copy(s.from, s.to)
		s.current = s.from
	}
}

func (s *subject) inPlace() bool { return &s.dst.Data[0] == &s.src.Data[0] }

func (s *subject) copyInput() {
	if !s.inPlace() {
		copy(s.dst.Data, s.src.Data)
	}
}

func (s *subject) rule() missing.Rule {
	return missing.Rule{Float: s.src.Type.IsFloat(), NoData: s.options.NoData, Alpha: s.src.Alpha != nil}
}

func (s *subject) survey() {
	if s.surveyed {
		return
	}
	planes := s.from[:s.grid.Channels]
	if s.src.Alpha != nil {
		planes = append(slices.Clip(planes), s.src.Alpha)
	}
	s.holes.Find(s.rule(), s.grid, planes)
	s.surveyed = true
}

func (s *subject) unload() {
	if s.tiles != nil {
		s.tiles.Close()
	}
}

func (s *subject) track(done, total int) {
	switch {
	case s.tiles != nil:
		s.tiles.Track(done, total)
	case s.options.Progress != nil:
		s.options.Progress(float64(done) / float64(max(total, 1)))
	}
}

func (s *subject) start() error {
	s.fill()
	if s.tiles != nil {
		s.evolution = s.tiles
		return nil
	}
	if s.session == nil {
		session, err := s.backend.Open(s.grid)
		if err != nil {
			return err
		}
		s.session = session
	}
	s.evolution = s.session
	return s.session.Load(s.from, s.to, [3]int{})
}

func (s *subject) Run(ctx context.Context, spans []engine.Span, advance func(steps int)) error {
	if s.evolution == nil {
		if err := s.start(); err != nil {
			return err
		}
	}
	if s.options.See == nil || s.options.Every <= 0 {
		return s.take(ctx, spans, advance)
	}
	for _, span := range spans {
		if !isStep(span) {
			if err := s.take(ctx, []engine.Span{span}, advance); err != nil {
				return err
			}
			continue
		}
		for span.Count > 0 {
			if s.steps%s.options.Every == 0 && s.steps != s.seen {
				if err := s.lookMidway(); err != nil {
					return err
				}
			}
			piece := span
			piece.Count = min(span.Count, s.options.Every-s.steps%s.options.Every)
			if err := s.take(ctx, []engine.Span{piece}, advance); err != nil {
				return err
			}
			span.First, span.Count = span.First+piece.Count, span.Count-piece.Count
		}
	}
	return nil
}

// isStep is false for the passes that only set up or take down a filter's planes of state.
func isStep(span engine.Span) bool {
	_, replanes := span.Scheme.(*engine.Replane)
	return !replanes
}

func (s *subject) take(ctx context.Context, spans []engine.Span, advance func(steps int)) error {
	s.current = nil
	for _, span := range spans {
		if isStep(span) {
			s.steps += span.Count
		}
	}
	return s.evolution.Run(ctx, spans, advance)
}

func (s *subject) Moved(eps float32) (bool, error) { return s.evolution.Moved(eps) }

func (s *subject) Range() (float64, error) {
	if extent, fixed := s.src.Type.FixedRange(); fixed {
		return extent, nil
	}
	s.survey()
	return s.holes.Range(), nil
}

func (s *subject) Sample(probe engine.Probe) ([]float64, error) {
	s.fill()
	if err := s.store(); err != nil {
		return nil, err
	}
	sampling := engine.NewSampling(s.grid, probe)
	sampling.Add(s.current, s.grid.Bounds(), s.grid.Bounds())
	return s.holes.Sieve(sampling.Values(), probe.Reach), nil
}

func (s *subject) Excerpt(spacing [3]float64) (*engine.Excerpt, error) {
	s.fill()
	if err := s.store(); err != nil {
		return nil, err
	}
	return s.holes.Mark(engine.ExcerptOf(s.grid, spacing, s.current)), nil
}

// store makes sure that current holds the image.
func (s *subject) store() error {
	if s.current != nil {
		return nil
	}
	s.current = s.to
	if s.tiles != nil {
		return s.tiles.Store(s.to)
	}
	return engine.StoreFinite(s.session)
}

// view is the result with the input's type and alpha.
func (s *subject) view() *engine.Image {
	view := *s.src
	view.Data = s.dst.Data
	return &view
}

func (s *subject) lookMidway() error {
	if err := s.store(); err != nil {
		return err
	}
	view := s.view()
	if s.holes.Missing > 0 {
		// The session may go on from the samples of dst.
		view.Data = slices.Clone(view.Data)
		s.holes.Restore(view.Planes())
	}
	s.seen = s.steps
	return s.options.See(s.steps, view)
}

func (s *subject) finish() error {
	if s.evolution == nil {
		s.copyInput()
	}
	if err := s.store(); err != nil {
		return err
	}
	s.holes.Restore(s.to)
	if s.options.See == nil || s.steps == s.seen {
		return nil
	}
	return s.options.See(s.steps, s.view())
}

func (s *subject) stats() tiling.Stats {
	stats := tiling.Stats{Tiles: 1, Passes: 1, Missing: s.holes.Missing}
	if s.tiles != nil {
		stats.Tiles, stats.Passes = max(s.tiles.Tiles, 1), max(s.tiles.Passes, 1)
	}
	return stats
}
