// Package stream filters video from a pipe into a pipe. One goroutine reads, one
// writes, and between them several frames are filtered at once, so that one's
// conversion and transfers overlap the other's steps.
package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// Options describe a run.
type Options struct {
	Chain filter.Chain
	// Temporal, if above 1, averages about so many frames where the picture stands still, ahead of denoise.
	Temporal int
	// Raw describes frames that have no headers. Nil means Y4M.
	Raw *FrameFormat
	// Backend gives the backend for some work. Run does not close it.
	Backend func(work devices.Work) (engine.Backend, error)
	// Warn, unless it is nil, is told of failing devices, once for each message.
	Warn func(message string)
	// Memory bounds the frames in flight, in bytes. Zero means memory.DefaultBudget.
	Memory int64
}

// Report tells what a run did, up to its end or its failure.
type Report struct {
	// FrameFormat is nil if the run never began.
	FrameFormat *FrameFormat
	Device      engine.Device
	// Planes is empty until a frame has been filtered.
	Planes []Plane
	Frames int64
	// Elapsed runs from the arrival of the first frame to the writing of the last.
	Elapsed time.Duration
	// A frame's latency runs from the reading of its last byte to the writing of that. Both are within 1%.
	MedianLatency, P99Latency time.Duration
}

// Plane is the chain that a plane ended with, with every default and estimate filled in.
type Plane struct {
	// Name is "Y", "U", "V" or "RGB".
	Name  string
	Chain filter.Chain
	// Noise describes the chain's noise model, if it has one.
	Noise string
}

// FramesPerSecond is 0 for a run without frames.
func (r *Report) FramesPerSecond() float64 {
	return float64(r.Frames) / max(r.Elapsed, time.Nanosecond).Seconds()
}

// ErrOutputClosed ends a run whose reader has had enough.
var ErrOutputClosed = errors.New("the output was closed")

// frame goes round from the reader through a worker to the writer, and is filtered in place.
type frame struct {
	// marker is the frame's Y4M header, if it has one.
	marker, data []byte
	number       int
	arrived      time.Time
	filtered     chan error
}

// spareFrames are the one being read and the one being written.
const spareFrames = 2

// framesInFlight grows with a CPU's threads, since a frame's small planes and passes keep only a few of them busy.
func framesInFlight(backend engine.Backend) int {
	const threadsPerFrame = 4
	if cpu, is := backend.(interface{ Threads() int }); is {
		return max(cpu.Threads()/threadsPerFrame, 2)
	}
	return 2
}

type pipeline struct {
	Options
	*FrameFormat
	backend engine.Backend
	// Each channel has room for every frame.
	free, toFilter, toWrite chan *frame
	// readErr is set before toWrite is closed.
	readErr error

	// turn is held from taking a frame until its parameters are known.
	turn  sync.Mutex
	video *run.Video

	// tally guards what the writer counts.
	tally       sync.Mutex
	latencies   histogram
	first, last time.Time
	warned      []string
	// device is where the last worker ended.
	device engine.Device
}

// Run filters frames until the input ends. Every whole frame before a fault of the input is
// written. If it ends early, a read or a write that was blocked may return only after Run has.
func Run(ctx context.Context, output io.Writer, input io.Reader, options Options) (Report, error) {
	if pipe, ok := input.(syscall.Conn); ok {
		widenPipe(pipe)
	}
	if pipe, ok := output.(syscall.Conn); ok {
		widenPipe(pipe)
	}
	var in *source
	if err := await(ctx, func() (err error) { in, err = openSource(input, options.Raw); return inputError(err) }); err != nil {
		return Report{}, err
	}
	p := &pipeline{Options: options, FrameFormat: in.FrameFormat}
	workers, err := p.plan()
	if err != nil {
		return Report{}, err
	}
	err = p.run(ctx, output, in, workers)
	return p.report(), err
}

// await returns when work does or the context ends, since a pipe can block for ever.
func await(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func inputError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("standard input: %w", err)
}

