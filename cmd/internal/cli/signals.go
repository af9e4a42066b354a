package cli

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"
)

var (
	errInterrupted = errors.New("interrupted")
	errTerminated  = errors.New("terminated")
)

// repeatWindow is how long further signals count as echoes of the first: timeout(1) sends each twice.
const repeatWindow = time.Second

// watchSignals returns a context that Ctrl-C, SIGTERM or a closed terminal cancels,
// so that temporary files are removed. A later signal kills the process.
func watchSignals() (ctx context.Context, exit func(status int)) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	// To listen for SIGHUP would undo nohup.
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		cause := errTerminated
		if <-signals == os.Interrupt {
			cause = errInterrupted
		}
		cancel(cause)
		time.Sleep(repeatWindow)
		signal.Stop(signals)
	}()
	return ctx, func(status int) {
		if status != statusDone && errors.Is(context.Cause(ctx), errInterrupted) {
			signal.Stop(signals)
			dieOfInterrupt()
		}
		os.Exit(status)
	}
}

// dieOfInterrupt ends the process by the signal itself, since only then does a shell leave its loop.
func dieOfInterrupt() {
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(os.Interrupt) == nil {
		time.Sleep(100 * time.Millisecond)
	}
}
