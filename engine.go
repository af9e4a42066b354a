package pdefilter

import (
	"errors"
	"strings"
	"sync"

	"github.com/pdefilter/pdefilter/internal/devices"
)

// Backend is a way of computing. CPU and Ref agree bit for bit at [Exact] precision, and GL to within rounding.
type Backend string

// The backends. One that is asked for by name never falls back to another.
const (
	// Auto takes a hardware GPU for work that repays it, and else the CPU.
	Auto Backend = "auto"
	// GL is OpenGL 4.3 compute shaders. It accepts a software rasteriser.
	GL Backend = "gl"
	// CPU is vectorised and threaded.
	CPU Backend = "cpu"
	// Ref is the plain, slow code that the others are checked against.
	Ref Backend = "ref"
)

// Precision is how closely the CPU backend follows Ref.
type Precision string

// The precisions. Neither depends on tiles or threads.
const (
	// Exact is bit for bit.
	Exact Precision = "exact"
	// Fast is to within rounding, as GL is. It speeds up some filters, and its last bits depend on the processor.
	Fast Precision = "fast"
)

// Config says where an engine computes. The zero value picks the fastest.
type Config struct {
	// Backend is Auto if it is empty.
	Backend Backend
	// Device is an OpenGL device's number as `pdefilter devices` shows it, such as
	// "1". It turns Auto into GL. If it is empty, any device will do.
	Device string
	// Threads bounds the CPU backend. Zero means all cores.
	Threads int
	// Precision is Exact if it is empty.
	Precision Precision
}

// ErrClosed is the error of an [Engine] or [Frames] that is not open.
var ErrClosed = errors.New("the engine or its prepared chain is not open")

// Engine runs chains. It keeps devices, compiled programs and buffers between
// calls, so a program should open one and share it.
type Engine struct {
	mutex sync.Mutex
	// pool is nil unless the engine is open.
	pool     *devices.Pool
	calls    sync.WaitGroup
	prepared map[*Frames]struct{}
}

// Open returns an engine, which must be closed. It fails if the backend that the configuration names cannot run here.
func Open(config Config) (*Engine, error) {
	if strings.Contains(config.Device, ",") {
		return nil, errors.New("an engine runs on one device; open one for each")
	}
	return open(devices.Options{Backend: string(config.Backend), Device: config.Device, Threads: config.Threads, Precision: string(config.Precision)})
}

func open(options devices.Options) (*Engine, error) {
	pool, err := devices.New(options)
	if err != nil {
		return nil, err
	}
	if !pool.MayFallBack() {
		if _, err := pool.For(devices.Work{}); err != nil {
			return nil, errors.Join(err, pool.Close())
		}
	}
	return &Engine{pool: pool, prepared: map[*Frames]struct{}{}}, nil
}

// enter starts a call, which ends with e.calls.Done.
func (e *Engine) enter() (*devices.Pool, error) {
	if e == nil {
		return nil, ErrClosed
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.pool == nil {
		return nil, ErrClosed
	}
	e.calls.Add(1)
	return e.pool, nil
}

// Close waits for the calls that are running, and releases the devices and every
// [Frames] of this engine. Later calls fail with [ErrClosed]. Closing again does nothing.
func (e *Engine) Close() error {
	if e == nil {
		return nil
	}
	e.mutex.Lock()
	pool := e.pool
	e.pool = nil
	e.mutex.Unlock()
	if pool == nil {
		return nil
	}
	e.calls.Wait()
	e.mutex.Lock()
	prepared := e.prepared
	e.prepared = nil
	e.mutex.Unlock()
	for frames := range prepared {
		frames.Close()
	}
	return pool.Close()
}
