// Package host is the OpenGL backend: contexts, ping-pong textures, dispatch,
// and the choice of schedule. Its shaders come from package shaders.
package host

import "github.com/pdefilter/pdefilter/internal/shaders"

// Options tune a backend. The zero value is the usual choice.
type Options struct {
	// Schedule overrides the measured choice.
	Schedule shaders.Schedule
}
