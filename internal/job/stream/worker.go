package stream

import (
	"context"
	"fmt"

	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// worker converts and filters one frame at a time.
type worker struct {
	*pipeline
	filter  *run.Worker
	buffer  memory.Buffer
	samples *unpacked
	// planes has the samples of each part.
	planes [][]float32
}

func (p *pipeline) newWorker() (*worker, error) {
	w := &worker{pipeline: p}
	data, err := w.buffer.Samples(p.samples)
	if err != nil {
		return nil, err
	}
	w.samples, w.filter = p.unpackedIn(data), p.video.NewWorker(p.backend)
	for i := range p.parts {
		w.planes = append(w.planes, w.samples.part(i))
	}
	return w, nil
}

func (w *worker) work(ctx context.Context) {
	defer w.buffer.Release()
	defer w.filter.Close()
	for {
		f, unpacked, err := w.take(ctx)
		if f == nil {
			return
		}
		if !unpacked {
			w.samples.unpack(f.data)
		}
		if err == nil {
			err = w.filter.Finish(ctx)
		}
		if w.samples.pack(f.data); err != nil {
			err = fmt.Errorf("frame %d: %w", f.number, err)
		}
		f.filtered <- err
	}
}

// take gets the next frame, or nil after the last, and does what has to be done in the frames' order.
func (w *worker) take(ctx context.Context) (f *frame, unpacked bool, err error) {
	w.turn.Lock()
	defer w.turn.Unlock()
	select {
	case f = <-w.toFilter:
	case <-ctx.Done():
	}
	if f == nil {
		return nil, false, nil
	}
	if unpacked = w.video.Watches(); unpacked {
		w.samples.unpack(f.data)
	}
	return f, unpacked, w.filter.Begin(ctx, w.planes, w.planes)
}
