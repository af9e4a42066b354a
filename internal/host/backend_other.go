//go:build !linux || !cgo

package host

import (
	"errors"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/host/egl"
)

// Open says why this build has no OpenGL.
func Open(egl.Device, Options) (engine.Backend, error) {
	return nil, errors.New("this build has no OpenGL")
}

// OpenOn says why this build has no OpenGL.
func OpenOn(Context, Options) (engine.Backend, error) { return Open(egl.Device{}, Options{}) }
