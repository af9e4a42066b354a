package simd

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/pdefilter/pdefilter/internal/simd/kernels"
)

// work is items that threads can do in any order.
type work interface {
	do(thread, item int)
}

// team shares work out among threads, without allocating.
type team struct {
	// running is the backend's tokens, and helper the help method, bound once.
	running chan struct{}
	helper  func()

	ctx                  context.Context
	work                 work
	items                int
	helpers              sync.WaitGroup
	nextThread, nextItem atomic.Int64
}

func newTeam(running chan struct{}) *team {
	t := &team{running: running}
	t.helper = t.help
	return t
}

// share returns once all items are done, or soon after ctx is cancelled.
func (t *team) share(ctx context.Context, threads, items int, work work) {
	t.ctx, t.work, t.items = ctx, work, items
	t.nextThread.Store(0)
	t.nextItem.Store(0)
	t.helpers.Add(threads)
	for range threads - 1 {
		go t.helper()
	}
	t.help()
	t.helpers.Wait()
}

func (t *team) help() {
	defer t.helpers.Done()
	t.running <- struct{}{}
	defer func() { <-t.running }()
	// The floating-point mode belongs to the thread.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer kernels.RestoreFloatMode(kernels.FlushSubnormals())

	thread := int(t.nextThread.Add(1)) - 1
	for item := int(t.nextItem.Add(1)); item <= t.items && t.ctx.Err() == nil; item = int(t.nextItem.Add(1)) {
		t.work.do(thread, item-1)
	}
}
