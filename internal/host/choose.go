//go:build linux && cgo

package host

import (
	"cmp"
	"context"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/shaders"
)

// chooser picks the schedule.
type chooser struct{ forced shaders.Schedule }

func (c *chooser) init(_ traits, options Options) { c.forced = options.Schedule }

func (c *chooser) current(engine.Grid) shaders.Schedule { return cmp.Or(c.forced, shaders.Plain) }

func (c *chooser) possible(int) []shaders.Schedule {
	return []shaders.Schedule{cmp.Or(c.forced, shaders.Plain)}
}

func (s *session) settle(context.Context, []engine.Span) error {
	s.settled = true
	return nil
}
