package run

import (
	"context"
	"errors"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// Worker filters one frame at a time, with a session of its own for each part.
type Worker struct {
	video *Video
	parts []workerPart
}

type workerPart struct {
	*Runner
	src, dst planar.Image
	// pending is nil if the part was filtered as it was estimated.
	pending []filter.Resolved
	// from and to are the frame's, if that is packed. It is unpacked to floats only if it must be.
	from, to planar.Packed
	unpacked bool
	// direct is nil, or the filters that a device may run on the packed frame.
	direct []filter.Resolved
	floats memory.Buffer
	planes [][]float32
}

// Samples are those of a part of a frame: planar floats, or else packed.
type Samples struct {
	Floats []float32
	Packed planar.Packed
}

// unpack makes sure that src has the frame.
func (p *workerPart) unpack() error {
	if p.unpacked {
		return nil
	}
	data, err := p.floats.Samples(p.src.Samples())
	if err != nil {
		return err
	}
	p.src.Data, p.dst.Data, p.unpacked = data, data, true
	// Channel after channel converts as one long plane does.
	if p.planes = append(p.planes[:0], data); p.from.Interleaved {
		p.planes = appendChannels(p.planes[:0], &p.src)
	}
	p.from.Unpack(p.planes)
	return nil
}

// at gives a sample of the first channel.
func (p *workerPart) at(pixel int) float32 {
	if p.unpacked {
		return p.src.Data[pixel]
	}
	if p.from.Interleaved {
		pixel *= p.src.Channels
	}
	return p.from.At(pixel)
}

func (p *workerPart) finish(ctx context.Context) error {
	// A frame that was filtered for its estimates goes again, which compiles the conversions for those after it.
	if p.direct != nil {
		if err := p.repeatPacked(ctx, p.to, p.from, p.direct); !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	err := p.unpack()
	if err == nil && p.pending != nil {
		_, err = p.Repeat(ctx, &p.dst, &p.src, p.pending)
	}
	if err == nil && p.to.Data != nil {
		p.to.Pack(p.planes)
	}
	return err
}

// NewWorker returns a worker, which must be closed.
func (v *Video) NewWorker(backend engine.Backend) *Worker {
	w := &Worker{video: v, parts: make([]workerPart, len(v.parts))}
	for i, part := range v.parts {
		if w.parts[i] = (workerPart{Runner: NewRunner(backend, part.format.Shape, Options{Warn: v.warn}), src: part.format, dst: part.format}); v.temporal > 1 {
			w.parts[i].src.Guide = make([]float32, part.format.Samples())
		}
	}
	return w
}

// Begin does what has to be done in the frames' order, on one worker at a time. The samples of dst
// are src's or apart from them, in the same form. They must be src's if floats are averaged.
func (w *Worker) Begin(ctx context.Context, dst, src []Samples) error {
	v := w.video
	for i := range w.parts {
		own, part := &w.parts[i], &v.parts[i]
		own.dst.Data, own.src.Data, own.to, own.from = dst[i].Floats, src[i].Floats, dst[i].Packed, src[i].Packed
		own.unpacked, own.pending = own.src.Data != nil, part.held.Filters
		if own.pending == nil || part.held.Provisional() || part.history != nil || v.fade.fading {
			if err := own.unpack(); err != nil {
				return err
			}
		}
	}
	first := &w.parts[0]
	renew := v.fade.renews(first.src.Data)
	renew = v.shots != nil && v.shots.begins(first.src.Shape, first.at) || renew
	for i := range w.parts {
		own, part := &w.parts[i], &v.parts[i]
		var err error
		if renew || own.pending == nil || part.held.Provisional() && !isBlank(&own.src) {
			own.pending, err = nil, part.estimate(ctx, own, v.temporal)
		} else if part.history != nil {
			err = part.history.add(ctx, own.src.Data, own.src.Guide)
		}
		if err != nil {
			return err
		}
		if own.direct = nil; own.from.Data != nil && part.history == nil {
			own.direct = part.held.Filters
		}
	}
	return nil
}

func isBlank(frame *planar.Image) bool {
	for c := range frame.Channels {
		if lo, hi, _ := vec.Range(frame.Plane(c)); lo != hi {
			return false
		}
	}
	return true
}

// estimate filters a frame with the chain as it was given, and holds what that settles on.
func (p *videoPart) estimate(ctx context.Context, own *workerPart, temporal int) (err error) {
	if err := own.unpack(); err != nil {
		return err
	}
	if temporal > 1 && p.history == nil {
		if p.history, err = newHistory(own.backend, p.format, temporal); err != nil {
			return err
		}
	}
	if p.history != nil {
		p.history.start(own.src.Data, own.src.Guide)
	}
	result, err := own.Evolve(ctx, &own.dst, &own.src, p.outline)
	if err != nil {
		return err
	}
	if p.held = result.Result; p.history != nil {
		p.history.setNoise(result.Filters[0].Noise)
	}
	return nil
}

// Finish filters the frame of the last Begin, beside other workers. Once a worker has run the
// estimates that hold, it allocates and compiles nothing, unless a frame needs tiles.
func (w *Worker) Finish(ctx context.Context) error {
	for i := range w.parts {
		if err := w.parts[i].finish(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Device is where the first part is filtered now.
func (w *Worker) Device() engine.Device { return w.parts[0].backend.Device() }

// Close releases the sessions.
func (w *Worker) Close() {
	for i := range w.parts {
		w.parts[i].Close()
		w.parts[i].floats.Release()
	}
}
