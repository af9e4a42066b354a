// Package window puts the viewer in a GLFW window. It draws with OpenGL 3.3, and
// filters with compute shaders in a hidden context where the driver has them.
package window

import (
	"github.com/pdefilter/pdefilter/cmd/internal/viewer/ui"
	"github.com/pdefilter/pdefilter/engine"
)

// Options are those of the App, without what the window supplies.
type Options struct {
	ui.Options
	// Backend is one of the names in package backends. Auto takes the window's
	// shaders if there are any, and GL insists on them.
	Backend string
	// CPU filters where shaders do not.
	CPU engine.Backend
}

const withoutWindow = "`pdefilter apply IN OUT` filters without a window"
