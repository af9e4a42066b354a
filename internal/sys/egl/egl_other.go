//go:build !linux || !cgo || nogl

package egl

import (
	"errors"
	"runtime"
)

// Devices says why this build has no OpenGL.
func Devices() ([]Device, error) {
	if runtime.GOOS != "linux" {
		return nil, errors.New("OpenGL needs Linux, and this build is for " + runtime.GOOS)
	}
	return nil, errors.New("this build has no OpenGL, since it was made with CGO_ENABLED=0 or the tag nogl; build it with `make build`")
}

// Context is never called, since there are no devices.
func (Device) Context() Hooks { return Hooks{} }
