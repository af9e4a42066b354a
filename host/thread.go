//go:build linux && cgo && !nogl

package host

import (
	"errors"
	"fmt"
	"runtime"
	"sync"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/engine"
)

var errClosed = errors.New("the OpenGL backend is closed")

// outOfMemory is a driver's, which costs the context too.
type outOfMemory struct{}

func (outOfMemory) Error() string { return engine.ErrDeviceMemory.Error() }

func (outOfMemory) Unwrap() []error { return []error{engine.ErrDeviceMemory, engine.ErrDeviceLost} }

// thread is the one operating-system thread on which a context is current.
type thread struct {
	// gate is held for reading during a call, so that stop waits for those under way.
	gate  sync.RWMutex
	calls chan call
	ended chan struct{}

	// These belong to the thread itself.
	commands
	lost bool
}

// call is work for the thread. Given a method expression, it allocates nothing.
type call struct {
	name    string
	run     func(*session) error
	session *session
	done    chan error
}

// start makes the context current on a new thread, and runs setUp there.
func (t *thread) start(context Context, setUp func() error) error {
	t.calls, t.ended = make(chan call), make(chan struct{})
	started := make(chan error)
	go func(calls <-chan call) {
		// The thread ends with the goroutine, and a driver's thread-local state with it.
		runtime.LockOSThread()
		defer close(t.ended)
		if err := context.MakeCurrent(); err != nil {
			started <- err
			return
		}
		defer context.Release()
		err := setUp()
		if started <- err; err != nil {
			return
		}
		for c := range calls {
			c.done <- t.serve(c)
		}
	}(t.calls)
	err := <-started
	if err != nil {
		<-t.ended
	}
	return err
}

func (t *thread) serve(c call) error {
	var err error
	if !t.lost {
		err = c.run(c.session)
	}
	// After a reset, fences read as signalled and buffers hold anything.
	code := t.lastError()
	t.lost = t.lost || code == gl.CONTEXT_LOST || t.wasReset()
	// A driver may hold several errors, which must not be blamed on the next call.
	for more := code; more != gl.NO_ERROR && !t.lost; {
		if more = t.lastError(); more == gl.OUT_OF_MEMORY {
			code = more
		}
		t.lost = more == gl.CONTEXT_LOST
	}
	switch {
	case code == gl.OUT_OF_MEMORY:
		// The context's state is undefined from here on.
		t.lost, err = true, outOfMemory{}
	case t.lost:
		err = engine.ErrDeviceLost
	case code != gl.NO_ERROR:
		err = fmt.Errorf("%w with error %#x", engine.ErrDriver, code)
	case err == nil:
		return nil
	}
	return fmt.Errorf("OpenGL, %s: %w", c.name, err)
}

func (t *thread) do(c call) error {
	t.gate.RLock()
	defer t.gate.RUnlock()
	if t.calls == nil {
		return errClosed
	}
	t.calls <- c
	return <-c.done
}

// once is do for work that may allocate.
func (t *thread) once(name string, run func() error) error {
	return t.do(call{name: name, run: func(*session) error { return run() }, done: make(chan error, 1)})
}

func (t *thread) stop() {
	t.gate.Lock()
	defer t.gate.Unlock()
	if t.calls != nil {
		close(t.calls)
		t.calls = nil
		<-t.ended
	}
}
