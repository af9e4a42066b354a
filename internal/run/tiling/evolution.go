// Package tiling evolves an image tile by tile, for one that is larger than a
// memory budget or than a backend can hold. Each tile carries a halo as wide as
// its steps can look, so the result is bit for bit that of an untiled run.
// Long runs go in several passes through scratch space, to keep halos narrow.
package tiling

import (
	"context"
	"sync"
	"time"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// Image is the input of a run.
type Image struct {
	planar.Shape
	Type planar.SampleType
	// Missing says which samples are filled for the run and restored after it.
	Missing missing.Rule
	// Grain, unless it is zero, is the size of the boxes that Read is quick for. See Stage.
	Grain [3]int
	// Guides counts further planes for each channel. No sample is missing where there are some.
	Guides int
	// Read gives the channels, and then the guides, or alpha if Missing has it. Calls do not overlap.
	Read Transfer
}

// Options are the means of a run.
type Options struct {
	Backend engine.Backend
	// Memory bounds the tiles and the backend's copies of them, in bytes.
	Memory int64
	// Buffer holds the tiles.
	Buffer *memory.Buffer
	// Scratch makes a file for the state between passes. Nil keeps that in memory.
	Scratch func() (ScratchFile, error)
	// Progress, unless it is nil, is told the share of the steps that is done.
	Progress func(done float64)
}

// Stats tell how a run was divided.
type Stats struct {
	// Passes counts those that took steps, and Tiles is the most that one had.
	Tiles, Passes int
	// Missing counts the samples that were filled.
	Missing int64
	// Busy is the time spent on steps and estimates, as against waiting for files.
	Busy time.Duration
}

// Evolution is an image that evolves in tiles, and its survey. Run only notes its steps: they are taken
// when their result is needed, so that the last pass can go straight to the output.
type Evolution struct {
	Stats
	ctx     context.Context
	image   Image
	options Options
	grid    planar.Grid

	// reading guards input, which the first and the last stage of a sweep both use.
	reading sync.Mutex
	input   Transfer
	// staged is nil, or the copy that input reads.
	staged store
	census *missing.Census
	// backdrop is nil unless samples are missing. gaps holds missing.Gaps by reach.
	backdrop *missing.Backdrop
	gaps     map[int][]float64

	// current holds the state, or is nil while that is the input. The next pass fills other.
	current, other store
	pending        []filter.Span
	// noted and total are the steps as Track last saw them.
	noted, total int

	session     engine.Session
	sessionSize [3]int
	// sessionBytes is the most memory that a session has taken.
	sessionBytes int64
}

// New returns an evolution, all of whose work stops once ctx is cancelled.
func New(ctx context.Context, image Image, options Options) *Evolution {
	return &Evolution{ctx: ctx, image: image, options: options, grid: image.Grid(), input: inGrid(image.Shape, image.Read)}
}

// Close removes the scratch space and ends the session.
func (s *Evolution) Close() {
	s.closeSession()
	for _, st := range [...]store{s.current, s.other, s.staged} {
		if st != nil {
			st.discard()
		}
	}
	s.current, s.other, s.staged = nil, nil, nil
}

// Run implements engine.Evolution.
func (s *Evolution) Run(ctx context.Context, spans []filter.Span, advance func(steps int)) error {
	for _, span := range spans {
		if span.Count > 0 {
			s.pending = append(s.pending, span)
		}
	}
	if advance != nil {
		advance(filter.CountSteps(spans))
	}
	return ctx.Err()
}

// Track takes a stepper's progress, from which the evolution works out its own.
func (s *Evolution) Track(done, total int) { s.noted, s.total = done, total }

// Moved implements engine.Evolution.
func (s *Evolution) Moved(eps float32) (bool, error) {
	check := &movement{eps: eps}
	err := s.catchUp(ending{check: check})
	return check.moved, err
}

// Store brings the image as it stands to one plane per channel, with missing
// samples still filled. The state can be run further.
func (s *Evolution) Store(planes [][]float32) error {
	if err := s.catchUp(ending{}); err != nil {
		return err
	}
	if s.current == nil {
		return s.input(s.grid.Bounds(), planes)
	}
	return s.current.read(s.grid.Bounds(), planes)
}

// Finish takes the remaining steps and writes the result with its alpha and its
// missing samples, in file order. Where one pass is enough it uses no scratch space.
func (s *Evolution) Finish(write Transfer) error {
	end := ending{output: inGrid(s.image.Shape, write)}
	for {
		if written, err := s.nextPass(end); written || err != nil {
			return err
		}
	}
}

func (s *Evolution) catchUp(end ending) error {
	for len(s.pending) > 0 {
		if _, err := s.nextPass(end); err != nil {
			return err
		}
	}
	return nil
}

func (s *Evolution) readInput(box planar.Box, planes [][]float32) error {
	s.reading.Lock()
	defer s.reading.Unlock()
	return s.input(box, planes)
}

func (s *Evolution) inputPlanes() int { return s.image.PlaneCount() }

// readState fills a tile with so many planes of the state. Those of the input are
// exact but for a margin.
func (s *Evolution) readState(count int) stage {
	if current := s.current; current != nil {
		return func(t tile, planes [][]float32) error { return current.read(t.held, planes[:count]) }
	}
	return func(t tile, planes [][]float32) error {
		if s.backdrop == nil {
			return s.readOriginal(t, planes)
		}
		err := s.readMarked(t, planes)
		if err == nil {
			s.backdrop.Fill(planes, t.held)
		}
		return err
	}
}

func (s *Evolution) margin() [3]int {
	if s.current == nil && s.backdrop != nil {
		return around(s.grid, missing.Reach)
	}
	return [3]int{}
}

func (s *Evolution) readOriginal(t tile, planes [][]float32) error {
	return s.readInput(t.held, planes[:s.inputPlanes()])
}

func (s *Evolution) readMarked(t tile, planes [][]float32) error {
	err := s.readOriginal(t, planes)
	if err == nil {
		s.image.Missing.Mark(planes[:s.inputPlanes()])
	}
	return err
}

// nextStore returns the store that does not hold the state.
func (s *Evolution) nextStore() (_ store, err error) {
	if s.other == nil {
		s.other, err = s.newStore(s.grid.Bounds())
	}
	return s.other, err
}

func (s *Evolution) newStore(bounds planar.Box) (store, error) {
	if s.options.Scratch == nil {
		return &memoryStore{bounds: bounds}, nil
	}
	file, err := s.options.Scratch()
	if err != nil {
		return nil, scratchError(err)
	}
	return fileStore{bounds: bounds, file: file}, nil
}

func (s *Evolution) openSession(size [3]int) error {
	if s.session != nil && s.sessionSize == size {
		return nil
	}
	s.closeSession()
	grid := s.grid
	grid.Size = size
	session, err := s.options.Backend.Open(grid)
	if err == nil {
		s.session, s.sessionSize = session, size
	}
	return err
}

func (s *Evolution) closeSession() {
	if s.session != nil {
		s.session.Close()
		s.session = nil
	}
}

func (s *Evolution) addBusy(since time.Time) { s.Busy += time.Since(since) }
