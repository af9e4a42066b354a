package run

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
)

// Mask fills a plane for each channel with weights from 0, which keeps a sample, to 1, which takes the chain's result.
type Mask = tiling.Transfer

// OutlineFor is Chain.Outline for a run of this package on one image, which can mark the samples that inpaint fills.
func OutlineFor(chain filter.Chain, space filter.Space) (filter.Outline, error) {
	space.Marked = chain.Inpaints()
	return chain.Outline(space)
}

// selection is a run that changes only some samples. It filters the whole image, and reads the input again to blend the result into it.
type selection struct {
	*Streamed
	// reading guards the input and the mask, which the first and the last stage of a run in tiles both read.
	reading sync.Mutex
	// filler is a known sample. It stands in for the others, so that they leave the range alone.
	filler float32
	// changed counts the samples with a weight above 0.
	changed int64
}

// piece is a small box of the input.
type piece struct {
	planar.Box
	// at is its place in the box that it is a part of.
	at int
	// original has the channels and any alpha. known is 1 where inpaint takes a sample as it is, and else 0.
	original, weights, known [][]float32
}

// eachPiece takes a box in file order.
func (s *selection) eachPiece(ctx context.Context, box planar.Box, visit func(p piece) error) error {
	const samples = 1 << 18
	var buffer []float32
	for part := range tiling.Bands(box, samples/s.Channels) {
		n := part.Pixels()
		buffer = slices.Grow(buffer[:0], n*(2*s.Channels+s.PlaneCount()))[:n*(2*s.Channels+s.PlaneCount())]
		planes := slices.Collect(slices.Chunk(buffer, n))
		p := piece{part, box.Index(part.Min), planes[2*s.Channels:], planes[:s.Channels], planes[s.Channels : 2*s.Channels]}
		if err := cmp.Or(ctx.Err(), s.read(p)); err != nil {
			return err
		}
		if s.Outline.Space.Marked {
			s.mark(p)
		}
		if err := visit(p); err != nil {
			return err
		}
	}
	return nil
}

func (s *selection) read(p piece) error {
	s.reading.Lock()
	defer s.reading.Unlock()
	if err := s.Read(p.Box, p.original); err != nil || s.Mask == nil {
		return err
	}
	return s.Mask(p.Box, p.weights)
}

// mark finds the known samples. A missing one is filled wholly, unless a mask keeps it.
func (s *selection) mark(p piece) {
	for c, weights := range p.weights {
		if s.Mask == nil {
			clear(weights)
		}
		for i, weight := range weights {
			if p.known[c][i] = 0; weight == 0 {
				p.known[c][i] = 1
			}
		}
	}
	s.Missing.Each(p.original, func(c, i int) {
		if p.known[c][i] = 0; s.Mask == nil || p.weights[c][i] > 0 {
			p.weights[c][i] = 1
		}
	})
}

// MaskError is a fault of what marks the samples.
type MaskError string

func (e MaskError) Error() string { return string(e) }

// ErrNothingKnown is the error of inpainting a channel that is marked or missing all over.
const ErrNothingKnown = MaskError("inpaint has no sample to fill from, since a whole channel is marked or missing; a mask must be 0 where samples are good")

func (s *selection) findFiller(ctx context.Context) error {
	found, enough := make([]bool, s.Channels), errors.New("each channel has a known sample")
	err := s.eachPiece(ctx, s.Bounds(), func(p piece) error {
		for c, known := range p.known {
			if i := slices.Index(known, 1); i >= 0 {
				found[c], s.filler = true, p.original[c][i]
			}
		}
		if slices.Contains(found, false) {
			return nil
		}
		return enough
	})
	if errors.Is(err, enough) {
		return nil
	}
	return cmp.Or[error](err, ErrNothingKnown)
}

// readMarked gives the channels, and then a plane for each that is 1 where it is known.
func (s *selection) readMarked(ctx context.Context, box planar.Box, planes [][]float32) error {
	return s.eachPiece(ctx, box, func(p piece) error {
		for c, known := range p.known {
			to := planes[c][p.at:]
			for i, u := range p.original[c] {
				if to[i] = s.filler; known[i] == 1 {
					to[i] = u
				}
			}
			copy(planes[s.Channels+c][p.at:], known)
		}
		return nil
	})
}

// blend moves the original towards a result by the weights, and counts those above 0.
func (p piece) blend(results [][]float32) (changed int64) {
	for c, weights := range p.weights {
		original, result := p.original[c], results[c][p.at:]
		for i, weight := range weights {
			if weight == 0 {
				continue
			}
			// A missing sample that was restored is its own blend.
			if changed++; weight == 1 || math.Float32bits(original[i]) == math.Float32bits(result[i]) {
				original[i] = result[i]
			} else {
				original[i] += float32(weight * (result[i] - original[i]))
			}
		}
	}
	return changed
}

func (p piece) validate(valid float32) {
	alpha := p.original[len(p.weights)]
	for i := range alpha {
		if !slices.ContainsFunc(p.weights, func(weights []float32) bool { return weights[i] == 0 }) {
			alpha[i] = valid
		}
	}
}

// filtered is the image as the chain takes it.
func (s *Streamed) filtered() *Streamed {
	inner := *s
	if inner.Mask = nil; s.Outline.Space.Marked {
		inner.Missing, inner.Guides = missing.Rule{}, 1
	}
	return &inner
}

func (s *selection) apply(ctx context.Context, backend engine.Backend, room Room, options Options) (Result, error) {
	inner := s.filtered()
	inner.Read = func(box planar.Box, planes [][]float32) error {
		s.reading.Lock()
		defer s.reading.Unlock()
		return s.Read(box, planes)
	}
	if s.Outline.Space.Marked {
		if err := s.findFiller(ctx); err != nil {
			return Result{}, err
		}
		inner.Read = func(box planar.Box, planes [][]float32) error { return s.readMarked(ctx, box, planes) }
	}
	inner.Write = func(box planar.Box, results [][]float32) error {
		return s.eachPiece(ctx, box, func(p piece) error {
			if s.changed += p.blend(results); s.Outline.Space.Marked && s.Valid != 0 {
				p.validate(s.Valid)
			}
			return s.Write(p.Box, p.original)
		})
	}
	if see := options.See; see != nil {
		options.See = func(step int, image *planar.Image) error {
			seen, planes := *image, slices.Collect(slices.Chunk(make([]float32, s.PlaneCount()*s.Pixels()), s.Pixels()))
			err := s.eachPiece(ctx, s.Bounds(), func(p piece) error {
				if step > 0 {
					p.blend(image.Planes())
				}
				for c, plane := range planes {
					copy(plane[p.at:], p.original[c])
				}
				return nil
			})
			if seen.Data, seen.Guide = slices.Concat(planes[:s.Channels]...), nil; s.Missing.Alpha {
				seen.Alpha = planes[s.Channels]
			}
			return cmp.Or(err, see(step, &seen))
		}
	}
	result, err := inner.apply(ctx, backend, room, options)
	result.Selected = s.changed
	return result, err
}
