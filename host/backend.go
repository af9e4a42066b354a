//go:build linux && cgo && !nogl

package host

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/shaders"
)

type backend struct {
	thread
	traits
	chooser chooser
	planner planner
	pace    pace
	// mapping is held for reading while a session copies to or from the driver's memory.
	mapping sync.RWMutex
	// kernels, by source, framebuffer and the buffers for weights belong to the thread.
	kernels     map[string]*kernel
	framebuffer uint32
	weights     [3]uint32

	// busy counts the runs under way, begun all runs, and compiling the nanoseconds spent on that.
	busy, begun, compiling atomic.Int64

	// mutex guards the idle storage, the count of open sessions and the bytes of all textures.
	mutex    sync.Mutex
	idle     []*storage
	sessions int
	claimed  int64
}

// OpenOn starts a backend on a context of OpenGL 4.3 or later that is current on no thread.
func OpenOn(context Context, options Options) (engine.Backend, error) {
	b := &backend{kernels: map[string]*kernel{}}
	err := b.start(context, func() error {
		err := loadFunctions(context.ProcAddress)
		if err == nil {
			b.traits, b.commands, err = inspect()
		}
		if err == nil {
			gl.GenBuffers(int32(len(b.weights)), &b.weights[0])
			gl.GenFramebuffers(1, &b.framebuffer)
			gl.BindFramebuffer(gl.READ_FRAMEBUFFER, b.framebuffer)
			if b.target.Vendor == compute.Software {
				primeAllocator()
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if options.Software {
		b.target.Vendor = compute.Software
	}
	b.chooser.init(b.Driver(), options)
	return b, nil
}

// Driver implements compute.Checked.
func (b *backend) Driver() string { return b.vendor + " | " + b.renderer + " | " + b.version }

// Device implements engine.Backend.
func (b *backend) Device() engine.Device {
	device := engine.Device{Backend: "gl", Name: b.renderer, Software: b.target.Vendor == compute.Software}
	if b.chooser.forced != "" {
		device.Name += ", " + string(b.chooser.forced) + " schedule"
	}
	return device
}

// MaxTile implements engine.Backend. Its answer holds for any schedule that may yet be chosen.
func (b *backend) MaxTile(grid planar.Grid, spans []filter.Span) [3]int {
	size, limits := grid.Size, b.limits
	limits.memory = int64(float64(limits.memory) / (1 + filter.CoarseShare(spans)))
	for _, schedule := range b.candidates(grid, spans, true) {
		n := needsOf(schedule.Lanes(), grid.Channels)
		for _, span := range filter.Stencils(spans) {
			n = n.with(b.planner.recipe(span.Scheme, schedule, b.target))
		}
		size = limits.fit(size, n)
	}
	return size
}

// HostPlanes implements engine.Backend. A driver may keep two textures, temporaries and a staging copy in the machine's memory.
func (*backend) HostPlanes(channels int, spans []filter.Span) int {
	return int(math.Ceil(float64(5*channels*filter.StatePlanes(spans)) * (1 + filter.CoarseShare(spans))))
}

// Open implements engine.Backend.
func (b *backend) Open(grid planar.Grid) (engine.Session, error) {
	s, err := b.openWith(grid, b.candidates(grid, nil, false)[0])
	if err != nil {
		return nil, err
	}
	// Textures that served this grid will most likely do so again.
	if b.chooser.forced == "" && s.held.lanes > 1 {
		s.schedule = shaders.Marching
	}
	return s, nil
}

func (b *backend) openWith(grid planar.Grid, schedule shaders.Schedule) (*session, error) {
	if grid.Axes < 1 || grid.Axes > 3 || grid.Channels < 1 || min(grid.Size[0], grid.Size[1], grid.Size[2]) < 1 {
		return nil, fmt.Errorf("a grid of %v with %d channels is empty", grid.Size, grid.Channels)
	}
	storage, err := b.takeStorage(grid)
	if err != nil {
		return nil, err
	}
	return &session{backend: b, storage: storage, schedule: schedule, done: make(chan error, 1)}, nil
}

// Close implements engine.Backend. It deletes what closed sessions left, which would outlive a context that shares its objects.
func (b *backend) Close() error {
	b.chooser.save()
	b.mapping.Lock()
	defer b.mapping.Unlock()
	err := b.once("closing", func() error {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		for _, storage := range b.idle {
			storage.free()
		}
		b.idle = nil
		b.deleteKernels()
		gl.DeleteBuffers(int32(len(b.weights)), &b.weights[0])
		gl.DeleteFramebuffers(1, &b.framebuffer)
		return nil
	})
	b.stop()
	if errors.Is(err, errClosed) || errors.Is(err, engine.ErrDeviceLost) {
		return nil
	}
	return err
}
