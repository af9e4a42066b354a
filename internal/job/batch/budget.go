package batch

import (
	"slices"
	"sync"

	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// room is a share of the budget, with the buffer that the last job in it used.
type room struct {
	bytes  int64
	buffer memory.Buffer
}

// budget admits jobs in the order in which they ask, so small ones cannot starve a large one.
type budget struct {
	queue sync.Mutex
	mutex sync.Mutex
	freed sync.Cond
	free  int64
	// idle rooms count as taken, since their buffers are still there.
	idle []*room
}

func newBudget(bytes int64) *budget {
	b := &budget{free: bytes}
	b.freed.L = &b.mutex
	return b
}

// take waits for no more than the whole budget. Only running jobs hold it up, so it needs no context.
func (b *budget) take(bytes int64) *room {
	b.queue.Lock()
	defer b.queue.Unlock()
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for {
		if i := slices.IndexFunc(b.idle, func(r *room) bool { return r.bytes >= bytes && r.bytes/2 <= bytes }); i >= 0 {
			r := b.idle[i]
			b.idle = slices.Delete(b.idle, i, i+1)
			return r
		}
		// Each new room ends an idle one, so there are never more rooms than jobs at once.
		if len(b.idle) > 0 {
			b.dropOldest()
		} else if b.free < bytes {
			b.freed.Wait()
			continue
		}
		if b.free >= bytes {
			b.free -= bytes
			return &room{bytes: bytes}
		}
	}
}

func (b *budget) dropOldest() {
	b.idle[0].buffer.Release()
	b.free += b.idle[0].bytes
	b.idle = slices.Delete(b.idle, 0, 1)
}

func (b *budget) give(r *room) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.idle = append(b.idle, r)
	b.freed.Signal()
}

// close comes after the last give.
func (b *budget) close() {
	for len(b.idle) > 0 {
		b.dropOldest()
	}
}
