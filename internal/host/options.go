// Package host is the OpenGL backend: contexts, ping-pong textures, dispatch,
// and the choice of schedule. Its shaders come from package shaders.
package host

import (
	"unsafe"

	"github.com/pdefilter/pdefilter/internal/shaders"
)

// Options tune a backend. The zero value is the usual choice.
type Options struct {
	// Schedule overrides the measured choice.
	Schedule shaders.Schedule
	// CacheDir is where that choice is kept. It defaults to pdefilter in the user's cache directory.
	CacheDir string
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

// View is a session's state as shaders.SampleGLSL reads it. It holds until the
// session's next Load, Run or Close.
type View struct {
	// Texture is a GL_TEXTURE_2D_ARRAY for the sampler stateTexture.
	Texture uint32
	// Layout is the two vectors of the uniform stateLayout.
	Layout [8]int32
}

// Viewable is implemented by this backend's sessions.
type Viewable interface {
	// View waits until the state can be drawn by any context that shares the backend's objects.
	View() (View, error)
}
