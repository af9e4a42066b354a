package cli

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/pdefilter/pdefilter/internal/words"
)

const (
	// progressDelay keeps the bar off short work.
	progressDelay = 400 * time.Millisecond
	progressTicks = 10000
)

// progressBar shows the share done and the time left on a terminal, and nothing
// elsewhere. One goroutine uses it at a time.
type progressBar struct {
	// bar is nil where nothing is shown.
	bar   *progressbar.ProgressBar
	start time.Time
	shown bool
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
	return &progressBar{start: time.Now(), bar: progressbar.NewOptions(progressTicks,
		progressbar.OptionSetWriter(command.ErrOrStderr()), progressbar.OptionSetDescription(words.Line(label)),
		progressbar.OptionSetWidth(24), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish(),
	)}
}

// set takes the share that is done, from 0 to 1.
func (p *progressBar) set(done float64) {
	if p.bar != nil && time.Since(p.start) >= progressDelay {
		p.shown = true
		_ = p.bar.Set(int(done * progressTicks)) // A broken terminal is no reason to stop the work.
	}
}

// describe replaces the label, with a rate for example.
func (p *progressBar) describe(label string) {
	if p.shown {
		p.bar.Describe(words.Line(label))
	}
}

// clear erases the bar until the next set.
func (p *progressBar) clear() {
	if p.shown {
		_ = p.bar.Clear()
	}
}
