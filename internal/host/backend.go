//go:build linux && cgo

package host

import (
	"errors"
	"fmt"
	"sync"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/host/egl"
	"github.com/pdefilter/pdefilter/internal/shaders"
)

type backend struct {
	thread
	traits
	chooser chooser
	planner planner
	pace    pace
	// mapping is held for reading while a session copies to or from the driver's memory.
	mapping sync.RWMutex
	// kernels, by source, and framebuffer belong to the thread.
	kernels     map[string]*kernel
	framebuffer uint32

	// mutex guards limits.memory, the idle storage and the count of open sessions.
	mutex    sync.Mutex
	idle     []*storage
	sessions int
}

// Open starts a backend on a device, with a context that needs no display.
func Open(device egl.Device, options Options) (engine.Backend, error) {
	var context *egl.Context
	return open(Context{
		MakeCurrent: func() (err error) {
			context, err = egl.NewContext(device)
			return err
		},
		Release:     func() { context.Destroy() },
		ProcAddress: egl.ProcAddress,
	}, options, device.Software)
}

// OpenOn starts a backend on a context of OpenGL 4.3 or later that is current on no thread.
func OpenOn(context Context, options Options) (engine.Backend, error) {
	return open(context, options, false)
}

func open(context Context, options Options, software bool) (engine.Backend, error) {
	b := &backend{kernels: map[string]*kernel{}}
	err := b.start(context, func() error {
		err := loadFunctions(context.ProcAddress)
		if err == nil {
			b.traits, b.commands, err = inspect()
		}
		if err == nil {
			gl.GenFramebuffers(1, &b.framebuffer)
			gl.BindFramebuffer(gl.READ_FRAMEBUFFER, b.framebuffer)
			if b.software {
				primeAllocator()
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	b.software = b.software || software
	b.chooser.init(b, options)
	return b, nil
}

// Device implements engine.Backend.
func (b *backend) Device() engine.Device {
	device := engine.Device{Backend: "gl", Name: b.renderer, Software: b.software}
	if b.chooser.forced != "" {
		device.Name += ", " + string(b.chooser.forced) + " schedule"
	}
	return device
}

// MaxTile implements engine.Backend. Its answer holds for any schedule that may yet be chosen.
func (b *backend) MaxTile(grid engine.Grid, spans []engine.Span) [3]int {
	size, limits := grid.Size, b.currentLimits()
	limits.memory = int64(float64(limits.memory) / (1 + engine.CoarseShare(spans)))
	for _, schedule := range b.chooser.possible() {
		n := needsOf(schedule.Lanes(), grid.Channels)
		for _, span := range engine.Stencils(spans) {
			// Run reports a scheme that has no plan.
			if recipe, err := b.planner.recipe(span.Scheme, schedule, b.target()); err == nil {
				n = n.with(recipe)
			}
		}
		size = limits.fit(size, n)
	}
	return size
}

func (b *backend) target() shaders.Target {
	return shaders.Target{SharedBytes: b.sharedBytes, Software: b.software}
}

func (b *backend) currentLimits() limits {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.limits
}

// Open implements engine.Backend.
func (b *backend) Open(grid engine.Grid) (engine.Session, error) {
	s, err := b.openWith(grid, b.chooser.current(grid))
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (b *backend) openWith(grid engine.Grid, schedule shaders.Schedule) (*session, error) {
	if grid.Axes < 1 || grid.Axes > 3 || grid.Channels < 1 || min(grid.Size[0], grid.Size[1], grid.Size[2]) < 1 {
		return nil, fmt.Errorf("a grid of %v with %d channels is empty", grid.Size, grid.Channels)
	}
	storage, err := b.takeStorage(grid)
	if err != nil {
		return nil, err
	}
	return &session{backend: b, storage: storage, schedule: schedule, done: make(chan error, 1), word: new(uint32)}, nil
}

// Close implements engine.Backend. It deletes what closed sessions left, which would outlive a context that shares its objects.
func (b *backend) Close() error {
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
		gl.DeleteFramebuffers(1, &b.framebuffer)
		return nil
	})
	b.stop()
	if errors.Is(err, errClosed) || errors.Is(err, engine.ErrDeviceLost) {
		return nil
	}
	return err
}
