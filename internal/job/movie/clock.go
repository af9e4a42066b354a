package movie

import (
	"context"
	"fmt"
	"math"
	"strings"
	"time"
)

// clock learns the time of each frame from the decoder's "framecrc" lines.
type clock struct {
	ctx context.Context
	// tick is the unit of the lines in seconds, and period the usual time between frames.
	tick   float64
	period time.Duration
	times  chan time.Duration

	// earliest is the first time that the next frame may have, and shift what keeps it from going back.
	last, earliest, shift time.Duration
	wentBack, varies      bool
}

func newClock(ctx context.Context, tick float64, period time.Duration) *clock {
	// Times run ahead of their frames by no more than fit in the pipes.
	return &clock{ctx: ctx, tick: tick, period: period, times: make(chan time.Duration, 1<<16)}
}

// read reports whether the line was one of the clock's.
func (c *clock) read(line string) bool {
	var decoded, shown int64
	if _, err := fmt.Sscanf(line, "0, %d, %d,", &decoded, &shown); err != nil {
		return strings.HasPrefix(line, "#")
	}
	at := time.Duration(math.Round(float64(shown)*c.tick*float64(time.Second))) + c.shift
	if at < c.earliest {
		// Only a long way back is a clock that was reset, and holds for the later frames.
		if c.earliest-at > time.Second/2 {
			c.shift, c.wentBack = c.shift+c.earliest+c.period-at, true
			c.earliest += c.period
		}
		at = c.earliest
	}
	c.varies = c.varies || c.earliest > 0 && (at-c.last-c.period).Abs() > c.period/4
	c.last, c.earliest = at, at+time.Duration(math.Round(c.tick*float64(time.Second)))
	select {
	case c.times <- at:
	case <-c.ctx.Done():
	}
	return true
}

// next waits for a frame's time, which the decoder writes no later than the frame after.
func (c *clock) next() (time.Duration, bool) {
	const patience = time.Minute
	select {
	case at := <-c.times:
		return at, true
	case <-c.ctx.Done():
	case <-time.After(patience):
	}
	return 0, false
}
