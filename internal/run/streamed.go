package run

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// Streamed is an image that is read and written box by box, as a file is.
type Streamed struct {
	tiling.Image
	Outline filter.Outline
	// Spacing is only passed on to Options.See.
	Spacing [3]float64
	Write   tiling.Transfer
	// Mask may be nil.
	Mask Mask
	// Valid, unless it is zero, says that alpha only marks the valid pixels, with this value. Those that inpaint fills get it.
	Valid float32
}

// Room is the memory of a streamed run.
type Room struct {
	// Whole bounds a run in memory, and Tiles one that streams, in bytes.
	Whole, Tiles int64
	// Buffer holds the samples, and Scratch makes a file for the state between passes.
	Buffer  *memory.Buffer
	Scratch func() (tiling.ScratchFile, error)
}

// estimateBytes is what the excerpt for a noise model takes, with its patches.
func (s *Streamed) estimateBytes() int64 {
	if !s.Outline.MeasuresNoise() {
		return 0
	}
	return min(10*int64(s.Samples()), 16<<20)
}

// WholeBytes is the memory that a run takes if it holds the image.
func (s *Streamed) WholeBytes(backend engine.Backend) int64 {
	s, spans := s.filtered(), s.Outline.Spans()
	perPixel := 4 * (s.PlaneCount() + backend.HostPlanes(s.Channels, spans))
	if s.Missing.Applies() {
		// Filling takes a byte for each pixel and two bits for each sample.
		perPixel += 2 + s.Channels/4
	}
	if s.Missing.Alpha {
		// The colours under alpha 0 are kept aside.
		perPixel += 4 * s.Channels
	}
	return int64(perPixel)*int64(s.Pixels()) + s.estimateBytes()
}

// Apply holds the image in memory if there is room for that, or if options has See.
func (s *Streamed) Apply(ctx context.Context, backend engine.Backend, room Room, options Options) (Result, error) {
	if s.Mask != nil || s.Outline.Space.Marked {
		return (&selection{Streamed: s}).apply(ctx, backend, room, options)
	}
	return s.apply(ctx, backend, room, options)
}

// applySelected is a run in memory that changes only some samples.
func applySelected(ctx context.Context, backend engine.Backend, dst, src *planar.Image, outline filter.Outline, options Options) (Result, error) {
	var buffer memory.Buffer
	defer buffer.Release()
	from, write := src.Planes(), tiling.ToPlanes(dst.Shape, dst.Planes())
	if src.Alpha != nil {
		from = append(from, src.Alpha)
	}
	s := Streamed{
		Image:   tiling.Image{Shape: src.Shape, Type: src.Type, Missing: missing.Of(src.Type, options.NoData, src.Alpha != nil), Read: tiling.FromPlanes(src.Shape, from)},
		Outline: outline, Spacing: src.Spacing, Mask: options.Mask,
		Write: func(box planar.Box, planes [][]float32) error { return write(box, planes[:dst.Channels]) },
	}
	return s.Apply(ctx, backend, Room{Whole: math.MaxInt64, Buffer: &buffer}, options)
}

func (s *Streamed) apply(ctx context.Context, backend engine.Backend, room Room, options Options) (Result, error) {
	need := s.WholeBytes(backend)
	if needsTiles(backend, s.Grid(), s.Outline.Spans()) {
		// The state between passes, and the tiles in flight, are then in memory too.
		need *= 3
	}
	if options.See != nil || need <= room.Whole {
		return s.applyWhole(ctx, backend, room.Buffer, options)
	}
	spare := max(room.Tiles-s.LeastMemory(backend, s.Outline.Spans()), 0)
	tiles := tiling.New(ctx, s.Image, tiling.Options{
		Backend: backend, Memory: room.Tiles - min(s.estimateBytes(), spare/2), Buffer: room.Buffer, Scratch: room.Scratch, Progress: options.Progress,
	})
	defer tiles.Close()
	if err := tiles.Stage(); err != nil {
		return Result{}, err
	}
	result, err := engine.NewStepper(tiles, tiles.Track).Evolve(ctx, s.Outline, tiles)
	if err == nil {
		err = tiles.Finish(s.Write)
	}
	return Result{Result: result, Stats: tiles.Stats}, err
}

func (s *Streamed) applyWhole(ctx context.Context, backend engine.Backend, buffer *memory.Buffer, options Options) (Result, error) {
	samples, err := buffer.Samples(s.Pixels() * s.PlaneCount())
	if err != nil {
		return Result{}, err
	}
	image := &planar.Image{Shape: s.Shape, Spacing: s.Spacing, Type: s.Type, Bands: s.Outline.Space.Bands, Data: samples[:s.Samples():s.Samples()]}
	if s.Missing.Alpha {
		image.Alpha = samples[s.Samples():]
	} else if s.Guides > 0 {
		image.Guide = samples[s.Samples():]
	}
	planes := slices.Collect(slices.Chunk(samples, s.Pixels()))
	if err := s.Read(s.Bounds(), planes); err != nil {
		return Result{}, err
	}
	options.NoData = s.Missing.NoData
	start := time.Now()
	result, err := applyAll(ctx, backend, image, image, s.Outline, options)
	if err != nil {
		return result, err
	}
	result.Busy = time.Since(start)
	return result, s.Write(s.Bounds(), planes)
}
