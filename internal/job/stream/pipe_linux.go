package stream

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// widenPipe saves a switch of process for every 64 KiB. What is no pipe stays as it is.
func widenPipe(end syscall.Conn) {
	// This is the most that a process without privileges gets by default.
	const size = 1 << 20
	if raw, err := end.SyscallConn(); err == nil {
		_ = raw.Control(func(descriptor uintptr) { _, _ = unix.FcntlInt(descriptor, unix.F_SETPIPE_SZ, size) })
	}
}
