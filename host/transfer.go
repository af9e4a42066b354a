//go:build linux && cgo && !nogl

package host

import (
	"fmt"
	"unsafe"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

const (
	// chunkBytes is the size of a pixel buffer. One is filled or emptied while the device works on its twin.
	chunkBytes = 2 << 20
	// chunkStart is where a buffer's rows begin; see bufferOffset.
	chunkStart = 4096
)

// buffer stays mapped for all its life.
type buffer struct {
	name   uint32
	mapped []byte
	fence  uintptr
}

func viewAs[Word float32 | uint32](bytes []byte) []Word {
	return unsafe.Slice((*Word)(unsafe.Pointer(&bytes[0])), len(bytes)/4)
}

// provide waits until the device is done with a buffer, and sees that it has so many bytes. access says whether the host reads or writes it.
func (s *session) provide(b *buffer, bytes int, access uint32) error {
	if err := s.await(&b.fence); err != nil || len(b.mapped) >= bytes {
		return err
	}
	return s.growBuffer(b, bytes, access|gl.MAP_PERSISTENT_BIT|gl.MAP_COHERENT_BIT)
}

func (s *session) growBuffer(b *buffer, bytes int, access uint32) error {
	return s.do("allocating a buffer", func(*session) error {
		b.free()
		gl.GenBuffers(1, &b.name)
		gl.BindBuffer(gl.COPY_WRITE_BUFFER, b.name)
		// The host's own memory is quick for it to read, and spares the device's.
		gl.BufferStorage(gl.COPY_WRITE_BUFFER, bytes, nil, access|gl.CLIENT_STORAGE_BIT)
		memory := gl.MapBufferRange(gl.COPY_WRITE_BUFFER, 0, bytes, access)
		if memory == nil {
			return fmt.Errorf("%w to map it", engine.ErrDriver)
		}
		b.mapped = unsafe.Slice((*byte)(memory), bytes)
		return nil
	})
}

// free runs on the thread.
func (b *buffer) free() {
	gl.DeleteBuffers(1, &b.name)
	gl.DeleteSync(b.fence)
	*b = buffer{}
}

// chunk is the rows from first to end, counted through all planes, in a pixel buffer.
type chunk struct {
	buffer     *buffer
	target     uint32
	first, end int
	// pitch is the samples from row to row: whole texels.
	pitch int
}

func (c *chunk) bytes() int { return 4 * c.pitch * (c.end - c.first) }

// selectChunk makes chunk i of so many planes the current one, and reports whether there is one.
func (s *session) selectChunk(target uint32, i, planes int) bool {
	lanes, buffers := s.held.lanes, &s.uploads
	if target == gl.PIXEL_PACK_BUFFER {
		buffers = &s.downloads
	}
	pitch, total := planar.CeilDiv(s.grid.Size[0], lanes)*lanes, planes*s.grid.Size[1]*s.grid.Size[2]
	count := max(chunkBytes/(4*pitch), 1)
	s.chunk = chunk{buffer: &buffers[i%2], target: target, first: i * count, end: min((i+1)*count, total), pitch: pitch}
	return i*count < total
}

// runs yields the stretches of the planes that the chunk holds, each with its copy there.
func (s *session) runs(planes [][]float32, visit func(samples, staged []float32)) {
	c, width, rowsPerPlane := &s.chunk, s.grid.Size[0], s.grid.Size[1]*s.grid.Size[2]
	mapped := viewAs[float32](c.buffer.mapped[chunkStart:])
	for row := c.first; row < c.end; {
		at, count := row%rowsPerPlane, 1
		if c.pitch == width {
			count = min(c.end-row, rowsPerPlane-at)
		}
		visit(planes[row/rowsPerPlane][at*width:][:count*width], mapped[(row-c.first)*c.pitch:][:count*width])
		row += count
	}
}

func (s *session) upload(planes [][]float32) error {
	s.backend.mapping.RLock()
	defer s.backend.mapping.RUnlock()
	for i := 0; s.selectChunk(gl.PIXEL_UNPACK_BUFFER, i, len(planes)); i++ {
		if err := s.provide(s.chunk.buffer, chunkStart+s.chunk.bytes(), gl.MAP_WRITE_BIT); err != nil {
			return err
		}
		s.runs(planes, func(samples, staged []float32) { copy(staged, samples) })
		if err := s.do("uploading", (*session).writeChunk); err != nil {
			return err
		}
	}
	if err := s.await(&s.uploads[0].fence); err != nil {
		return err
	}
	return s.await(&s.uploads[1].fence)
}

func (s *session) download(planes [][]float32) (finite bool, err error) {
	s.backend.mapping.RLock()
	defer s.backend.mapping.RUnlock()
	finite = true
	// The device is one chunk ahead of the copy.
	for i := 0; ; i++ {
		if s.selectChunk(gl.PIXEL_PACK_BUFFER, i, len(planes)) {
			if err := s.provide(s.chunk.buffer, chunkStart+s.chunk.bytes(), gl.MAP_READ_BIT); err != nil {
				return false, err
			}
			if err := s.do("downloading", (*session).readChunk); err != nil {
				return false, err
			}
		}
		if i == 0 {
			continue
		}
		if !s.selectChunk(gl.PIXEL_PACK_BUFFER, i-1, len(planes)) {
			return finite, nil
		}
		if err := s.await(&s.chunk.buffer.fence); err != nil {
			return false, err
		}
		s.runs(planes, func(samples, staged []float32) {
			copy(samples, staged)
			_, _, allFinite := vec.Range(samples)
			finite = finite && allFinite
		})
	}
}

// The rest runs on the thread.

func (s *session) writeChunk() error {
	s.moveChunk(gl.TEXTURE_UPDATE_BARRIER_BIT, commands.writeRows)
	return nil
}

func (s *session) readChunk() error {
	s.moveChunk(gl.FRAMEBUFFER_BARRIER_BIT|gl.TEXTURE_UPDATE_BARRIER_BIT, commands.readRows)
	// An attached texture would outlive its deletion.
	gl.FramebufferTextureLayer(gl.READ_FRAMEBUFFER, gl.COLOR_ATTACHMENT0, 0, 0, 0)
	return nil
}

// moveChunk moves the chunk to or from the state, layer by layer.
func (s *session) moveChunk(barrier uint32, move func(commands, rows)) {
	c, height, depth := &s.chunk, s.grid.Size[1], s.grid.Size[2]
	if c.first == 0 {
		s.backend.barrier(barrier)
	}
	gl.BindBuffer(c.target, c.buffer.name)
	_, format := s.state.formats()
	for row := c.first; row < c.end; {
		y, slice := row%height, row/height
		at, count := s.state.Corner(slice/depth), min(c.end-row, height-y)
		at[1], at[2] = at[1]+int32(y), at[2]+int32(slice%depth)
		move(s.backend.commands, rows{
			texture: s.state.name, format: format, at: at, width: int32(c.pitch) / s.state.Lanes, count: int32(count),
			offset: chunkStart + 4*c.pitch*(row-c.first),
		})
		row += count
	}
	gl.BindBuffer(c.target, 0)
	s.renew(&c.buffer.fence)
}
