//go:build linux && cgo && !nogl

package host

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unsafe"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/internal/compute"
)

// commands are the calls whose order matters to a real driver and not to a
// software one, and those that report failure. Tests record and fake them.
type commands interface {
	bindImage(unit, texture, format uint32)
	dispatch(blocks [3]uint32)
	barrier(bits uint32)
	// writeRows and readRows move rows between a texture and the bound pixel buffer.
	writeRows(rows)
	readRows(rows)
	// readMapped marks where the host goes on to read what a shader wrote.
	readMapped()
	fence() uintptr
	lastError() uint32
	wasReset() bool
}

// rows are some of one layer of a texture, and their place in a pixel buffer.
type rows struct {
	texture, format uint32
	at              [3]int32
	width, count    int32
	offset          int
}

// driver is the current context.
type driver struct {
	resetStatus func() uint32
	zink        bool
}

func (driver) bindImage(unit, texture, format uint32) {
	gl.BindImageTexture(unit, texture, 0, true, 0, gl.READ_WRITE, format)
}

func (driver) dispatch(blocks [3]uint32) { gl.DispatchCompute(blocks[0], blocks[1], blocks[2]) }

// barrier always has the bit of images, since zink lets a later barrier's bits replace those that are still pending.
func (driver) barrier(bits uint32) { gl.MemoryBarrier(bits | gl.SHADER_IMAGE_ACCESS_BARRIER_BIT) }

func (d driver) writeRows(r rows) {
	gl.BindTexture(gl.TEXTURE_2D_ARRAY, r.texture)
	gl.TexSubImage3D(gl.TEXTURE_2D_ARRAY, 0, r.at[0], r.at[1], r.at[2], r.width, r.count, 1, r.format, gl.FLOAT, bufferOffset(r.offset))
	d.endLayer()
}

// readRows goes through a framebuffer, since OpenGL 4.3 can read back only whole textures.
func (d driver) readRows(r rows) {
	gl.FramebufferTextureLayer(gl.READ_FRAMEBUFFER, gl.COLOR_ATTACHMENT0, r.texture, 0, r.at[2])
	gl.ReadPixels(r.at[0], r.at[1], r.width, r.count, r.format, gl.FLOAT, bufferOffset(r.offset))
	d.endLayer()
}

// endLayer keeps zink from hanging. It moves each layer by a draw with a framebuffer of its own, and at ten
// changes of framebuffer without a flush, Mesa 25.0 reallocates a list on which its driver thread may be waiting.
func (d driver) endLayer() {
	if d.zink {
		gl.Flush()
	}
}

// bufferOffset is an offset as OpenGL takes it. Go's runtime would stop at one
// from 1 to 4095 on a stack that it moves, so transfers use none of those.
func bufferOffset(offset int) unsafe.Pointer { return unsafe.Add(nil, offset) }

func (driver) readMapped() {}

func (driver) fence() uintptr {
	fence := gl.FenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0)
	gl.Flush()
	return fence
}

func (driver) lastError() uint32 { return gl.GetError() }

func (d driver) wasReset() bool { return d.resetStatus != nil && d.resetStatus() != gl.NO_ERROR }

// functions guards go-gl's function pointers, which are global.
var functions struct {
	sync.Mutex
	loaded bool
}

func loadFunctions(procAddress func(string) unsafe.Pointer) error {
	functions.Lock()
	defer functions.Unlock()
	if !functions.loaded {
		if err := gl.InitWithProcAddrFunc(procAddress); err != nil {
			return fmt.Errorf("its driver has no OpenGL 4.3: it lacks %w", err)
		}
		functions.loaded = true
	}
	return nil
}

// traits are what a context tells of itself.
type traits struct {
	vendor, renderer, version string
	target                    compute.Target
	// bufferBytes is the most that a shader can reach of a storage buffer.
	bufferBytes int
	// deviceBytes is what all sessions may take together, and limits has what one may.
	deviceBytes int64
	limits
}

