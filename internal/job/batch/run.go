package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
)

// Options adjust a run. Its callbacks are called one at a time.
type Options struct {
	Devices *devices.Pool
	// DryRun reads headers and records, but opens no device and writes nothing.
	DryRun bool
	// Report is the path of the JSON Lines report, to which each of several
	// shards adds its number. Empty means one beside the resume record.
	Report string
	// Finished, unless it is nil, gets each file's result.
	Finished func(result *Result)
	// Progress, unless it is nil, is told how many files are done, with the parts of those under way.
	Progress func(files float64)
	// Warn, unless it is nil, is told of failing devices, in one line each.
	Warn func(message string)
}

// batch is one call of Plan.Run.
type batch struct {
	*Plan
	Options
	settings string
	history  [][]*entry
	next     atomic.Int64
	// These are nil in a dry run.
	state  *state
	report *os.File
	// backend is that of the first device, by which memory is budgeted.
	backend engine.Backend
	budget  *budget

	// mutex guards the callbacks, the record, the report and what follows.
	mutex    sync.Mutex
	summary  Summary
	progress float64
}

// Run filters each file that is not done yet. A file that fails is only counted:
// an error means that the batch ended early. The summary is valid in either case.
func (p *Plan) Run(ctx context.Context, options Options) (Summary, error) {
	r := &batch{
		Plan: p, Options: options, settings: p.describe(),
		summary: Summary{Counts: map[Status]int{}},
	}
	var err error
	if r.DryRun {
		err = r.work(ctx, 1)
	} else {
		err = r.openAndWork(ctx)
	}
	return r.summary, err
}

func (r *batch) openAndWork(ctx context.Context) (err error) {
	backends, err := r.Devices.OpenAll()
	if err != nil {
		return err
	}
	r.backend = backends[0]
	for _, backend := range backends {
		r.summary.Devices = append(r.summary.Devices, backend.Device())
	}
	if r.state, err = r.openState(ctx); err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, r.state.close()) }()
	if err := r.openReport(); err != nil {
		return err
	}
	defer func() {
		if closeErr := r.report.Close(); closeErr != nil && err == nil {
			err = unwritable(r.report.Name(), closeErr)
		}
	}()
	r.budget = newBudget(r.request.Memory)
	defer r.budget.close()
	// Beyond one file for each core, some wait for the disk and some for a device.
	return r.work(ctx, r.request.Threads+devices.SessionsPerGPU*len(backends))
}

func (r *batch) openReport() (err error) {
	path := child(r.shardFolder(), reportFile)
	if r.Report != "" {
		path = r.request.Shard.ownPath(r.Report)
	}
	if r.report, err = os.Create(path); err != nil {
		return unwritable(path, err)
	}
	r.summary.Report = path
	return nil
}

// work takes so many files at once through reading, filtering and writing.
func (r *batch) work(ctx context.Context, lanes int) (err error) {
	if r.history, err = r.Plan.history(); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	for range lanes {
		group.Go(func() error {
			for {
				index := int(r.next.Add(1)) - 1
				if index >= len(r.items) {
					return nil
				}
				t := task{batch: r, item: &r.items[index], index: index}
				err := t.do(ctx)
				if err != nil && ctx.Err() != nil {
					return ctx.Err()
				}
				if errors.Is(err, devices.ErrNoDevice) {
					return fmt.Errorf("%w, or run the same command again to resume", err)
				}
				if err := r.finish(&t, err); err != nil {
					return err
				}
			}
		})
	}
	return group.Wait()
}

func (r *batch) finish(t *task, outcome error) error {
	result := t.conclude(outcome)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.summary.Counts[result.Status]++
	if r.Finished != nil {
		r.Finished(result)
	}
	r.advance(t, 1)
	if r.DryRun {
		return nil
	}
	if t.entry != nil {
		if err := writeLine(r.state.record, t.entry); err != nil {
			return unwritable(r.state.record.Name(), err)
		}
	}
	if err := result.WriteJSON(r.report); err != nil {
		return unwritable(r.report.Name(), err)
	}
	return nil
}

// advance needs the mutex.
func (r *batch) advance(t *task, done float64) {
	if r.Progress != nil && done > t.done {
		r.progress += done - t.done
		t.done = done
		r.Progress(r.progress)
	}
}

func (r *batch) warn(message string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.Warn != nil {
		r.Warn(message)
	}
}
