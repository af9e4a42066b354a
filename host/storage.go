//go:build linux && cgo && !nogl

package host

import (
	"fmt"
	"slices"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Closed sessions leave at most maxIdle sets of textures, which shrink to idleBytes
// once a session is opened that can use none of them.
const (
	maxIdle   = 8
	idleBytes = 32 << 20
)

type texture struct {
	name uint32
	shape
}

// formats are a texture's internal format, and that of its rows in a pixel buffer.
func (t texture) formats() (internal, external uint32) {
	if t.Lanes == 4 {
		return gl.RGBA32F, gl.RGBA
	}
	return gl.R32F, gl.RED
}

// reshape replaces the texture, unless it has the shape. It runs on the thread.
func (t *texture) reshape(s shape) {
	if t.shape == s {
		return
	}
	gl.DeleteTextures(1, &t.name)
	if *t = (texture{shape: s}); s.bytes() == 0 {
		return
	}
	internal, _ := t.formats()
	gl.GenTextures(1, &t.name)
	gl.BindTexture(gl.TEXTURE_2D_ARRAY, t.name)
	gl.TexStorage3D(gl.TEXTURE_2D_ARRAY, 1, internal, int32(s.extent[0]), int32(s.extent[1]), int32(s.extent[2]))
	// With the default filters a texture may be incomplete, and read as zero.
	gl.TexParameteri(gl.TEXTURE_2D_ARRAY, gl.TEXTURE_MIN_FILTER, gl.NEAREST)
	gl.TexParameteri(gl.TEXTURE_2D_ARRAY, gl.TEXTURE_MAG_FILTER, gl.NEAREST)
}

// storage is what a session has on the device. It passes from session to session.
type storage struct {
	grid planar.Grid
	held needs
	// state is the current one of the ping-pong pair.
	state, other, scratch texture
	// outgrown holds the state while it is copied to a larger texture.
	outgrown           texture
	uploads, downloads [2]buffer
	arguments, results buffer
	// claimed is its part of the device's memory. The backend's mutex guards it.
	claimed int64
	// inFlight are the fences of the two last submissions.
	inFlight [2]uintptr
	batch    []dispatch
}

func (s *storage) bytes() int64 { return s.claimed }

// free deletes all, and leaves the storage as new. It runs on the thread.
func (s *storage) free() {
	for _, t := range []*texture{&s.state, &s.other, &s.scratch, &s.outgrown} {
		gl.DeleteTextures(1, &t.name)
	}
	for i := range 2 {
		s.uploads[i].free()
		s.downloads[i].free()
		gl.DeleteSync(s.inFlight[i])
	}
	s.arguments.free()
	s.results.free()
	*s = storage{grid: s.grid, batch: s.batch[:0]}
}

func (b *backend) takeStorage(grid planar.Grid) (*storage, error) {
	b.mutex.Lock()
	var taken *storage
	var surplus []*storage
	if i := slices.IndexFunc(b.idle, func(s *storage) bool { return s.grid == grid }); i >= 0 {
		taken = b.idle[i]
		b.idle = slices.Delete(b.idle, i, i+1)
	} else {
		surplus = b.trimIdle(maxIdle, idleBytes)
		taken = &storage{grid: grid}
	}
	b.mutex.Unlock()
	// This also tells of a backend that is closed or lost.
	if err := b.freeAll(surplus); err != nil {
		return nil, err
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.sessions++
	return taken, nil
}

func (b *backend) returnStorage(s *storage) {
	b.mutex.Lock()
	b.sessions--
	b.idle = append(b.idle, s)
	surplus := b.trimIdle(maxIdle, b.memory)
	b.mutex.Unlock()
	if surplus != nil {
		_ = b.freeAll(surplus) // The next call meets the same failure.
	}
}

// trimIdle takes out the oldest idle storage beyond a count and a size. The mutex is held.
func (b *backend) trimIdle(count int, bytes int64) []*storage {
	keep := len(b.idle)
	for keep > 0 && len(b.idle)-keep < count && b.idle[keep-1].bytes() <= bytes {
		keep--
		bytes -= b.idle[keep].bytes()
	}
	surplus := append([]*storage(nil), b.idle[:keep]...)
	for _, s := range surplus {
		b.claimed -= s.claimed
	}
	b.idle = slices.Delete(b.idle, 0, keep)
	return surplus
}

func (b *backend) freeAll(list []*storage) error {
	return b.once("freeing textures", func() error {
		for _, s := range list {
			s.free()
		}
		b.trimKernels()
		return nil
	})
}

// claim counts a storage's textures against the device's memory, which all sessions share. Idle textures make room.
func (b *backend) claim(s *storage, bytes int64) error {
	b.mutex.Lock()
	var surplus []*storage
	if b.claimed-s.claimed+bytes > b.deviceBytes {
		surplus = b.trimIdle(0, -1)
	}
	fits := b.claimed-s.claimed+bytes <= b.deviceBytes
	if fits {
		b.claimed, s.claimed = b.claimed-s.claimed+bytes, bytes
	}
	b.mutex.Unlock()
	if surplus != nil {
		if err := b.freeAll(surplus); err != nil {
			return err
		}
	}
	if !fits {
		return fmt.Errorf("%w: other images hold too much of it", engine.ErrDeviceMemory)
	}
	return nil
}
