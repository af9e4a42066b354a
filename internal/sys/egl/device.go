// Package egl finds OpenGL devices and makes contexts on them without a display.
package egl

import "unsafe"

// Device is one driver's view of one GPU, or a software rasteriser.
type Device struct {
	// Software marks a device that says that it is no GPU. Others may turn out
	// to be none once they have a context.
	Software bool
	// NVIDIA marks a device of NVIDIA's own driver.
	NVIDIA bool
	// CUDA is such a device's number in CUDA's order, or −1 where it tells none.
	CUDA int
	// UUID is 32 hexadecimal digits, or empty.
	UUID string
	// Node is the device's file under /dev/dri, or empty.
	Node string

	// place counts from 1 in EGL's list. Zero stands for the surfaceless platform.
	place int
}

// Hooks make a context current on a locked thread, end it there, and find its functions.
type Hooks struct {
	MakeCurrent func() error
	Release     func()
	ProcAddress func(name string) unsafe.Pointer
}
