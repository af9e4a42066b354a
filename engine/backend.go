// Package engine is the contract that a backend meets, and the step loop over it.
//
// Open a backend with package host or cpuref, and run filters on it with [Apply]. For images
// beyond the device's size, missing samples and video, use package pdefilter.
//
// Only this module implements the interfaces and calls the methods that take its internal types.
// Those are not part of the public API.
package engine

import (
	"context"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Device says where a backend computes.
type Device struct {
	// Backend is "gl", "cpu" or "ref".
	Backend string
	// Name describes the hardware and how it is used.
	Name string
	// Software marks an OpenGL driver that rasterises on the CPU.
	Software bool
}

// String gives the name, and says so where a device is no GPU.
func (d Device) String() string {
	if d.Software {
		return d.Name + " (software rasteriser)"
	}
	return d.Name
}

// Backend runs schemes. It is safe for use by many goroutines.
type Backend interface {
	Device() Device
	// MaxTile is the largest grid on which a session can run these spans. It is
	// grid.Size where all fits, and otherwise smaller along at least one axis.
	MaxTile(grid planar.Grid, spans []filter.Span) [3]int
	// HostPlanes is how many planes of an image's size a session takes from the machine's
	// memory, beside the caller's own, to run these spans on so many channels.
	HostPlanes(channels int, spans []filter.Span) int
	// Seconds predicts the time of the spans on a grid, without transfers.
	Seconds(grid planar.Grid, spans []filter.Span) float64
	// Open starts a session. Closed sessions' buffers are reused.
	Open(grid planar.Grid) (Session, error)
	Close() error
}

// Evolution is state that schemes advance.
type Evolution interface {
	// Run takes the spans in order. It calls advance, unless that is nil, on the
	// calling goroutine with each batch of steps done, and returns the context's
	// error promptly once that is cancelled, which leaves the state undefined.
	Run(ctx context.Context, spans []filter.Span, advance func(steps int)) error
	// Moved reports whether a sample of the image changed by more than eps in
	// the last span, which was of a single step.
	Moved(eps float32) (bool, error)
}

// Session holds the state of one grid on a device, from one Load to the next.
// One goroutine uses it at a time. Once it has run a scheme, loading, running
// that scheme again and storing allocate nothing and compile nothing.
type Session interface {
	// Load sets the state to src, and names dst as the place that Store fills.
	// The session may read src, and use dst as scratch space, until the next
	// Load. A plane of dst is either the same plane of src or apart from all
	// of them. Origin is the position of a tile's first sample in its image.
	Load(src, dst [][]float32, origin [3]int) error
	Evolution
	// Store brings the first len(dst) planes of the state to dst. If a sample is not finite
	// it does so too, and returns ErrNotFinite. The state can be run further.
	Store() error
	Close()
}
