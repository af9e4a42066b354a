//go:build linux && cgo && !nogl

package egl

/*
#cgo pkg-config: egl
#define EGL_NO_X11
#include <stdlib.h>
#include <EGL/egl.h>
#include <EGL/eglext.h>

// Older headers lack these.
#define DEVICE_UUID 0x335C
#define RESET_ON_VIDEO_MEMORY_PURGE 0x334C
#define RENDER_NODE_FILE 0x3377
typedef EGLBoolean (*QueryBinary)(EGLDeviceEXT, EGLint, EGLint, void *, EGLint *);

static EGLint queryDevices(EGLint room, EGLDeviceEXT *devices) {
	PFNEGLQUERYDEVICESEXTPROC f = (PFNEGLQUERYDEVICESEXTPROC)eglGetProcAddress("eglQueryDevicesEXT");
	EGLint count = 0;
	return f && f(room, devices, &count) ? count : 0;
}

static const char *deviceString(EGLDeviceEXT device, EGLint name) {
	PFNEGLQUERYDEVICESTRINGEXTPROC f = (PFNEGLQUERYDEVICESTRINGEXTPROC)eglGetProcAddress("eglQueryDeviceStringEXT");
	return f ? f(device, name) : NULL;
}

static int cudaNumber(EGLDeviceEXT device) {
	PFNEGLQUERYDEVICEATTRIBEXTPROC f = (PFNEGLQUERYDEVICEATTRIBEXTPROC)eglGetProcAddress("eglQueryDeviceAttribEXT");
	EGLAttrib number = -1;
	return f && f(device, EGL_CUDA_DEVICE_NV, &number) ? (int)number : -1;
}

static EGLint deviceUUID(EGLDeviceEXT device, void *uuid) {
	QueryBinary f = (QueryBinary)eglGetProcAddress("eglQueryDeviceBinaryEXT");
	EGLint size = 0;
	return f && f(device, DEVICE_UUID, 16, uuid, &size) ? size : 0;
}

static void *platformDisplay(EGLenum platform, void *device) {
	PFNEGLGETPLATFORMDISPLAYEXTPROC f = (PFNEGLGETPLATFORMDISPLAYEXTPROC)eglGetProcAddress("eglGetPlatformDisplayEXT");
	return f ? f(platform, device, NULL) : EGL_NO_DISPLAY;
}

// Handles may be small integers, which Go must not hold as pointers.
static uintptr_t openDisplay(EGLenum platform, uintptr_t device) {
	return (uintptr_t)platformDisplay(platform, (void *)device);
}
static EGLDeviceEXT asDevice(uintptr_t handle) { return (EGLDeviceEXT)handle; }

#ifdef __SSE__
static unsigned floatMode(void) { return __builtin_ia32_stmxcsr(); }
static void setFloatMode(unsigned mode) { __builtin_ia32_ldmxcsr(mode); }
#else
static unsigned floatMode(void) { return 0; }
static void setFloatMode(unsigned mode) {}
#endif

typedef struct { uintptr_t display, context, surface; } Current;

static EGLint makeCurrent(Current *c, int pbuffer, int robust, int purges) {
	EGLDisplay display = (EGLDisplay)c->display;
	EGLConfig config = EGL_NO_CONFIG_KHR;
	if (!eglBindAPI(EGL_OPENGL_API)) return eglGetError();
	if (pbuffer) {
		EGLint want[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT, EGL_NONE};
		EGLint size[] = {EGL_WIDTH, 1, EGL_HEIGHT, 1, EGL_NONE}, count = 0;
		if (!eglChooseConfig(display, want, &config, 1, &count) || count == 0) return EGL_BAD_CONFIG;
		if (!(c->surface = (uintptr_t)eglCreatePbufferSurface(display, config, size))) return eglGetError();
	}
	EGLint attributes[] = {
		EGL_CONTEXT_MAJOR_VERSION_KHR, 4, EGL_CONTEXT_MINOR_VERSION_KHR, 3,
		EGL_CONTEXT_OPENGL_PROFILE_MASK_KHR, EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT_KHR,
		robust ? EGL_CONTEXT_FLAGS_KHR : EGL_NONE, EGL_CONTEXT_OPENGL_ROBUST_ACCESS_BIT_KHR,
		EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_KHR, EGL_LOSE_CONTEXT_ON_RESET_KHR,
		// NVIDIA's driver drops textures when the machine sleeps, and tells of that as a reset only if asked.
		purges ? RESET_ON_VIDEO_MEMORY_PURGE : EGL_NONE, EGL_TRUE, EGL_NONE};
	if (!(c->context = (uintptr_t)eglCreateContext(display, config, EGL_NO_CONTEXT, attributes))) return eglGetError();
	eglMakeCurrent(display, (EGLSurface)c->surface, (EGLSurface)c->surface, (EGLContext)c->context);
	return eglGetError();
}

static void destroy(Current *c) {
	EGLDisplay display = (EGLDisplay)c->display;
	eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
	if (c->context) eglDestroyContext(display, (EGLContext)c->context);
	if (c->surface) eglDestroySurface(display, (EGLSurface)c->surface);
	eglReleaseThread();
}
*/
import "C"

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

// handles lists EGL's devices, which last as long as the process.
var handles = sync.OnceValue(func() []C.uintptr_t {
	if !has(clientExtensions(), "EGL_EXT_platform_device") {
		return nil
	}
	list := make([]C.uintptr_t, C.queryDevices(0, nil))
	if len(list) == 0 {
		return nil
	}
	return list[:C.queryDevices(C.EGLint(len(list)), (*C.EGLDeviceEXT)(unsafe.Pointer(&list[0])))]
})

func clientExtensions() *C.char { return C.eglQueryString(0, C.EGL_EXTENSIONS) }

