package batch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/job"
)

// task takes one file to its result.
type task struct {
	*batch
	*item
	index  int
	result Result
	// entry is what the record is to learn, or nil.
	entry *entry
	// done is the share of the file that progress has counted.
	done float64
}

func (t *task) do(ctx context.Context) error {
	t.result = Result{Input: t.input, Output: t.outputPath(t.item), Device: -1}
	if t.problem != nil {
		return t.problem
	}
	start := time.Now()
	if t.resume(ctx) {
		return nil
	}
	before, err := os.Stat(t.input)
	if err != nil {
		return unreadable(err)
	}
	if existing, err := os.Stat(t.result.Output); err == nil && os.SameFile(before, existing) {
		return errors.New("its output is a link to it; remove the link, or give --out another folder")
	}
	request, err := t.jobRequest(before.Size())
	if err != nil {
		return err
	}
	opened, err := job.Open(ctx, request)
	if err != nil {
		return err
	}
	defer opened.Close()
	if t.DryRun {
		t.result.Status = Planned
		return nil
	}
	if err = t.make(ctx, opened, before); err != nil {
		os.Remove(request.Output)
	}
	t.result.Elapsed = time.Since(start)
	return err
}

// resume reports whether an earlier run made the output that is there from the input that is there.
func (t *task) resume(ctx context.Context) bool {
	for _, old := range t.history[t.index] {
		seen := time.Now()
		output, err := identify(ctx, t.result.Output, old.Output)
		if err != nil || !output.sameContent(old.Output) {
			continue
		}
		input, err := identify(ctx, t.input, old.Input)
		if err != nil || !input.sameContent(old.Input) {
			continue
		}
		// Fresh times spare the next run from reading both files again.
		if input = input.aged(seen); input != old.Input || output != old.Output {
			t.entry = new(*old)
			t.entry.Input, t.entry.Output = input, output
		}
		t.result.Status, t.result.Filters, t.result.Backend = Resumed, old.Filters, old.Backend
		return true
	}
	return false
}

// draft is where the output is written. Nobody else writes there, so a later run can clear it.
func (t *task) draft() string {
	if t.DryRun {
		return t.result.Output
	}
	return child(t.state.work, strconv.Itoa(t.index))
}

func (t *task) jobRequest(size int64) (job.Request, error) {
	request := job.Request{Settings: t.request.Settings, Input: t.input, Output: t.draft()}
	own, _ := imageio.SplitExtension(t.input)
	if own == nil {
		var err error
		if own, err = t.contentFormat(); err != nil {
			return request, err
		}
	}
	request.Format = outputFormat(request.Format, own)
	// While there is a small file for every core, a codec's own threads only cost time.
	const smallFile = 16 << 20
	if size < smallFile && len(t.items)-t.index > request.Threads {
		request.Threads = 1
	}
	return request, nil
}

func (t *task) make(ctx context.Context, opened *job.Job, before os.FileInfo) error {
	seen := time.Now()
	input, err := identify(ctx, t.input, fingerprint{})
	if err != nil {
		return unreadable(err)
	}
	report, err := t.filter(ctx, opened)
	if err != nil {
		return err
	}
	if after, err := os.Stat(t.input); err != nil || !os.SameFile(before, after) || before.Size() != after.Size() || !before.ModTime().Equal(after.ModTime()) {
		return errors.New("it changed while it was read; run the batch again")
	}
	if err := publish(t.draft(), t.result.Output); err != nil {
		return err
	}
	// An output that has its name is recorded even if the batch is being stopped, unless that takes long.
	const grace = time.Second
	lingering, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, stop) })()
	output, err := identify(lingering, t.result.Output, fingerprint{})
	if err != nil {
		return &job.FileError{Name: t.result.Output, Err: unreadable(err)}
	}
	t.result.Status, t.result.Report = Done, report
	t.result.Filters, t.result.Backend = report.Pages[0].Chain.Strings(), report.Device.Backend
	t.entry = &entry{
		Name: recordName(t.output), Settings: t.settings, Input: input.aged(seen), Output: output,
		Filters: t.result.Filters, Backend: t.result.Backend,
	}
	return nil
}

func (t *task) filter(ctx context.Context, opened *job.Job) (*job.Report, error) {
	room := t.budget.take(min(opened.NeedOn(t.backend), t.request.Memory))
	defer t.budget.give(room)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	resources := job.Resources{Buffer: &room.buffer}
	if t.Progress != nil {
		resources.Progress = func(done float64) {
			t.mutex.Lock()
			defer t.mutex.Unlock()
			t.advance(t, done)
		}
	}
	report, tries, err := opened.RunOn(ctx, t.Devices, resources, func(message string) {
		t.warn((&job.FileError{Name: t.input, Err: errors.New(message)}).Error())
	})
	t.result.Device, t.result.Attempts = tries.Device, tries.Count
	return report, err
}

// conclude makes sure that an error names the input, and never the draft.
func (t *task) conclude(err error) *Result {
	if err == nil {
		return &t.result
	}
	if fileError, ok := errors.AsType[*job.FileError](err); ok && fileError.Name == t.input {
		err = fileError.Err
	} else if ok && fileError.Name == t.draft() {
		err = &job.FileError{Name: t.result.Output, Err: fileError.Err}
	}
	// Beside a file on a foreign disk, macOS keeps its attributes under the same extension.
	if strings.HasPrefix(filepath.Base(t.input), "._") && t.result.Attempts == 0 && !t.named {
		err = fmt.Errorf("%w: it holds another file's attributes", imageio.ErrNotImage)
	}
	t.result.Status, t.result.Err = Failed, &job.FileError{Name: t.input, Err: job.WithRemedy(err)}
	if errors.Is(err, imageio.ErrNotImage) {
		t.result.Status = NotImage
	}
	return &t.result
}
