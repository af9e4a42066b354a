// Package simd is the tuned CPU backend. It cuts the image into tiles, and each
// thread marches through a tile layer by layer, with several steps in flight in
// rings of layers that stay in its cache. So one pass through memory serves many
// steps. The kernels are generated from package filter, and equal the reference bit for bit.
package simd

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/klauspost/cpuid/v2"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/simd/kernels"
	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
)

// Options tune a backend. The zero value is the usual choice.
type Options struct {
	// Threads bounds those that compute at once, over all sessions. Zero means every core.
	Threads int
	// Tier is one of Tiers. Nil means the fastest.
	Tier *kernels.Tier
	// Fast gives up the last bit in the steps that have kernels for that; see filter.Hasty.
	Fast bool
}

// Backend implements engine.Backend.
type Backend struct {
	tier *kernels.Tier
	fast bool
	// accepts picks the kernels that steps are built from.
	accepts func(*rowcode.Kernel) bool
	// cache is the bytes that one thread's rings should fit in.
	cache int
	// running holds a token for each thread that computes.
	running chan struct{}

	mutex  sync.Mutex
	closed bool
	// idle is what closed sessions left, the oldest first.
	idle []*storage
}

// cacheShare is a thread's part of its core's second-level cache. Below the lower bound, which also stands
// for an unknown size, halos cost more than misses do. The upper one limits the memory of many threads.
func cacheShare() int {
	return min(max(cpuid.CPU.Cache.L2/max(cpuid.CPU.ThreadsPerCore, 1), 512<<10), 1<<20)
}

// New returns a backend.
func New(options Options) *Backend {
	return &Backend{
		tier: cmp.Or(options.Tier, kernels.Tiers()[0]), fast: options.Fast, accepts: kernels.Has, cache: cacheShare(),
		running: make(chan struct{}, cmp.Or(options.Threads, runtime.GOMAXPROCS(0))),
	}
}

// Threads counts those that may compute at once.
func (b *Backend) Threads() int { return cap(b.running) }

// Device implements engine.Backend.
func (b *Backend) Device() engine.Device {
	name := fmt.Sprintf("%s, %d threads", b.tier.Name, b.Threads())
	if b.Threads() == 1 {
		name = b.tier.Name + ", 1 thread"
	}
	if b.fast {
		name += ", fast precision"
	}
	return engine.Device{Backend: "cpu", Name: name}
}

// MaxTile implements engine.Backend.
func (*Backend) MaxTile(grid planar.Grid, _ []filter.Span) [3]int { return grid.Size }

// HostPlanes implements engine.Backend. A session works in the caller's planes, which hold the
// image alone, and in at most one more copy. A coarser grid has its input and its result too.
func (*Backend) HostPlanes(channels int, spans []filter.Span) int {
	state := channels * filter.StatePlanes(spans)
	return 2*state - channels + int(math.Ceil(float64(3*state)*filter.CoarseShare(spans)))
}

// Seconds implements engine.Backend. Fused steps cross memory once, and each thread adds a little less than the one before.
func (b *Backend) Seconds(grid planar.Grid, spans []filter.Span) float64 {
	const cyclesPerSecond, bytesPerSecond = 3e9, 25e9
	cycles := 0.0
	filter.EachStencil(spans, float64(grid.Pixels())/rowcode.Lanes, func(span filter.Span, vectors float64) {
		program := span.Scheme.Program()
		for _, call := range rowcode.Lower(program, b.accepts).Calls {
			cycles += call.Cost() * vectors * float64(span.Count*program.Groups)
		}
	})
	return cycles*b.tier.Slowness/cyclesPerSecond/math.Pow(float64(b.Threads()), 0.9) + 8*float64(grid.Pixels()*grid.Channels)/bytesPerSecond
}

// Open implements engine.Backend.
func (b *Backend) Open(grid planar.Grid) (engine.Session, error) {
	return newSession(b, grid, b.takeStorage(grid.Pixels())), nil
}

// takeStorage prefers what served the same size. Failing that it takes the
// oldest, so that a new size replaces memory and does not add to it.
func (b *Backend) takeStorage(pixels int) *storage {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if len(b.idle) == 0 {
		return &storage{pixels: pixels}
	}
	i := max(slices.IndexFunc(b.idle, func(s *storage) bool { return s.pixels == pixels }), 0)
	taken := b.idle[i]
	b.idle = slices.Delete(b.idle, i, i+1)
	if taken.pixels != pixels {
		taken.release()
		taken.pixels = pixels
	}
	return taken
}

// maxIdleBytes bounds what closed sessions keep for the next ones.
const maxIdleBytes = 256 << 20

func (b *Backend) returnStorage(returned *storage) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.idle = append(b.idle, returned)
	b.trimIdle()
}

func (b *Backend) trimIdle() {
	bytes := 0
	for i, s := range slices.Backward(b.idle) {
		if bytes += s.bytes(); bytes > maxIdleBytes || b.closed {
			s.release()
			b.idle = slices.Delete(b.idle, i, i+1)
		}
	}
}

// Close implements engine.Backend.
func (b *Backend) Close() error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.closed = true
	b.trimIdle()
	return nil
}