func integer(name uint32) int {
	var values [4]int32 // ATI's memory query writes four.
	gl.GetIntegerv(name, &values[0])
	return int(values[0])
}

func text(name uint32) string { return gl.GoStr(gl.GetString(name)) }

// The queries of GL_NVX_gpu_memory_info and GL_ATI_meminfo for free memory, in KiB.
const freeMemoryNVX, freeMemoryATI = 0x9049, 0x87FC

// inspect asks the current context what it is and what it can hold.
func inspect() (traits, driver, error) {
	t := traits{vendor: text(gl.VENDOR), renderer: text(gl.RENDERER), version: text(gl.VERSION)}
	version := 10*integer(gl.MAJOR_VERSION) + integer(gl.MINOR_VERSION)
	if version < 43 {
		return t, driver{}, fmt.Errorf("its driver has OpenGL %s, and compute shaders need 4.3", strconv.Quote(t.version))
	}
	extensions := map[string]bool{}
	for i := range integer(gl.NUM_EXTENSIONS) {
		extensions[gl.GoStr(gl.GetStringi(gl.EXTENSIONS, uint32(i)))] = true
	}
	if version < 44 && !extensions["GL_ARB_buffer_storage"] {
		return t, driver{}, errors.New("its driver lacks GL_ARB_buffer_storage")
	}
	d := driver{zink: strings.HasPrefix(t.renderer, "zink")}
	if version >= 45 || extensions["GL_KHR_robustness"] {
		d.resetStatus = gl.GetGraphicsResetStatus
	} else if extensions["GL_ARB_robustness"] {
		d.resetStatus = gl.GetGraphicsResetStatusARB
	}
	t.target = compute.Target{Vendor: vendorOf(t.vendor + " " + t.renderer), SharedBytes: integer(gl.MAX_COMPUTE_SHARED_MEMORY_SIZE)}
	// A size beyond 31 bits may come out negative.
	t.bufferBytes = int(min(uint32(integer(gl.MAX_SHADER_STORAGE_BLOCK_SIZE)), 1<<30))
	t.limits = limits{side: integer(gl.MAX_TEXTURE_SIZE), layers: integer(gl.MAX_ARRAY_TEXTURE_LAYERS)}
	t.deviceBytes = assumedMemory
	var free int
	if extensions["GL_NVX_gpu_memory_info"] {
		free = integer(freeMemoryNVX)
	} else if extensions["GL_ATI_meminfo"] {
		free = integer(freeMemoryATI)
	}
	if free > 0 && t.target.Vendor != compute.Software {
		t.deviceBytes = int64(free) << 10 / 4 * 3
	}
	// Two images are in flight, so that one's transfers overlap the other's steps.
	t.memory = t.deviceBytes / 2
	return t, d, nil
}

// primeAllocator has the driver free a large block. llvmpipe allocates memory for
// each work group that has barriers, and until it has seen a larger block go, glibc
// maps and unmaps that every time, which makes tiles ten times slower.
func primeAllocator() {
	var buffer uint32
	gl.GenBuffers(1, &buffer)
	gl.BindBuffer(gl.COPY_WRITE_BUFFER, buffer)
	gl.BufferData(gl.COPY_WRITE_BUFFER, 4<<20, nil, gl.STREAM_DRAW)
	gl.DeleteBuffers(1, &buffer)
}

// vendorOf reads a driver's vendor and renderer. Under zink only the latter names the hardware.
func vendorOf(names string) compute.Vendor {
	for _, known := range []struct {
		vendor  compute.Vendor
		pattern string
	}{
		{compute.Software, `llvmpipe|softpipe|swiftshader|software rasterizer|basic render`},
		{compute.NVIDIA, `nvidia|nouveau|\bnv[0-9a-f]{2,3}\b`}, {compute.AMD, `\b(amd|ati|radeon|radv)\b`}, {compute.Intel, `intel`},
	} {
		if regexp.MustCompile(known.pattern).MatchString(strings.ToLower(names)) {
			return known.vendor
		}
	}
	return compute.Unknown
}
