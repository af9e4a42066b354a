package tiling

import (
	"context"
	"sync"
)

// slots is the number of tiles in flight: one read, one worked on and one written.
const slots = 3

// stage does its part with the planes that hold a tile.
type stage func(t tile, planes [][]float32) error

func skip(tile, [][]float32) error { return nil }

// sweep takes every tile through the three stages, which overlap. Each sees the
// tiles in order; work runs on the calling goroutine. The buffer has the planes of all slots.
func sweep(ctx context.Context, l tileGrid, buffer [][]float32, read, work, write stage) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	type slot struct {
		tile
		planes [][]float32
	}
	free, loaded, worked := make(chan slot, slots), make(chan slot, slots), make(chan slot, slots)
	for i, n := 0, len(buffer)/slots; i < slots; i++ {
		free <- slot{planes: buffer[i*n : (i+1)*n : (i+1)*n]}
	}
	// After a failure the slots still go round, so that no stage waits for ever.
	pass := func(s slot, do stage, next chan<- slot) {
		if ctx.Err() == nil {
			if err := do(s.tile, s.planes); err != nil {
				fail(stageError{err})
			}
		}
		next <- s
	}
	var helpers sync.WaitGroup
	helpers.Go(func() {
		defer close(loaded)
		for t := range l.tiles() {
			if ctx.Err() != nil {
				return
			}
			pass(slot{t, (<-free).planes}, read, loaded)
		}
	})
	helpers.Go(func() {
		for s := range worked {
			pass(s, write, free)
		}
	})
	// Deferred, so that the helpers leave the buffer alone even if a callback panics.
	drain := sync.OnceFunc(func() {
		close(worked)
		for s := range loaded {
			free <- s
		}
		helpers.Wait()
	})
	defer func() {
		fail(nil)
		drain()
	}()
	for s := range loaded {
		pass(s, work, worked)
	}
	drain()
	if failure, ok := context.Cause(ctx).(stageError); ok { //nolint:errorlint // it is never wrapped
		return failure.error
	}
	return ctx.Err()
}

// stageError tells a stage's failure from the cause of a caller's cancellation.
type stageError struct{ error }
