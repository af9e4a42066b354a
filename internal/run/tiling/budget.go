package tiling

import (
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/run/missing"
)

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

// PlaneCount counts those that Read gives.
func (im *Image) PlaneCount() int { return im.Channels*(1+im.Guides) + im.alphaPlanes() }

// footprint is that of a pass of the spans, which may compare or restore samples in its spare planes.
func (im *Image) footprint(backend engine.Backend, spans []filter.Span, compares bool) footprint {
	f := footprint{slot: max(im.Channels*filter.StatePlanes(spans)+im.alphaPlanes(), im.PlaneCount())}
	if len(spans) > 0 {
		f.elsewhere = backend.HostPlanes(im.Channels, spans)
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
func (im *Image) LeastMemory(backend engine.Backend, spans []filter.Span) int64 {
	grid := im.Grid()
	pixels := int64(1)
	for axis, size := range grid.Size {
		halo := 1
		for _, span := range filter.Stencils(spans) {
			halo = max(halo, filter.Reach(span.Scheme)[axis])
		}
		if im.Missing.Applies() {
			halo += missing.Reach
		}
		pixels *= int64(min(size, 3*halo+16))
	}
	return pixels * im.footprint(backend, spans, true).bytesPerPixel()
}
