package compute

import _ "embed" // for SampleGLSL

// SampleGLSL declares `float stateSample(ivec3 pixel, int channel)` for a shader
// that draws a state, with the uniforms stateTexture and stateLayout.
//
//go:embed sample.glsl
var SampleGLSL string

// View is a session's state as SampleGLSL reads it. It holds until the
// session's next Load, Run or Close.
type View struct {
	// Texture is a GL_TEXTURE_2D_ARRAY for the sampler stateTexture.
	Texture uint32
	// Placement is the two vectors of the uniform stateLayout.
	Placement [8]int32
}

// Viewable is implemented by the OpenGL backend's sessions.
type Viewable interface {
	// View waits until the state can be drawn by any context that shares the backend's objects.
	View() (View, error)
}

// Checked is implemented by an OpenGL backend that is held to one schedule.
type Checked interface {
	// NoteCheck records whether the schedule gave right results. One that did not is not chosen on this driver until it does.
	NoteCheck(passed bool)
	// Driver gives its vendor, renderer and version.
	Driver() string
}
