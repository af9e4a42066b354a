package cli

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/job/movie"
	"github.com/pdefilter/pdefilter/internal/job/stream"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

// runVideo is apply where OUT is named as a video.
func (f *applyFlags) runVideo(command *cobra.Command, input, output string) error {
	for _, name := range []string{"mask", "quality", "compression", "columns", "type", "spacing", "axes", "compare", "every", "trace", "ref", "peak"} {
		if command.Flags().Changed(name) {
			return usagef("--%s is not for video; leave it out", name)
		}
	}
	if input == standardStream {
		return usagef("a video must be a file; name it, or write %s", streamPipeline)
	}
	chain, err := f.filters.Chain()
	if err != nil {
		return err
	}
	settings, err := f.files.settings(chain, f.backend.Threads)
	if err != nil {
		return err
	}
	pool, err := openPool(&f.backend)
	if err != nil {
		return err
	}
	defer pool.Close()
	start, bar := time.Now(), newProgressBar(command, "filtering", f.output.quiet)
	// A frame may still be on its way out when a run has failed.
	var drawing sync.Mutex
	report, err := movie.Run(command.Context(), movie.Request{
		Options: stream.Options{Chain: chain, Backend: pool.For, Memory: settings.Memory, Warn: func(message string) { warn(command, "%s", message) }},
		Input:   input, Output: output,
		Progress: func(done float64) {
			if drawing.TryLock() {
				defer drawing.Unlock()
				bar.set(done)
			}
		},
	})
	drawing.Lock()
	if bar.clear(); err != nil {
		return err
	}
	return f.tellOfVideo(command, &job.Request{Settings: settings, Input: input, Output: output}, report, time.Since(start))
}

// tellOfVideo repeats the filters as they were given, since estimates differ between planes and shots.
func (f *applyFlags) tellOfVideo(command *cobra.Command, request *job.Request, report *movie.Report, elapsed time.Duration) error {
	if len(report.Notes) > 0 {
		warn(command, "%s: %s", request.Output, strings.Join(report.Notes, "; "))
	}
	repeat := repeatCommand(command, request, request.Chain)
	if f.output.json {
		facts := job.Report{Device: report.Device, InputFormat: report.InputFormat, OutputFormat: report.OutputFormat, Notes: report.Notes, Filter: report.Elapsed}
		document := newApplyDocument(request, &facts, elapsed, request.Chain, repeat)
		document.Pages, document.Video = []appliedPage{}, newStreamDocument(&report.Report)
		return printJSON(command, document)
	}
	if !f.output.quiet {
		facts := fmt.Sprintf("%s on %v, %.3f s, %s of %v as %s; %s", report.Device.Backend, report.Device, elapsed.Seconds(),
			countOf(report.Frames, "frame"), report.FrameFormat, report.OutputFormat, describeNoise(report.Planes))
		fmt.Fprintf(command.ErrOrStderr(), "%srepeat with: %s\n", escape.Line(facts), repeat)
	}
	return nil
}
