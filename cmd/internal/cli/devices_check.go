package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pdefilter/pdefilter/cmd/internal/flags"
	"github.com/pdefilter/pdefilter/cmd/internal/selfcheck"
	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
	"github.com/pdefilter/pdefilter/shaders"
)

// scheduleCheck is how one schedule fared on one device.
type scheduleCheck struct {
	Number   int                 `json:"number"`
	Device   string              `json:"device"`
	Driver   string              `json:"driver"`
	Schedule shaders.Schedule    `json:"schedule"`
	Seconds  float64             `json:"seconds"`
	Cases    []selfcheck.Outcome `json:"cases"`
	Failed   int                 `json:"failed"`
}

// checkDevices takes the GPUs that work, or else a software rasteriser. Each schedule has a context of its own, so they compile side by side.
func checkDevices(ctx context.Context, entries []devices.Entry) ([]scheduleCheck, error) {
	entries = slices.DeleteFunc(slices.Clone(entries), func(e devices.Entry) bool { return e.Backend != devices.GL || e.Problem != "" })
	if gpus := slices.DeleteFunc(slices.Clone(entries), func(e devices.Entry) bool { return e.Software }); len(gpus) > 0 {
		entries = gpus
	}
	if len(entries) == 0 {
		return nil, errors.New("no OpenGL device works, so there is nothing to check")
	}
	cases, err := selfcheck.Cases(ctx)
	if err != nil {
		return nil, err
	}
	var checks []scheduleCheck
	for _, entry := range entries {
		for _, schedule := range shaders.Schedules() {
			checks = append(checks, scheduleCheck{Number: entry.Number, Device: entry.String(), Schedule: schedule})
		}
	}
	var group errgroup.Group
	var noting sync.Mutex
	for i := range checks {
		group.Go(func() error { return checks[i].run(ctx, cases, &noting) })
	}
	return checks, group.Wait()
}

func (c *scheduleCheck) run(ctx context.Context, cases []selfcheck.Case, noting *sync.Mutex) error {
	start := time.Now()
	pool, err := devices.New(devices.Options{Device: strconv.Itoa(c.Number), Schedule: string(c.Schedule)})
	if err != nil {
		return err
	}
	defer pool.Close()
	backends, err := pool.OpenAll()
	if err != nil {
		return err
	}
	for _, each := range cases {
		outcome := each.Run(ctx, backends[0])
		if c.Cases = append(c.Cases, outcome); outcome.Problem != "" {
			c.Failed++
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	noting.Lock()
	defer noting.Unlock()
	checked := backends[0].(compute.Checked)
	checked.NoteCheck(c.Failed == 0)
	c.Driver, c.Seconds = checked.Driver(), time.Since(start).Seconds()
	return nil
}

func printChecks(out io.Writer, checks []scheduleCheck) {
	fmt.Fprintln(out, "\npdefilter", flags.Version())
	for i, check := range checks {
		if i == 0 || checks[i-1].Number != check.Number {
			fmt.Fprintf(out, "device %d: %s\n", check.Number, escape.Line(check.Driver))
		}
		worst := slices.MaxFunc(check.Cases, func(a, b selfcheck.Outcome) int { return cmp.Compare(a.Distance, b.Distance) })
		fmt.Fprintf(out, "  %-8s  %d of %d cases passed in %.1f s; at most %.2g grey levels from ref\n",
			check.Schedule, len(check.Cases)-check.Failed, len(check.Cases), check.Seconds, worst.Distance)
		for _, outcome := range check.Cases {
			if outcome.Problem != "" {
				fmt.Fprintf(out, "    FAILED %s on %s: %s\n", outcome.Filter, outcome.Image, escape.Line(outcome.Problem))
			}
		}
	}
}