// plan checks the chain, opens the backend, and returns how many workers the budget has room for.
func (p *pipeline) plan() (workers int, err error) {
	formats := make([]planar.Image, len(p.parts))
	for i, part := range p.parts {
		formats[i] = planar.Image{Shape: part.Shape, Type: p.encoding.Type}
	}
	if p.video, err = run.NewVideo(formats, p.Chain, run.VideoOptions{Temporal: p.Temporal, White: p.peak, Warn: p.warn}); err != nil {
		return 0, err
	}
	work := devices.Work{Images: math.Inf(1)}
	if work.Grid, work.Spans = p.video.Steps(); p.isPlain() {
		work.SampleBytes = codec.SampleSize(p.encoding.Type)
	}
	if p.backend, err = p.Backend(work); err != nil {
		return 0, err
	}
	spare, perWorker := p.video.Bytes(p.backend)
	spare, perWorker = spare+spareFrames*int64(p.bytes), perWorker+4*int64(p.samples)+int64(p.bytes)
	budget := cmp.Or(p.Memory, memory.DefaultBudget())
	if budget < spare+perWorker {
		return 0, fmt.Errorf("frames of %v need %s of memory, and the budget is %s; give --memory %[2]s or more",
			p.FrameFormat, memory.FormatSize(spare+perWorker), memory.FormatSize(budget))
	}
	return int(min((budget-spare)/perWorker, int64(framesInFlight(p.backend)))), nil
}

func (p *pipeline) warn(message string) {
	p.tally.Lock()
	defer p.tally.Unlock()
	if p.Warn != nil && !slices.Contains(p.warned, message) {
		p.warned = append(p.warned, message)
		p.Warn(message)
	}
}

func (p *pipeline) run(ctx context.Context, output io.Writer, in *source, workers int) error {
	defer p.video.Close()
	count := workers + spareFrames
	p.free, p.toFilter, p.toWrite = make(chan *frame, count), make(chan *frame, count), make(chan *frame, count)
	for range count {
		p.free <- &frame{data: make([]byte, p.bytes), filtered: make(chan error, 1)}
	}
	ctx, cancel := context.WithCancel(ctx)
	var group sync.WaitGroup
	defer group.Wait()
	defer cancel()
	for range workers {
		w, err := p.newWorker()
		if err != nil {
			return err
		}
		group.Go(func() { w.work(ctx) })
	}
	go p.read(ctx, in)
	return await(ctx, func() error { return p.write(ctx, output, in.header) })
}

func (p *pipeline) read(ctx context.Context, in *source) {
	defer close(p.toWrite)
	defer close(p.toFilter)
	for {
		select {
		case <-ctx.Done():
			p.readErr = ctx.Err()
			return
		case f := <-p.free:
			if err := in.read(f); err != nil {
				if !errors.Is(err, io.EOF) {
					p.readErr = inputError(err)
				}
				return
			}
			f.number, f.arrived = in.count, time.Now()
			p.toFilter <- f
			p.toWrite <- f
		}
	}
}

func (p *pipeline) write(ctx context.Context, output io.Writer, header []byte) error {
	if err := send(output, header); err != nil {
		return err
	}
	for f := range p.toWrite {
		var err error
		select {
		case err = <-f.filtered:
		case <-ctx.Done():
			err = ctx.Err()
		}
		if err == nil {
			err = send(output, f.marker, f.data)
		}
		if err != nil {
			return err
		}
		p.count(f)
		p.free <- f
	}
	return p.readErr
}

func send(output io.Writer, pieces ...[]byte) error {
	for _, piece := range pieces {
		if len(piece) == 0 {
			continue
		}
		if _, err := output.Write(piece); isClosedPipe(err) {
			return ErrOutputClosed
		} else if err != nil {
			return fmt.Errorf("standard output: cannot write: %w", withoutPath(err))
		}
	}
	return nil
}

func (p *pipeline) count(f *frame) {
	p.tally.Lock()
	defer p.tally.Unlock()
	if p.last = time.Now(); p.first.IsZero() {
		p.first = f.arrived
	}
	p.latencies.add(p.last.Sub(f.arrived))
}

// report comes after the workers have ended.
func (p *pipeline) report() Report {
	p.tally.Lock()
	defer p.tally.Unlock()
	report := Report{
		FrameFormat: p.FrameFormat, Device: cmp.Or(p.device, p.backend.Device()), Frames: p.latencies.total, Elapsed: p.last.Sub(p.first),
		MedianLatency: p.latencies.quantile(0.5), P99Latency: p.latencies.quantile(0.99),
	}
	for i, part := range p.parts {
		if held := p.video.Held(i); held.Filters != nil {
			report.Planes = append(report.Planes, Plane{Name: part.name, Chain: held.Chain(), Noise: held.Noise()})
		}
	}
	return report
}
