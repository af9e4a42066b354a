package engine

import "errors"

// The ways in which a device fails through no fault of the job.
var (
	// ErrDeviceLost is matched by every error of a backend whose device was reset
	// or removed. Close the backend and open another.
	ErrDeviceLost = errors.New("the device was lost")
	// ErrDeviceMemory is matched where a device ran out of memory. The session's
	// state is gone. Unless the error matches ErrDeviceLost too, the backend may be asked for smaller tiles.
	ErrDeviceMemory = errors.New("the device is out of memory")
)

// ErrNotFinite is the error of a run that overflowed.
var ErrNotFinite = errors.New("the result is no longer finite; lower tau, drop unsafe=true, or scale the samples down")

// ErrDriver is matched where a driver refused a shader or a call. The session's state is
// gone, and the backend takes its plainest shaders from then on.
var ErrDriver = errors.New("the driver failed")
