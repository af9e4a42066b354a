package engine

import "context"

// Scheme is one explicit step with every coefficient settled. Schemes are
// pointers that never change, so a session may key what it compiles on them.
type Scheme interface {
	// Reach is how far one step looks along each axis of the grid.
	Reach() [3]int
	// Planes counts the planes of state per channel before and after a step.
	// Plane p of channel c has index p*Channels+c, and plane 0 is the image.
	// A scheme whose counts differ runs for one step only.
	Planes() (in, out int)
}

// imageOnly is embedded by the schemes whose whole state is the image.
type imageOnly struct{}

// Planes implements Scheme.
func (imageOnly) Planes() (in, out int) { return 1, 1 }

// Span is Count steps of a scheme, numbered from First within their phase.
type Span struct {
	Scheme       Scheme
	First, Count int
}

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
	MaxTile(grid Grid, spans []Span) [3]int
	// Open starts a session. Closed sessions' buffers are reused.
	Open(grid Grid) (Session, error)
	Close() error
}

// Evolution is state that schemes advance.
type Evolution interface {
	// Run takes the spans in order. It calls advance, unless that is nil, on the
	// calling goroutine with each batch of steps done, and returns the context's
	// error promptly once that is cancelled, which leaves the state undefined.
	Run(ctx context.Context, spans []Span, advance func(steps int)) error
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
	// Store brings the first len(dst) planes of the state to dst, and reports
	// whether all their samples are finite. The state can be run further.
	Store() (finite bool, err error)
	Close()
}
