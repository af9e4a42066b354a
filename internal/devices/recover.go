package devices

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

const (
	// lossesPerTask is how often one task may lose a device. The first may be another task's doing.
	lossesPerTask = 3
	// Each retry takes tiles that are tileShrink times smaller, down to leastTile pixels.
	tileShrink, leastTile = 4, 64 * 64
	// largestRetry bounds a first retry, since a huge image was in tiles before.
	largestRetry = 4096 * 4096
)

// Recovery is how some work has fared on one device. The zero value has not failed.
type Recovery struct {
	// TilePixels, unless it is zero, bounds what the device should get at once.
	TilePixels int
	// GivenUp is set once the work should go elsewhere.
	GivenUp        bool
	losses, faults int
}

// Blames takes the error of a try at so many pixels, and reports whether it was the device's.
func (r *Recovery) Blames(err error, pixels int) bool {
	smaller := min(max(cmp.Or(r.TilePixels, pixels)/tileShrink, leastTile), largestRetry)
	switch {
	case errors.Is(err, engine.ErrDeviceMemory):
		r.GivenUp, r.TilePixels = r.TilePixels == leastTile, smaller
	case errors.Is(err, engine.ErrDriver):
		// The backend takes its plain shaders for the second try.
		r.faults++
		r.GivenUp = r.faults > 1
	case errors.Is(err, engine.ErrDeviceLost):
		// A driver's watchdog resets a device that is busy for too long, so smaller tiles help here too.
		if r.losses++; r.losses > 1 {
			r.TilePixels = smaller
		}
		r.GivenUp = r.losses == lossesPerTask
	case errors.Is(err, memory.ErrBudget) && r.TilePixels > 0:
		// Tiles can be too small for a filter's reach, which another device may not need.
		r.GivenUp = true
	default:
		return false
	}
	return true
}

// Instead returns where to start again after an error on a backend from Pool.For, for package run, with a warning
// that says so. It returns nil if the error is not the device's, or if there is nowhere else to go.
func (l *lease) Instead(err error, pixels int) (next engine.Backend, warning string) {
	// Pool.Run starts its own tasks again.
	if l.share > 0 {
		return nil, ""
	}
	recovery := l.recovery
	switch {
	case !recovery.Blames(err, pixels):
	case !recovery.GivenUp:
		next, _ = l.pool.first(recovery) // The first error says more.
	case l.pool.MayFallBack():
		next = l.pool.cpu
	}
	if next == l.pool.cpu {
		return next, fmt.Sprintf("device %d: %v; going on with the CPU", l.slot.Number, err)
	}
	return next, fmt.Sprintf("device %d: %v; trying again", l.slot.Number, err)
}

// Task describes work that can start again after a failure.
type Task struct {
	// Work has the largest image.
	Work Work
	// Once allows no second try.
	Once bool
	// Warn is told of failing devices, in one line each.
	Warn func(message string)
}

// Tries tells where a task ran.
type Tries struct {
	Count int
	// Device is the number of the last one used, or −1 for the CPU.
	Device int
}

// Run takes a task from device to device, in ever smaller tiles, and under Auto at last to the CPU.
func (p *Pool) Run(ctx context.Context, task Task, try func(engine.Backend) error) (tries Tries, err error) {
	wanted, err := p.wantsGPU(task.Work)
	if err != nil {
		return Tries{Device: -1}, err
	}
	history := map[*slot]Recovery{}
	for wanted {
		l := p.choose(history)
		if p.warnOfRetired(task.Warn); l == nil {
			break
		}
		// A retry has the device, and all its memory, to itself.
		if l.ctx, l.share = ctx, 1; tries.Count > 0 {
			l.share = SessionsPerGPU
		}
		tries = Tries{Count: tries.Count + 1, Device: l.slot.Number}
		recovery := history[l.slot]
		l.recovery = recovery
		err = try(l)
		if firstToLose := p.finish(l, err); ctx.Err() != nil || task.Once {
			return tries, err
		} else if errors.Is(err, engine.ErrDeviceLost) && !firstToLose {
			continue
		}
		if !recovery.Blames(err, task.Work.Grid.Pixels()) {
			return tries, err
		}
		history[l.slot], err = recovery, fmt.Errorf("device %d: %w", l.slot.Number, err)
		if !recovery.GivenUp {
			task.Warn(err.Error() + "; trying again")
		}
	}
	switch anyLeft := p.anyLeft(); {
	case !wanted:
	case !p.MayFallBack() && anyLeft:
		return tries, fmt.Errorf("%w, also when tried again; use the backend auto or cpu", err)
	case !p.MayFallBack():
		return tries, fmt.Errorf("%w; use the backend auto or cpu", ErrNoDevice)
	case anyLeft:
		task.Warn("no GPU can take it, so it goes to the CPU")
	default:
		p.toCPU.Do(func() { task.Warn("no GPU is left, so all further images go to the CPU") })
	}
	return Tries{Count: tries.Count + 1, Device: -1}, try(p.cpu)
}

// choose leases the least busy of the devices that the task has lost least often, if any is left to it.
func (p *Pool) choose(history map[*slot]Recovery) *lease {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for {
		var best *slot
		p.turn++
		for i := range p.slots {
			s := p.slots[(p.turn+i)%len(p.slots)]
			if s.retired == nil && !history[s].GivenUp && (best == nil || cmp.Or(history[s].losses-history[best].losses, s.tasks-best.tasks) < 0) {
				best = s
			}
		}
		if best == nil {
			return nil
		}
		if best.retired = best.open(); best.retired == nil {
			best.tasks++
			return &lease{pool: p, slot: best, opening: best.current}
		}
	}
}

// finish ends a task's turn on a device.
func (p *Pool) finish(l *lease, outcome error) (firstToLose bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	s := l.slot
	if s.tasks--; outcome == nil {
		s.losses = 0
	}
	if l.firstToLose || errors.Is(outcome, engine.ErrDriver) {
		if s.losses++; s.losses == lossesToRetire {
			s.retired = fmt.Errorf("it failed or was lost %d times in a row", s.losses)
		}
	}
	return l.firstToLose
}

func (p *Pool) warnOfRetired(warn func(message string)) {
	p.mutex.Lock()
	var messages []string
	for _, s := range p.slots {
		if s.retired != nil && !s.told {
			s.told, messages = true, append(messages, fmt.Sprintf("device %d gets no more files, since %v", s.Number, s.retired))
		}
	}
	p.mutex.Unlock()
	for _, message := range messages {
		warn(message)
	}
}

func (p *Pool) anyLeft() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return slices.ContainsFunc(p.slots, func(s *slot) bool { return s.retired == nil })
}
