package tiling

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/missing"
)

// SessionPlanes is how many planes a backend's session takes from the machine's
// memory to run the spans on an image of so many channels.
func SessionPlanes(device engine.Device, channels int, spans []engine.Span) int {
	state := channels * statePlanes(spans)
	coarse := func(copies int) int { return int(math.Ceil(float64(copies*state) * engine.CoarseShare(spans))) }
	if device.Backend == "cpu" {
		// It works in the caller's planes, which hold the image alone, and at most one more copy.
		// A coarser grid has its input and its result too.
		return 2*state - channels + coarse(3)
	}
	// A driver may keep two textures, temporaries and a staging copy there.
	const copies = 5
	return copies*state + coarse(copies)
}

// footprint counts the planes of one tile's size that a pass holds.
type footprint struct {
	// slot is the planes of each tile in flight, and spare those beside them.
	slot, spare int
	// elsewhere is what the session and the filling of missing data take.
	elsewhere int
}

func (f footprint) bytesPerPixel() int64 { return 4 * int64(slots*f.slot+f.spare+f.elsewhere) }

func (im *Image) alphaPlanes() int {
	if im.Missing.Alpha {
		return 1
	}
	return 0
}

// footprint is that of a pass of the spans, which may compare or restore samples in its spare planes.
func (im *Image) footprint(device engine.Device, spans []engine.Span, compares bool) footprint {
	f := footprint{slot: im.Channels*statePlanes(spans) + im.alphaPlanes()}
	if len(spans) > 0 {
		f.elsewhere = SessionPlanes(device, im.Channels, spans)
	}
	if compares || im.Missing.Applies() {
		f.spare = im.Channels + im.alphaPlanes()
	}
	if im.Missing.Applies() {
		f.elsewhere++
	}
	return f
}

// LeastMemory is the smallest budget with which the spans run at a useful speed.
func (im *Image) LeastMemory(device engine.Device, spans []engine.Span) int64 {
	grid := im.Grid()
	pixels := int64(1)
	for axis, size := range grid.Size {
		halo := 1
		for _, span := range engine.Stencils(spans) {
			halo = max(halo, span.Scheme.Reach()[axis])
		}
		if im.Missing.Applies() {
			halo += missing.Reach
		}
		pixels *= int64(min(size, 3*halo+16))
	}
	return pixels * im.footprint(device, spans, true).bytesPerPixel()
}

// Limit returns the backend with MaxTile lowered to so many pixels.
func Limit(backend engine.Backend, pixels int) engine.Backend {
	return limited{backend, max(pixels, 1)}
}

type limited struct {
	engine.Backend
	pixels int
}

func (l limited) MaxTile(grid engine.Grid, spans []engine.Span) [3]int {
	size := l.Backend.MaxTile(grid, spans)
	for volume(size) > l.pixels {
		longest := slices.Index(size[:], slices.Max(size[:]))
		size[longest] -= ceilDiv(size[longest], 16)
	}
	return size
}
