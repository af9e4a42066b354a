package ui

import (
	"context"
	"sync"
	"time"
)

// grace is how long a task may go on once a newer one waits. Without it, a
// dragged slider would cancel every result before it could be shown.
const grace = 80 * time.Millisecond

// lane runs tasks one at a time, and of those that wait, only the newest.
type lane struct {
	wake chan struct{}
	// mutex guards next, and cancel, which ends the running task.
	mutex  sync.Mutex
	cancel context.CancelFunc
	next   func(ctx context.Context)
}

func startLane(ctx context.Context, group *sync.WaitGroup) *lane {
	l := &lane{cancel: func() {}, wake: make(chan struct{}, 1)}
	group.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-l.wake:
				l.runNext(ctx)
			}
		}
	})
	return l
}

func (l *lane) runNext(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	l.mutex.Lock()
	task := l.next
	l.next, l.cancel = nil, cancel
	l.mutex.Unlock()
	if task != nil {
		task(ctx)
	}
}

func (l *lane) submit(task func(ctx context.Context)) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.next = task
	time.AfterFunc(grace, l.cancel)
	select {
	case l.wake <- struct{}{}:
	default:
	}
}
