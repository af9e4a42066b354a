package batch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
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
	if err := os.Mkdir(t.draftFolder(), 0o777); err != nil {
		return unwritable(t.result.Output, err)
	}
	defer os.RemoveAll(t.draftFolder())
	err = t.make(ctx, opened, before)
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
		if err != nil || !input.sameContent(old.Input) || !t.vouchesForTheRest(ctx, old) {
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

// vouchesForTheRest checks what an entry says beyond the input and the output.
func (t *task) vouchesForTheRest(ctx context.Context, old *entry) bool {
	stands := func(path string, was fingerprint) bool {
		is, err := identify(ctx, path, was)
		return err == nil && is.sameContent(was)
	}
	folder, _ := filepath.Split(t.result.Output)
	for name, was := range old.Beside {
		if !stands(folder+filepath.Base(name), was) {
			return false
		}
	}
	if old.Format == "" {
		own, err := t.contentFormat()
		_, written, _ := sniff(t.result.Output)
		// Text is not always known by its start.
		return err == nil && (written == nil || t.request.Format != nil || written.Name == t.outputFormat(nil, own).Family())
	}
	return old.Samples == nil || stands(samplesOf(t.input), *old.Samples)
}

// draftFolder takes the output and what belongs beside it. Nobody else writes there, so a later run can clear it.
func (t *task) draftFolder() string { return child(t.state.work, strconv.Itoa(t.index)) }

func (t *task) draft() string {
	if t.DryRun {
		return t.result.Output
	}
	return child(t.draftFolder(), path.Base(t.output))
}

func (t *task) jobRequest(size int64) (job.Request, error) {
	request := job.Request{Settings: t.request.Settings, Input: t.input, Output: t.draft()}
	own, err := t.contentFormat()
	if err != nil {
		return request, err
	}
	if request.Format = t.outputFormat(request.Format, own); request.Format.Compressions == nil {
		request.Compression = ""
	}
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
	var samples *fingerprint
	if path := samplesOf(t.input); path != "" {
		found, err := identify(ctx, path, fingerprint{})
		if err != nil {
			return unreadable(err)
		}
		samples = new(found.aged(seen))
	}
	report, err := t.filter(ctx, opened)
	if err != nil {
		return err
	}
	if named, _ := imageio.SplitExtension(t.output); named != nil && named.Family() != report.OutputFormat {
		report.Notes = append(report.Notes, fmt.Sprintf("written as %s under the input's name, which wrongly says %s", report.OutputFormat, named.Family()))
	}
	if after, err := os.Stat(t.input); err != nil || !os.SameFile(before, after) || before.Size() != after.Size() || !before.ModTime().Equal(after.ModTime()) {
		return errors.New("it changed while it was read; run the batch again")
	}
	beside, err := t.publishBeside(ctx)
	if err != nil {
		return err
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
		Samples: samples, Beside: beside, Format: report.OutputFormat,
		Filters: t.result.Filters, Backend: t.result.Backend,
	}
	return nil
}

// publishBeside delivers what was written with the draft, such as a world file or the samples of a pair.
func (t *task) publishBeside(ctx context.Context) (map[string]fingerprint, error) {
	files, err := os.ReadDir(t.draftFolder())
	if err != nil {
		return nil, unwritable(t.result.Output, err)
	}
	folder, own := filepath.Split(t.result.Output)
	beside := map[string]fingerprint{}
	for _, file := range files {
		if name := file.Name(); name != own {
			if err := publish(child(t.draftFolder(), name), folder+name); err != nil {
				return nil, err
			}
			if beside[name], err = identify(ctx, folder+name, fingerprint{}); err != nil {
				return nil, &job.FileError{Name: folder + name, Err: unreadable(err)}
			}
		}
	}
	return beside, nil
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
	err = t.asFailure(err)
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
