package conformance

import (
	"runtime"
	"sync"
)

// StartSpareThreads leaves the runtime with idle threads. On a busy machine it would otherwise
// start some while a test counts allocations, and each makes about seven.
func StartSpareThreads() {
	const threads = 16
	var locked, ended sync.WaitGroup
	locked.Add(threads)
	for range threads {
		ended.Go(func() {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			locked.Done()
			locked.Wait()
		})
	}
	ended.Wait()
}
