package pdefilter

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
)

// Frames is a chain that is prepared for frames of one layout.
//
// Parameters that are estimated come from the first frame that is not blank, and
// then hold still, so that a video does not flicker. A chain that measures noise
// does so again with the first frame after each cut. Such a frame also compiles what
// is needed. The others allocate nothing and compile nothing, unless they are
// larger than the device can hold or have more missing samples than any before.
//
// Calls on one Frames take turns. Prepare one for each stream that is to run at once.
type Frames struct {
	owner  *Engine
	layout Layout
	chain  Chain
	video  *run.Video

	mutex sync.Mutex
	// worker is nil unless the chain is open.
	worker   *run.Worker
	dst, src [1]run.Samples
	// planar has samples once a frame has needed regrouping.
	planar   planar.Image
	warnings []string
}

// Prepare checks a chain against a layout. Close the result when its frames end.
func (e *Engine) Prepare(layout Layout, chain Chain) (*Frames, error) {
	frame, err := layout.describe()
	if err != nil {
		return nil, err
	}
	pool, err := e.enter()
	if err != nil {
		return nil, err
	}
	defer e.calls.Done()
	f := &Frames{owner: e, layout: layout, chain: Chain{chain.orDefault()}, planar: frame}
	warn := func(message string) { f.warnings = append(f.warnings, message) }
	if f.video, err = run.NewVideo([]planar.Image{frame}, chain.orDefault(), run.VideoOptions{Warn: warn}); err != nil {
		return nil, err
	}
	work := devices.Work{Images: math.Inf(1)}
	if work.Grid, work.Spans = f.video.Steps(); layout.EightBit {
		work.SampleBytes = 1
	}
	backend, err := pool.For(work)
	if err != nil {
		return nil, err
	}
	f.worker = f.video.NewWorker(backend)
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.prepared[f] = struct{}{}
	return f, nil
}

// Apply filters one frame. dst is src itself, or as long as src and apart from it.
func (f *Frames) Apply(ctx context.Context, dst, src []float32) error {
	if err := begin(ctx, f, dst, src); err != nil {
		return err
	}
	defer f.mutex.Unlock()
	if !f.layout.needsRegrouping() {
		return f.filter(ctx, run.Samples{Floats: dst}, run.Samples{Floats: src})
	}
	if f.planar.Data == nil {
		f.planar.Data = make([]float32, f.planar.Samples())
	}
	whole := run.Samples{Floats: f.planar.Data}
	deinterleave(&f.planar, src)
	if err := f.filter(ctx, whole, whole); err != nil {
		return err
	}
	interleave(dst, &f.planar)
	return nil
}

// ApplyBytes is Apply for a frame of bytes, whose layout must have EightBit set. It rounds to nearest and clamps.
func (f *Frames) ApplyBytes(ctx context.Context, dst, src []byte) error {
	if err := begin(ctx, f, dst, src); err != nil {
		return err
	}
	defer f.mutex.Unlock()
	if !f.layout.EightBit {
		return errors.New("a frame of bytes needs a layout with EightBit set")
	}
	packed := func(data []byte) run.Samples {
		return run.Samples{Packed: planar.Packed{Data: data, Interleaved: f.layout.Interleaved, Peak: math.MaxUint8}}
	}
	return f.filter(ctx, packed(dst), packed(src))
}

func (f *Frames) filter(ctx context.Context, dst, src run.Samples) error {
	f.dst[0], f.src[0] = dst, src
	if err := f.worker.Begin(ctx, f.dst[:], f.src[:]); err != nil {
		return err
	}
	return f.worker.Finish(ctx)
}

// begin checks a call's arguments. Unless it fails, it holds the mutex.
func begin[Sample float32 | byte](ctx context.Context, f *Frames, dst, src []Sample) error {
	if f == nil {
		return ErrClosed
	}
	if ctx == nil {
		return errNilContext
	}
	f.mutex.Lock()
	err := ErrClosed
	if f.worker != nil {
		err = checkSlices(f.planar.Shape, dst, src)
	}
	if err != nil {
		f.mutex.Unlock()
	}
	return err
}

// Chain returns the filters as the last frame had them, with every default and
// estimate filled in. Before the first frame it returns them as they were given.
func (f *Frames) Chain() Chain {
	if f == nil {
		return Chain{}
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.video == nil || f.video.Held(0).Filters == nil {
		return f.chain
	}
	return Chain{f.video.Held(0).Chain()}
}

// Warnings tells of each time so far that a device failed, and a frame was started again.
func (f *Frames) Warnings() []string {
	if f == nil {
		return nil
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return slices.Clone(f.warnings)
}

// Close waits for the frame that is running, and releases the buffers. Closing again does nothing.
func (f *Frames) Close() error {
	if f == nil {
		return nil
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.worker == nil {
		return nil
	}
	f.worker.Close()
	f.worker, f.planar.Data = nil, nil
	f.owner.mutex.Lock()
	defer f.owner.mutex.Unlock()
	delete(f.owner.prepared, f)
	return nil
}
