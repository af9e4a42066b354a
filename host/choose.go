//go:build linux && cgo && !nogl

package host

import (
	"cmp"
	"encoding/hex"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/shaders"
)

const (
	// fewSamples is the size below which a grid cannot fill a device with strips or
	// tiles, and the plain shaders, which compile soonest, are the quickest.
	fewSamples = 1 << 15
	// exploreAfter is the seconds spent on a filter that repay compiling another schedule for it.
	exploreAfter = 0.5
	// modelError is the factor by which a schedule that has not been timed may beat the model.
	modelError = 2.5
	// shortestTiming is how long a run must take to be believed.
	shortestTiming = time.Millisecond
)

// chooser is what a backend has learnt of its schedules.
type chooser struct {
	forced shaders.Schedule
	cache  cache

	mutex sync.Mutex
	known cacheFile
	// changed is set once known is worth saving, and distrusted once the driver has failed.
	changed, distrusted bool
}

func (c *chooser) init(driver string, options Options) {
	c.forced, c.cache = options.Schedule, newCache(options.CacheDir, driver)
	c.known = c.cache.read()
}

func (c *chooser) distrust() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.distrusted = true
}

func (c *chooser) save() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.changed {
		c.cache.update(func(file *cacheFile) { maps.Copy(file.Filters, c.known.Filters) })
	}
	c.changed = false
}

// NoteCheck implements compute.Checked.
func (b *backend) NoteCheck(passed bool) {
	c := &b.chooser
	c.cache.update(func(file *cacheFile) {
		if file.Failed = slices.DeleteFunc(file.Failed, func(s shaders.Schedule) bool { return s == c.forced }); !passed {
			file.Failed = append(file.Failed, c.forced)
		}
	})
}

// candidates lists the schedules that a grid may get. With tiles set it lists those of its parts too.
func (b *backend) candidates(grid planar.Grid, spans []filter.Span, tiles bool) []shaders.Schedule {
	c := &b.chooser
	if filter.HasBanks(spans) {
		return []shaders.Schedule{shaders.Plain}
	}
	if c.forced != "" {
		return []shaders.Schedule{c.forced}
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	sound := slices.DeleteFunc(shaders.Schedules(), func(s shaders.Schedule) bool { return slices.Contains(c.known.Failed, s) })
	plain := append(sound[:min(len(sound), 1):min(len(sound), 1)], shaders.Plain)[:1]
	switch {
	case c.distrusted || len(sound) == 0 || grid.Axes == 1 || grid.Pixels()*grid.Channels < fewSamples:
		return plain
	case b.target.Vendor != compute.Software || !slices.Contains(sound, shaders.Marching):
		return sound
	case tiles:
		return append(plain, shaders.Marching)
	}
	// On a processor, nothing comes near it.
	return []shaders.Schedule{shaders.Marching}
}

// trial is a schedule for some spans, and what their time is recorded under.
type trial struct {
	schedule shaders.Schedule
	// filter names the scheme that takes the most time. It is empty if there is nothing to learn.
	filter string
	// modelled is the seconds of so many steps, and predicted those after what has been learnt.
	modelled, predicted float64
	steps               int
}

// model also reports whether the heaviest scheme has shaders of that schedule.
func (b *backend) model(grid planar.Grid, spans []filter.Span, schedule shaders.Schedule) (t trial, serves bool) {
	t, serves = trial{schedule: schedule, steps: filter.CountSteps(spans)}, true
	heaviest := 0.0
	filter.EachStencil(spans, float64(grid.Pixels()), func(span filter.Span, pixels float64) {
		r := b.planner.recipe(span.Scheme, schedule, b.target)
		pixels *= float64(r.program.Groups)
		if fused := min(r.Fuses, span.Count); fused > 0 {
			for _, pass := range b.planner.passes(r.Plan, fused) {
				t.modelled += b.target.Vendor.Seconds(pass, pixels) * float64(span.Count) / float64(fused)
			}
		}
		if weight := pixels * float64(span.Count*len(r.program.Fields)); weight > heaviest {
			heaviest, t.filter, serves = weight, hex.EncodeToString(r.fingerprint[:8]), r.Schedule == string(schedule)
		}
	})
	return t, serves
}

// choose takes the schedule that the model and earlier runs make the fastest. Once a filter
// has taken some time, each schedule that might be faster gets a run too.
func (b *backend) choose(grid planar.Grid, spans []filter.Span) trial {
	var trials []trial
	for _, schedule := range b.candidates(grid, spans, false) {
		if t, serves := b.model(grid, spans, schedule); serves || trials == nil {
			trials = append(trials, t)
		}
	}
	c := &b.chooser
	c.mutex.Lock()
	defer c.mutex.Unlock()
	timings := c.known.Filters[trials[0].filter]
	usual := 1.0
	if len(timings.OverModel) > 0 {
		usual = slices.Min(slices.Collect(maps.Values(timings.OverModel)))
	}
	for i, t := range trials {
		trials[i].predicted = t.modelled * cmp.Or(timings.OverModel[t.schedule], usual)
	}
	hope := func(t trial) float64 {
		switch {
		case len(timings.OverModel) == 0 && t.schedule == c.known.Schedules[grid.Axes]:
			return 0
		case timings.OverModel[t.schedule] == 0 && timings.Seconds >= exploreAfter:
			return t.predicted / modelError
		}
		return t.predicted
	}
	best := slices.MinFunc(trials, func(a, b trial) int { return cmp.Compare(hope(a), hope(b)) })
	if grid.Pixels()*grid.Channels < fewSamples {
		best.filter = ""
	}
	return best
}

// Seconds implements engine.Backend. It is infinite on a device that has failed every check.
func (b *backend) Seconds(grid planar.Grid, spans []filter.Span) float64 {
	if len(b.chooser.known.Failed) >= len(shaders.Schedules()) {
		return math.Inf(1)
	}
	return b.choose(grid, spans).predicted
}
