// Package host is the OpenGL backend: contexts, ping-pong textures, dispatch,
// and the choice of schedule. Its shaders come from package shaders.
package host

import (
	"cmp"
	"errors"
	"fmt"
	"unsafe"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/sys/egl"
	"github.com/pdefilter/pdefilter/shaders"
)

// Options tune a backend. The zero value is the usual choice.
type Options struct {
	// Schedule overrides the measured choice.
	Schedule shaders.Schedule
	// CacheDir is where that choice is kept. It defaults to pdefilter in the user's cache directory.
	CacheDir string
	// Software marks a device that is known to be no GPU. The common rasterisers are also told by their names.
	Software bool
}

// Context is an OpenGL context that a backend takes for its own, such as that of
// a hidden window which shares objects with a visible one. All three functions
// are called on the backend's thread.
type Context struct {
	MakeCurrent func() error
	// Release is called at the end, if MakeCurrent succeeded.
	Release     func()
	ProcAddress func(name string) unsafe.Pointer
}

// Open starts a backend on the first device that works, with a context that needs no display. It
// prefers a GPU to a software rasteriser. Unlike package pdefilter, it does not ask which GPUs a scheduler has granted.
func Open(options Options) (engine.Backend, error) {
	devices, err := egl.Devices()
	for _, software := range []bool{false, true} {
		for _, device := range devices {
			if options.Software = software; device.Software != software {
				continue
			}
			backend, refusal := OpenOn(Context(device.Context()), options)
			if refusal == nil {
				return backend, nil
			}
			err = errors.Join(err, refusal)
		}
	}
	return nil, fmt.Errorf("no OpenGL device works: %w", cmp.Or(err, errors.New("EGL lists none")))
}
