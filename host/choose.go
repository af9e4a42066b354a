//go:build linux && cgo

package host

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/shaders"
)

const (
	// fewSamples is the size below which a grid cannot fill a device with strips or
	// tiles, and the plain shaders, which compile soonest, are the quickest.
	fewSamples = 1 << 15
	// trialWorth is the sample-steps, over a backend's life, that repay a trial of the schedules.
	trialWorth = 1e10
	// trialSteps is a multiple of what any schedule fuses for the trial's filter, or large beside it.
	trialSteps = 12
	// trialTime is how long a timed run must take to be believed.
	trialTime = 40 * time.Millisecond
)

// chooser picks the schedule: the one asked for, else the one measured, else a guess.
type chooser struct {
	forced, guess shaders.Schedule
	cache         cache
	// worth is trialWorth, and trial is backend.trial, except in tests.
	worth float64
	trial func(ctx context.Context, axes int) (shaders.Schedule, error)

	mutex    sync.Mutex
	measured choices
	// work counts the sample-steps so far, and tried the trials begun, by count of axes.
	work  [4]float64
	tried [4]bool
}

func (c *chooser) init(b *backend, options Options) {
	c.forced, c.guess, c.worth, c.trial = options.Schedule, shaders.Plain, trialWorth, b.trial
	if b.software {
		c.guess = shaders.Marching
	}
	if c.forced == "" {
		c.cache = newCache(options.CacheDir, b.vendor+" | "+b.renderer+" | "+b.version)
		c.measured = c.cache.read()
	}
}

// fixed is the schedule of a grid that no measurement bears on.
func (c *chooser) fixed(grid planar.Grid) shaders.Schedule {
	if c.forced == "" && (grid.Axes == 1 || grid.Pixels()*grid.Channels < fewSamples) {
		return shaders.Plain
	}
	return c.forced
}

func (c *chooser) current(grid planar.Grid) shaders.Schedule {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return cmp.Or(c.fixed(grid), c.measured[grid.Axes], c.guess)
}

// possible lists the schedules that a grid or a tile of it may get.
func (c *chooser) possible() []shaders.Schedule {
	if c.forced != "" {
		return []shaders.Schedule{c.forced}
	}
	return shaders.Schedules()
}

// note counts work that is about to be done.
func (c *chooser) note(grid planar.Grid, spans []filter.Span) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.work[grid.Axes] += float64(grid.Pixels()) * float64(grid.Channels) * float64(filter.CountSteps(spans))
}

// measure holds a trial once the work has become worth one. Other sessions go on with the guess meanwhile.
func (c *chooser) measure(ctx context.Context, grid planar.Grid) error {
	axes := grid.Axes
	c.mutex.Lock()
	due := c.fixed(grid) == "" && c.measured[axes] == "" && !c.tried[axes] && c.work[axes] >= c.worth
	c.tried[axes] = c.tried[axes] || due
	c.mutex.Unlock()
	if !due {
		return nil
	}
	best, err := c.trial(ctx, axes)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if err != nil {
		c.tried[axes] = false
		return err
	}
	if best != "" {
		c.measured[axes] = best
		c.cache.write(axes, best)
	}
	return nil
}

// settle fixes the session's schedule at its first run, so that later ones compile nothing.
func (s *session) settle(ctx context.Context) error {
	chooser := &s.backend.chooser
	if err := chooser.measure(ctx, s.grid); err != nil {
		return err
	}
	s.schedule, s.settled = chooser.current(s.grid), true
	return nil
}

// trial times each schedule on Perona and Malik's filter. One that fails is passed over.
func (b *backend) trial(ctx context.Context, axes int) (shaders.Schedule, error) {
	// A GPU's image is larger than its cache, as are those whose time matters.
	shape := map[bool][4]planar.Shape{
		false: {2: {Width: 4096, Height: 3072, Depth: 1}, 3: {Width: 256, Height: 256, Depth: 192}},
		true:  {2: {Width: 1024, Height: 512, Depth: 1}, 3: {Width: 128, Height: 64, Depth: 64}},
	}[b.software][axes]
	shape.Channels = 1
	chain, err := filter.ParseChain("perona-malik:lambda=10")
	if err != nil {
		return "", err
	}
	outline, err := chain.Outline(filter.NewSpace(shape, [3]float64{}))
	if err != nil {
		return "", err
	}
	image := planar.NewImage(shape)
	for i := range image.Data {
		image.Data[i] = float32(i % 251)
	}
	var best shaders.Schedule
	var least time.Duration
	for _, schedule := range shaders.Schedules() {
		took, err := b.timeStep(ctx, image, outline.Spans()[0].Scheme, schedule)
		if ctx.Err() != nil || errors.Is(err, engine.ErrDeviceLost) {
			return "", cmp.Or(ctx.Err(), err)
		}
		if err == nil && (best == "" || took < least) {
			best, least = schedule, took
		}
	}
	return best, nil
}

func (b *backend) timeStep(ctx context.Context, image *planar.Image, scheme filter.Scheme, schedule shaders.Schedule) (time.Duration, error) {
	s, err := b.openWith(image.Grid(), schedule)
	if err != nil {
		return 0, err
	}
	defer s.Close()
	s.settled = true
	if err := s.Load(image.Planes(), nil, [3]int{}); err != nil {
		return 0, err
	}
	spans := []filter.Span{{Scheme: scheme, Count: trialSteps}}
	// The first run waits for the compiler.
	for warm := false; ; warm = true {
		start := time.Now()
		if err := s.Run(ctx, spans, nil); err != nil {
			return 0, err
		}
		if took := time.Since(start); warm && took >= trialTime {
			return took / time.Duration(spans[0].Count), nil
		} else if warm {
			spans[0].Count *= 2
		}
	}
}
