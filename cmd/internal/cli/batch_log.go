package cli

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/job/batch"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

// logInterval lies between two lines of progress where there is no terminal.
const logInterval = 10 * time.Second

// batchLog tells how a batch goes: with a bar on a terminal, and in plain lines elsewhere.
type batchLog struct {
	command *cobra.Command
	flags   *batchFlags
	prefix  string
	bar     *progressBar
	// counted is the files that have a result, and idle those of them that took no filtering.
	files, counted, idle int
	start, lastTold      time.Time
	// notes has what was dropped or narrowed, each of which is told once.
	notes   map[string]bool
	advised bool
}

func newBatchLog(command *cobra.Command, flags *batchFlags, shard batch.Shard, files int) *batchLog {
	l := &batchLog{
		command: command, flags: flags, files: files, start: time.Now(), lastTold: time.Now(), notes: map[string]bool{},
		bar: newProgressBar(command, "filtering", flags.output.quiet || flags.dryRun),
	}
	if shard.Count > 1 {
		l.prefix = fmt.Sprintf("shard %v: ", shard)
	}
	return l
}

func (l *batchLog) say(line string) {
	if !l.flags.output.quiet {
		fmt.Fprintln(l.command.ErrOrStderr(), escape.Line(l.prefix+line))
	}
}

func (l *batchLog) warn(message string) {
	l.bar.clear()
	warn(l.command, "%s", message)
}

func (l *batchLog) finished(result *batch.Result) {
	if l.counted++; result.Status != batch.Done {
		l.idle++
	}
	if result.Status == batch.Failed {
		l.bar.clear()
		fmt.Fprintln(l.command.ErrOrStderr(), "pdefilter:", escape.Line(result.Err.Error()))
	}
	if result.Report != nil {
		l.warnOfNotes(result)
		if advice := result.Report.Advice(); advice != "" && !l.advised && !l.flags.output.quiet {
			l.advised = true
			l.warn(fmt.Sprintf("%s: %s (the report gives each file's noise)", result.Input, advice))
		}
	}
	switch out := l.command.OutOrStdout(); {
	case l.flags.output.json:
		l.bar.clear()
		_ = result.WriteJSON(out) // The report has the same line.
	case result.Status == batch.Planned:
		fmt.Fprintln(out, escape.Quote(result.Input), "->", escape.Quote(result.Output))
	}
}

func (l *batchLog) warnOfNotes(result *batch.Result) {
	for _, note := range result.Report.Notes {
		// Some notes count samples, and are the same but for that.
		kind := strings.Join(strings.FieldsFunc(note, func(r rune) bool { return r >= '0' && r <= '9' }), "")
		if !l.notes[kind] {
			l.notes[kind] = true
			l.warn(fmt.Sprintf("%s: %s (the report names any other such file)", result.Output, note))
		}
	}
}

func (l *batchLog) progress(done float64) {
	interval, onTerminal := logInterval, l.bar.bar != nil
	if onTerminal {
		interval = 100 * time.Millisecond
	}
	if time.Since(l.lastTold) < interval {
		return
	}
	l.lastTold = time.Now()
	text := describeProgress(l.counted, l.files, done, done-float64(l.idle), time.Since(l.start))
	if !onTerminal {
		l.say(text)
		return
	}
	l.bar.describe(text)
	l.bar.set(done / float64(l.files))
}

// describeProgress takes its rate from the files that were filtered, since the others cost nothing.
func describeProgress(counted, files int, done, filtered float64, elapsed time.Duration) string {
	text := fmt.Sprintf("%d of %s", counted, countOf(files, "file"))
	const tooLittle = 1e-3
	if filtered < tooLittle {
		return text
	}
	rate := filtered / elapsed.Seconds()
	left := time.Duration((float64(files) - done) / rate * float64(time.Second))
	return fmt.Sprintf("%s, %s, %v left", text, describeRate(rate), left.Round(time.Second))
}

func describeRate(filesPerSecond float64) string {
	if filesPerSecond < 1 {
		return fmt.Sprintf("%.1f s/file", 1/filesPerSecond)
	}
	return fmt.Sprintf("%.1f files/s", filesPerSecond)
}

func (l *batchLog) end(summary *batch.Summary, err error) {
	l.bar.clear()
	if err != nil && l.counted == 0 {
		return
	}
	done, elapsed := summary.Counts[batch.Done], time.Since(l.start)
	facts := []string{fmt.Sprintf("%d filtered", done)}
	if l.flags.dryRun {
		facts = []string{fmt.Sprintf("%d to filter", summary.Counts[batch.Planned])}
	}
	for _, other := range []struct {
		count int
		what  string
	}{
		{summary.Counts[batch.Resumed], "already done"}, {summary.Counts[batch.NotImage], "passed over as no image"},
		{summary.Counts[batch.Failed], "failed"}, {l.files - l.counted, "left for the same command to resume"},
	} {
		if other.count > 0 {
			facts = append(facts, fmt.Sprintf("%d %s", other.count, other.what))
		}
	}
	line := countOf(l.files, "file") + ": " + strings.Join(facts, ", ")
	if done > 0 {
		line += fmt.Sprintf("; %s, %.3f s, %s", describeDevices(summary.Devices), elapsed.Seconds(), describeRate(float64(done)/elapsed.Seconds()))
	}
	if summary.Report != "" {
		line += "; report in " + escape.Quote(summary.Report)
	}
	l.say(line)
}

// describeDevices names each kind of device once.
func describeDevices(devices []engine.Device) string {
	counts := map[engine.Device]int{}
	for _, device := range devices {
		counts[device]++
	}
	var kinds []string
	for _, device := range devices {
		if count := counts[device]; count == 1 {
			kinds = append(kinds, device.String())
		} else if count > 1 {
			kinds = append(kinds, fmt.Sprintf("%d x %v", count, device))
		}
		delete(counts, device)
	}
	return devices[0].Backend + " on " + strings.Join(kinds, " and ")
}
