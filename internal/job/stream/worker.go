package stream

import (
	"context"
	"fmt"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// worker filters one frame at a time.
type worker struct {
	*pipeline
	filter *run.Worker
	parts  []run.Samples
	// floats is nil for a plain format, whose bytes a device can take as they are.
	floats *unpacked
	buffer memory.Buffer
}

// isPlain reports whether each part has a block to itself, of little-endian integers in the order of its channels.
func (l *FrameFormat) isPlain() bool {
	plain := !l.encoding.Type.IsFloat() && !l.encoding.BigEndian && len(l.blocks) == len(l.parts)
	for i := 0; plain && i < len(l.parts); i++ {
		part, planes := l.parts[i], l.blocks[i].planes
		plain = len(planes) == part.Channels && planes[0] == part.start && slices.IsSorted(planes)
	}
	return plain
}

func (p *pipeline) newWorker() (*worker, error) {
	w := &worker{pipeline: p, parts: make([]run.Samples, len(p.parts))}
	if !p.isPlain() {
		data, err := w.buffer.Samples(p.samples)
		if err != nil {
			return nil, err
		}
		w.floats = p.unpackedIn(data)
		for i := range w.parts {
			w.parts[i].Floats = w.floats.part(i)
		}
	}
	w.filter = p.video.NewWorker(p.backend)
	return w, nil
}

func (w *worker) work(ctx context.Context) {
	defer w.close()
	for {
		f, unpacked, err := w.take(ctx)
		if f == nil {
			return
		}
		if w.floats != nil && !unpacked {
			w.floats.unpack(f.data)
		}
		if err == nil {
			err = w.filter.Finish(ctx)
		}
		if err != nil {
			err = fmt.Errorf("frame %d: %w", f.number, err)
		} else if w.floats != nil {
			w.floats.pack(f.data)
		}
		f.filtered <- err
	}
}

func (w *worker) close() {
	w.filter.Close()
	w.buffer.Release()
	w.tally.Lock()
	defer w.tally.Unlock()
	w.device = w.filter.Device()
}

// take gets the next frame, or nil after the last, and does what has to be done in the frames' order.
func (w *worker) take(ctx context.Context) (f *frame, unpacked bool, err error) {
	w.turn.Lock()
	defer w.turn.Unlock()
	select {
	case f = <-w.toFilter:
	case <-ctx.Done():
	}
	switch {
	case f == nil:
		return nil, false, nil
	case w.floats == nil:
		size := codec.SampleSize(w.encoding.Type)
		for i, b := range w.blocks {
			w.parts[i].Packed = planar.Packed{Data: f.data[b.start:][:b.pixels*len(b.planes)*size], Wide: size > 1, Interleaved: true, Peak: w.peak}
		}
	case w.video.Watches():
		w.floats.unpack(f.data)
		unpacked = true
	}
	return f, unpacked, w.filter.Begin(ctx, w.parts, w.parts)
}
