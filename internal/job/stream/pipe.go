package stream

import (
	"errors"
	"io"
	"io/fs"
	"runtime"
	"syscall"
)

func isClosedPipe(err error) bool {
	if err == nil {
		return false
	}
	const windowsBrokenPipe, windowsNoData = 109, 232
	errno, _ := errors.AsType[syscall.Errno](err)
	return errors.Is(err, io.ErrClosedPipe) || errno == syscall.EPIPE || errno == syscall.ECONNRESET ||
		runtime.GOOS == "windows" && (errno == windowsBrokenPipe || errno == windowsNoData)
}

// withoutPath drops the likes of "write /dev/stdout".
func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}
