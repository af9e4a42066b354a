package cli

import (
	"cmp"
	"io"
	"math"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

const (
	// progressDelay keeps the bar off short work.
	progressDelay    = 400 * time.Millisecond
	progressInterval = 100 * time.Millisecond
	progressTicks    = 1000
)

// progressBar shows the share done and the time left on a terminal, and nothing
// elsewhere. One goroutine uses it at a time.
type progressBar struct {
	// bar is nil where nothing is shown.
	bar   *progressbar.ProgressBar
	label string
	// description, unless it is empty, replaces the label and the time left.
	description string
	// shown is when the bar was last drawn, or zero.
	start, shown time.Time
}

func isTerminal(stream io.Writer) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// newProgressBar draws on standard error. The caller clears it before printing anything else.
func newProgressBar(command *cobra.Command, label string, quiet bool) *progressBar {
	if quiet || !isTerminal(command.ErrOrStderr()) {
		return &progressBar{}
	}
	return &progressBar{label: label, start: time.Now(), bar: progressbar.NewOptions(progressTicks,
		progressbar.OptionSetWriter(command.ErrOrStderr()), progressbar.OptionSetWidth(20), progressbar.OptionShowDescriptionAtLineEnd(),
		progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false),
	)}
}

// set takes the share that is done, from 0 to 1.
func (p *progressBar) set(done float64) {
	if p.bar == nil || time.Since(p.start) < progressDelay || time.Since(p.shown) < progressInterval {
		return
	}
	p.shown = time.Now()
	// A bar that is full can no longer be drawn on. A broken terminal is no reason to stop the work.
	_ = p.bar.Set(min(int(done*progressTicks), progressTicks-1))
	// Set draws only when the percentage changes, which can take minutes; this draws every time.
	p.bar.Describe(escape.Line(cmp.Or(p.description, p.label+timeLeft(time.Since(p.start), done))))
}

func timeLeft(elapsed time.Duration, done float64) string {
	const longest = 9999 * time.Hour
	if done <= 0 {
		return ""
	}
	seconds := min(elapsed.Seconds()*(1-done)/done, longest.Seconds())
	return ", " + (time.Duration(math.Ceil(seconds)) * time.Second).String() + " left"
}

// describe takes effect at the next set.
func (p *progressBar) describe(description string) { p.description = description }

// clear erases the bar until the next set.
func (p *progressBar) clear() {
	if !p.shown.IsZero() {
		_ = p.bar.Clear()
	}
}
