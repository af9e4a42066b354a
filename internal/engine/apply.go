package engine

import (
	"context"

	"github.com/pdefilter/pdefilter/internal/vec"
)

// Apply runs a chain on a valid image of finite samples that fits the backend,
// with one upload and one download. dst has src's shape, and may be src.
func Apply(ctx context.Context, backend Backend, dst, src *Image, chain Chain, progress Progress) (Result, error) {
	space := src.Space()
	outline, err := chain.Outline(space)
	if err != nil {
		return Result{}, err
	}
	subject := &loadedImage{src: src, dst: dst, current: src}
	// A session may overwrite src before a later filter asks for its range.
	if len(outline) > 1 && &dst.Data[0] == &src.Data[0] {
		subject.measureRange()
	}
	if subject.Session, err = backend.Open(src.Grid()); err != nil {
		return Result{}, err
	}
	defer subject.Close()
	if err := subject.Load(src.Planes(), dst.Planes(), [3]int{}); err != nil {
		return Result{}, err
	}
	result, err := Evolve(ctx, subject, space, chain, progress)
	if err != nil {
		return Result{}, err
	}
	return result, StoreFinite(subject)
}

// StoreFinite stores a session's state, and fails if that is not finite.
func StoreFinite(session Session) error {
	finite, err := session.Store()
	if err == nil && !finite {
		return ErrNotFinite
	}
	return err
}

// FixedRange returns the range R of a type that fixes it.
func (t SampleType) FixedRange() (float64, bool) { return 255, t == Uint8 || t == Int8 }

// loadedImage is an image in one session.
type loadedImage struct {
	Session
	src, dst *Image
	// current is the image that holds the state, or nil if only the session does.
	current  *Image
	extent   float64
	measured bool
}

func (l *loadedImage) Run(ctx context.Context, spans []Span, advance func(steps int)) error {
	l.current = nil
	return l.Session.Run(ctx, spans, advance)
}

func (l *loadedImage) measureRange() {
	if l.extent, l.measured = l.src.Type.FixedRange(); !l.measured {
		lo, hi, _ := vec.Range(l.src.Data)
		l.extent, l.measured = float64(hi)-float64(lo), true
	}
}

func (l *loadedImage) Range() (float64, error) {
	if !l.measured {
		l.measureRange()
	}
	return l.extent, nil
}

// store makes sure that current holds the image.
func (l *loadedImage) store() error {
	if l.current != nil {
		return nil
	}
	l.current = l.dst
	return StoreFinite(l.Session)
}

func (l *loadedImage) Sample(probe Probe) ([]float64, error) {
	if err := l.store(); err != nil {
		return nil, err
	}
	grid := l.current.Grid()
	sampling := NewSampling(grid, probe)
	sampling.Add(l.current.Planes(), grid.Bounds(), grid.Bounds())
	return sampling.Values(), nil
}

func (l *loadedImage) Excerpt(spacing [3]float64) (*Excerpt, error) {
	if err := l.store(); err != nil {
		return nil, err
	}
	return ExcerptOf(l.current.Grid(), spacing, l.current.Planes()), nil
}
