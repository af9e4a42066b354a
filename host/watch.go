//go:build linux && cgo && !nogl

package host

import (
	"cmp"
	"math"
	"time"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/shaders"
)

// watch times a run, less its compilations. It counts only if no other run shared the device with it.
type watch struct {
	start            time.Time
	begun, compiling int64
	alone, complete  bool
}

// startWatch does nothing for the session of a coarser grid, whose time is part of another's.
func (s *session) startWatch() watch {
	if s.trial.schedule == "" {
		return watch{}
	}
	return watch{start: time.Now(), begun: s.backend.begun.Add(1), compiling: s.backend.compiling.Load(), alone: s.backend.busy.Add(1) == 1}
}

func (s *session) stopWatch(w *watch, spans []filter.Span) {
	if s.trial.schedule == "" {
		return
	}
	s.backend.busy.Add(-1)
	took, undisturbed := time.Since(w.start)-time.Duration(s.backend.compiling.Load()-w.compiling), w.alone && w.begun == s.backend.begun.Load()
	if w.complete && undisturbed && s.trial.filter != "" && took >= shortestTiming && filter.CountSteps(spans) == s.trial.steps {
		s.backend.chooser.record(s.trial, took.Seconds())
	}
}

// record keeps the best time, since whatever else uses the device can only slow a run down.
func (c *chooser) record(t trial, seconds float64) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	timings := c.known.Filters[t.filter]
	if timings.OverModel == nil {
		timings.OverModel = map[shaders.Schedule]float64{}
	}
	timings.OverModel[t.schedule] = min(cmp.Or(timings.OverModel[t.schedule], math.MaxFloat64), seconds/t.modelled)
	timings.Seconds += seconds
	c.known.Filters[t.filter], c.changed = timings, true
}