func has(extensions *C.char, name string) bool {
	return slices.Contains(strings.Fields(C.GoString(extensions)), name)
}

// Devices lists what the installed drivers offer, without starting any of them.
// Where they list nothing, the surfaceless platform stands in as one device.
func Devices() ([]Device, error) {
	var devices []Device
	for i, handle := range handles() {
		device := describe(C.asDevice(handle))
		device.place = i + 1
		devices = append(devices, device)
	}
	if devices != nil {
		return devices, nil
	}
	if has(clientExtensions(), "EGL_MESA_platform_surfaceless") {
		return []Device{{CUDA: -1}}, nil
	}
	return nil, errors.New("no EGL driver is installed; install the GPU's driver, or Mesa (libegl-mesa0 and libgl1-mesa-dri)")
}

// describe asks only for what a device's extensions offer: other queries crash some drivers.
func describe(handle C.EGLDeviceEXT) Device {
	extensions := C.deviceString(handle, C.EGL_EXTENSIONS)
	device := Device{CUDA: -1, Software: has(extensions, "EGL_MESA_device_software"), NVIDIA: has(extensions, "EGL_NV_device_cuda")}
	if device.NVIDIA {
		device.CUDA = int(C.cudaNumber(handle))
	}
	if has(extensions, "EGL_EXT_device_persistent_id") {
		var uuid [16]byte
		if into := unsafe.Pointer(&uuid); C.deviceUUID(handle, into) == 16 {
			device.UUID = hex.EncodeToString(uuid[:])
		}
	}
	if has(extensions, "EGL_EXT_device_drm_render_node") {
		device.Node = C.GoString(C.deviceString(handle, C.RENDER_NODE_FILE))
	}
	if device.Node == "" && has(extensions, "EGL_EXT_device_drm") {
		device.Node = C.GoString(C.deviceString(handle, C.EGL_DRM_DEVICE_FILE_EXT))
	}
	return device
}

// displays are never terminated: eglTerminate counts no references, and would
// pull a display from under the other contexts on it.
var displays = struct {
	sync.Mutex
	byPlace map[int]C.uintptr_t
}{byPlace: map[int]C.uintptr_t{}}

func (d Device) display() (C.uintptr_t, error) {
	displays.Lock()
	defer displays.Unlock()
	if display, open := displays.byPlace[d.place]; open {
		return display, nil
	}
	var display C.uintptr_t
	if d.place > 0 {
		display = C.openDisplay(C.EGL_PLATFORM_DEVICE_EXT, handles()[d.place-1])
	} else {
		display = C.openDisplay(C.EGL_PLATFORM_SURFACELESS_MESA, 0)
	}
	if display == 0 || C.eglInitialize(C.EGLDisplay(display), nil, nil) == C.EGL_FALSE {
		return 0, fmt.Errorf("its driver does not start (eglInitialize: error %#x)", int(C.eglGetError()))
	}
	displays.byPlace[d.place] = display
	return display, nil
}

// Context is an OpenGL 4.3 core context, current on the thread that made it.
type Context struct{ current C.Current }

// style is one way to ask for a context.
type style struct{ pbuffer, robust bool }

// styles are in order of preference.
var styles = []style{{robust: true}, {}, {pbuffer: true, robust: true}, {pbuffer: true}}

// NewContext makes a context current on the calling thread, which must be locked.
func NewContext(device Device) (*Context, error) {
	// A software rasteriser starts its threads here, and they inherit this thread's mode.
	// Like a GPU they then flush subnormals, which would slow a mostly black image by a third.
	const flushSubnormals = 0x8040
	mode := C.floatMode()
	C.setFloatMode(mode | flushSubnormals)
	defer C.setFloatMode(mode)

	context, err := newContext(device, styles)
	// With one device there is no doubt about which the surfaceless platform picks.
	if err != nil && device.place > 0 && len(handles()) == 1 && has(clientExtensions(), "EGL_MESA_platform_surfaceless") {
		if context, fallbackErr := newContext(Device{}, styles); fallbackErr == nil {
			return context, nil
		}
	}
	return context, err
}

func newContext(device Device, styles []style) (*Context, error) {
	display, err := device.display()
	if err != nil {
		return nil, err
	}
	extensions := C.eglQueryString(C.EGLDisplay(display), C.EGL_EXTENSIONS)
	bare := has(extensions, "EGL_KHR_no_config_context") && has(extensions, "EGL_KHR_surfaceless_context")
	var status C.EGLint
	for _, style := range styles {
		if !style.pbuffer && !bare {
			continue
		}
		context := &Context{current: C.Current{display: display}}
		if status = C.makeCurrent(&context.current, flag(style.pbuffer), flag(style.robust), flag(has(extensions, "EGL_NV_robustness_video_memory_purge"))); status == C.EGL_SUCCESS {
			return context, nil
		}
		context.Destroy()
	}
	return nil, fmt.Errorf("its driver gives no OpenGL 4.3 context (eglCreateContext: error %#x)", int(status))
}

func flag(set bool) C.int {
	if set {
		return 1
	}
	return 0
}

// Destroy ends the context. Call it on the context's thread.
func (c *Context) Destroy() { C.destroy(&c.current) }

// ProcAddress finds an OpenGL function. Through glvnd it serves any current context, GLX's too.
func ProcAddress(name string) unsafe.Pointer {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	return unsafe.Pointer(C.eglGetProcAddress(text))
}

// Context returns the hooks of a new context on the device.
func (d Device) Context() Hooks {
	var context *Context
	return Hooks{
		MakeCurrent: func() (err error) {
			context, err = NewContext(d)
			return err
		},
		Release:     func() { context.Destroy() },
		ProcAddress: ProcAddress,
	}
}
