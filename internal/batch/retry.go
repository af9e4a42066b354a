package batch

import (
	"context"
	"errors"
	"fmt"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/job"
)

const (
	// lossesPerFile is how often one file may lose a device. The first may be another file's doing.
	lossesPerFile = 3
	// Each retry takes tiles that are tileShrink times smaller, down to leastTile pixels.
	tileShrink, leastTile = 4, 64 * 64
	// largestRetry bounds a first retry, since a huge image was in tiles before.
	largestRetry = 4096 * 4096
)

// attempts takes one file from device to device until it is done.
type attempts struct {
	pool *pool
	job  *job.Job
	// resources has all but the backend and the tiles.
	resources job.Resources
	warn      func(message string)

	trials map[*device]trial
	count  int
	// device is the number of the last one used, or −1 for the CPU.
	device int
}

// trial is how a file has fared on one device.
type trial struct {
	// tilePixels is zero before the first failure.
	tilePixels, losses int
	givenUp            bool
}

// rank sends a file that has lost a device to the others first.
func (a *attempts) rank(d *device) int {
	if a.trials[d].givenUp {
		return -1
	}
	return a.trials[d].losses
}

func (a *attempts) run(ctx context.Context) (*job.Report, error) {
	var lastErr error
	for {
		report, again, err := a.tryDevice(ctx)
		if errors.Is(err, errNoDevice) {
			break
		}
		if !again || ctx.Err() != nil {
			return report, err
		}
		lastErr = err
	}
	switch {
	case a.pool.source.MayFallBack():
		a.device = -1
		a.count++
		if a.pool.allRetired() {
			a.pool.toCPU.Do(func() { a.pool.warn("no GPU is left, so the remaining files go to the CPU") })
		} else {
			a.warn("no GPU can take it, so it goes to the CPU")
		}
		a.resources.TilePixels = 0
		a.resources.Backend = func(float64) (engine.Backend, error) { return a.pool.source.CPU() }
		return a.job.Run(ctx, a.resources)
	case a.pool.allRetired():
		return nil, errNoDevice
	}
	return nil, fmt.Errorf("%w, also with smaller tiles; use --backend auto or cpu", lastErr)
}

// tryDevice reports whether the failure was the device's, so that another try may succeed.
func (a *attempts) tryDevice(ctx context.Context) (report *job.Report, again bool, err error) {
	d, o := a.pool.choose(a.rank)
	if d == nil {
		return nil, false, errNoDevice
	}
	backend := o.Backend
	if a.device = d.number; d.number >= 0 {
		// A retry has the device, and all its memory, to itself.
		share := int64(1)
		if a.count > 0 {
			share = sessionsPerGPU
		}
		backend = &gated{Backend: backend, ctx: ctx, sessions: d.sessions, share: share}
	}
	a.count++
	t := a.trials[d]
	a.resources.TilePixels = t.tilePixels
	a.resources.Backend = func(float64) (engine.Backend, error) { return backend, nil }
	report, err = a.job.Run(ctx, a.resources)
	switch firstToLose := a.pool.leave(d, o, err); {
	case firstToLose:
		// A driver's watchdog resets a device that is busy for too long, so smaller tiles help here too.
		if t.losses++; t.losses > 1 {
			t.tilePixels = a.smallerTiles(t.tilePixels)
		}
		t.givenUp = t.losses == lossesPerFile
	case errors.Is(err, engine.ErrDeviceLost):
		return nil, true, err
	case errors.Is(err, engine.ErrDeviceMemory):
		t.givenUp = t.tilePixels == leastTile
		t.tilePixels = a.smallerTiles(t.tilePixels)
	default:
		// Tiles can be too small for a filter's reach, which another device may not need.
		if _, ofFile := errors.AsType[*job.FileError](err); err == nil || ofFile || t.tilePixels == 0 || errors.Is(err, engine.ErrNotFinite) {
			return report, false, err
		}
		t.givenUp = true
	}
	if a.trials == nil {
		a.trials = map[*device]trial{}
	}
	a.trials[d] = t
	if !t.givenUp && ctx.Err() == nil {
		a.warn(fmt.Sprintf("device %d: %v; trying again", d.number, err))
	}
	return nil, true, fmt.Errorf("device %d: %w", d.number, err)
}

func (a *attempts) smallerTiles(pixels int) int {
	if pixels == 0 {
		for _, page := range a.job.Header().Pages {
			pixels = max(pixels, page.Pixels())
		}
	}
	return min(max(pixels/tileShrink, leastTile), largestRetry)
}
