package stream

import (
	"context"
	"fmt"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/frames"
	"github.com/pdefilter/pdefilter/internal/memory"
	"github.com/pdefilter/pdefilter/internal/vec"
)

// worker filters one frame at a time, with a session of its own for each part.
type worker struct {
	*pipeline
	buffer  memory.Buffer
	samples *unpacked
	filters []partFilter
	// guides has one for each part, which is nil unless frames are averaged.
	guides [][]float32
}

type partFilter struct {
	*frames.Filter
	// version is that of the estimate that it follows.
	version int
	// ran says that the part of the current frame was filtered as it was estimated.
	ran bool
}

func (p *pipeline) newWorker() (*worker, error) {
	w := &worker{pipeline: p, filters: make([]partFilter, len(p.parts)), guides: make([][]float32, len(p.parts))}
	data, err := w.buffer.Samples(p.samples * p.workerPlanes())
	if err != nil {
		return nil, err
	}
	w.samples = p.unpackedIn(data)
	for i := range p.histories {
		w.guides[i] = p.unpackedIn(data[p.samples:]).part(i)
	}
	return w, nil
}

func (w *worker) close() {
	for _, filter := range w.filters {
		if filter.Filter != nil {
			filter.Close()
		}
	}
	w.buffer.Release()
}

func (w *worker) work(ctx context.Context) {
	for {
		f, unpacked, err := w.take(ctx)
		if f == nil {
			return
		}
		if err == nil {
			err = w.filter(ctx, f, unpacked)
		}
		if err != nil {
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
	renew := false
	if unpacked = w.estimates.open() || w.histories != nil; unpacked {
		w.samples.unpack(f.data)
		lo, hi, _ := vec.Range(w.samples.part(0))
		renew = w.estimates.renews(lo, hi, w.peak)
		renew = w.estimates.shots != nil && w.estimates.shots.Begins(w.parts[0].Shape, w.samples.part(0)) || renew
	}
	for i := range w.filters {
		filter, current := &w.filters[i], &w.estimates.parts[i]
		filter.ran = renew || current.provisional && !isBlank(w.samples.part(i))
		if filter.ran {
			err = w.estimate(ctx, i)
		} else {
			err = w.follow(ctx, i)
		}
		if err != nil {
			return f, unpacked, err
		}
		filter.version = current.version
	}
	return f, unpacked, nil
}

func isBlank(samples []float32) bool {
	lo, hi, _ := vec.Range(samples)
	return lo == hi
}

// follow readies a part's filter for the estimate that holds, and averages the part with those before it.
func (w *worker) follow(ctx context.Context, index int) error {
	if current := &w.estimates.parts[index]; w.filters[index].version != current.version {
		if err := w.prepare(index, current.chain); err != nil {
			return err
		}
	}
	if w.histories == nil {
		return nil
	}
	return w.histories[index].Add(ctx, w.samples.part(index), w.guides[index])
}

// estimate filters a part with the chain as it was given, and keeps what that settles on.
func (w *worker) estimate(ctx context.Context, index int) error {
	if err := w.prepare(index, w.Chain); err != nil {
		return err
	}
	filter, samples := w.filters[index], w.samples.part(index)
	if w.histories != nil {
		w.histories[index].Start(samples, w.guides[index])
	}
	if err := filter.Run(ctx, samples, samples); err != nil {
		return err
	}
	if w.histories != nil {
		w.histories[index].SetNoise(filter.Result().Filters[0].Noise)
	}
	current := &w.estimates.parts[index]
	*current = estimate{chain: filter.Chain(), noise: filter.Result().Noise(), version: current.version + 1, provisional: filter.Provisional()}
	if !current.provisional && w.estimates.shots == nil {
		return nil
	}
	// The filter would go on to make estimates of its own.
	return w.prepare(index, current.chain)
}

func (p *pipeline) format(part int) frames.Format {
	return frames.Format{Shape: p.parts[part].Shape, Type: p.encoding.Type}
}

func (w *worker) prepare(index int, chain engine.Chain) error {
	format := w.format(index)
	format.Guide = w.guides[index]
	filter, err := frames.Prepare(w.backend, format, chain)
	if err != nil {
		return err
	}
	if old := w.filters[index].Filter; old != nil {
		old.Close()
	}
	w.filters[index].Filter = filter
	return nil
}

func (w *worker) filter(ctx context.Context, f *frame, unpacked bool) error {
	if !unpacked {
		w.samples.unpack(f.data)
	}
	for i, filter := range w.filters {
		if filter.ran {
			continue
		}
		samples := w.samples.part(i)
		if err := filter.Run(ctx, samples, samples); err != nil {
			return err
		}
	}
	w.samples.pack(f.data)
	return nil
}
