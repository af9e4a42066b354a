//go:build cgo

package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/pdefilter/pdefilter"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
)

type request struct {
	pdefilter.Config
	pdefilter.Layout
	filters []string
	// sampleBytes is 4 for floats, and 0 for an unknown type.
	sampleBytes int
	src, dst    unsafe.Pointer
	mask        []float32
}

// job runs apart from its caller, who can so see to signals and to progress.
type job struct {
	start  func()
	cancel context.CancelFunc
	// progress holds the bits of a float64.
	progress atomic.Uint64
	// err is set before done is closed.
	done chan struct{}
	err  error
}

func newJob(r request, tell func(report string)) *job {
	ctx, cancel := context.WithCancel(context.Background())
	j := &job{cancel: cancel, done: make(chan struct{})}
	j.start = sync.OnceFunc(func() {
		go func() {
			defer close(j.done)
			var report []byte
			if report, j.err = r.run(ctx, func(done float64) { j.progress.Store(math.Float64bits(done)) }); j.err != nil {
				report = []byte(j.err.Error())
			}
			tell(string(report))
		}()
	})
	return j
}

func (j *job) share() float64 { return math.Float64frombits(j.progress.Load()) }

func (j *job) ended() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

func (j *job) stop() {
	j.cancel()
	j.start()
	<-j.done
}

type argumentError struct{ error }

func isBadArgument(err error) bool {
	return errors.As(err, new(argumentError)) || errors.As(err, new(run.MaskError)) || errors.Is(err, pdefilter.ErrFilter)
}

// engines stay open, since they keep devices, compiled shaders and buffers.
var engines = struct {
	sync.Mutex
	open map[pdefilter.Config]*pdefilter.Engine
}{open: map[pdefilter.Config]*pdefilter.Engine{}}

func engineFor(config pdefilter.Config) (engine *pdefilter.Engine, err error) {
	options := devices.Options{Backend: string(config.Backend), Device: config.Device, Threads: config.Threads, Precision: string(config.Precision)}
	if err := options.Check(); err != nil {
		return nil, argumentError{err}
	}
	engines.Lock()
	defer engines.Unlock()
	if engines.open[config] == nil {
		engines.open[config], err = pdefilter.Open(config)
	}
	return engines.open[config], err
}

func (r request) shape() (planar.Shape, error) {
	shape := planar.Shape{Width: r.Width, Height: cmp.Or(r.Height, 1), Depth: cmp.Or(r.Depth, 1), Channels: cmp.Or(r.Channels, 1)}
	switch err := cmp.Or(shape.Validate(), planar.ValidateSpacing(r.Spacing)); {
	case err != nil:
		return shape, err
	case r.sampleBytes == 0:
		return shape, errors.New("the type of the samples is unknown; give PDEFILTER_FLOAT32, PDEFILTER_UINT8 or PDEFILTER_UINT16")
	case r.src == nil || r.dst == nil:
		return shape, errors.New("src or dst is NULL")
	}
	return shape, nil
}

func (r request) run(ctx context.Context, progress func(done float64)) (document []byte, err error) {
	// A panic would end the caller's process.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	shape, err := r.shape()
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, argumentError{err}
	}
	chain, err := pdefilter.Parse(r.filters...)
	if err != nil {
		return nil, err
	}
	engine, err := engineFor(r.Config)
	if err != nil {
		return nil, err
	}
	n := shape.Samples()
	var src, dst []float32
	var planes [][]float32
	packed := func(data unsafe.Pointer) planar.Packed {
		return planar.Packed{Data: unsafe.Slice((*byte)(data), n*r.sampleBytes), Wide: r.sampleBytes == 2, Peak: math.MaxUint16}
	}
	if r.sampleBytes == 4 {
		src, dst = unsafe.Slice((*float32)(r.src), n), unsafe.Slice((*float32)(r.dst), n)
	} else {
		src = make([]float32, n)
		// Conversion parts the channels for nothing, unless the mask would have to follow.
		if dst, planes = src, [][]float32{src}; r.Interleaved && len(r.mask) != n {
			r.Interleaved, planes = false, slices.Collect(slices.Chunk(src, shape.Pixels()))
		}
		packed(r.src).Unpack(planes)
	}
	_, report, err := engine.Apply(ctx, dst, src, r.Layout, chain, pdefilter.WithMask(r.mask), pdefilter.WithProgress(progress))
	if err != nil {
		return nil, err
	}
	if planes != nil {
		packed(r.dst).Pack(planes)
	}
	return json.Marshal(struct {
		Backend  pdefilter.Backend `json:"backend"`
		Device   string            `json:"device"`
		Filters  []string          `json:"filters"`
		Noise    string            `json:"noise"`
		Steps    int               `json:"steps"`
		Warnings []string          `json:"warnings"`
	}{report.Backend, report.Device, report.Chain.Filters(), report.Noise, report.Steps, append([]string{}, report.Warnings...)})
}
