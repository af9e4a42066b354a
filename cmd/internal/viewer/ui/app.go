// Package ui is the viewer without its window: the state, the controls, and
// what each key and click does. It turns events into a Scene for the window to draw.
package ui

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

// Options are what an App starts with.
type Options struct {
	Chain  filter.Chain
	Output preview.Output
	// Renderer is the App's until Close. So is Spare, which is nil or takes over on the CPU.
	Renderer, Spare *preview.Renderer
	// Fallback says why the CPU filters where shaders were wanted, or is empty.
	Fallback string
	// Stdout gets commands, and Stderr what became of files.
	Stdout, Stderr io.Writer
	// Wake asks for a call of Frame. Any goroutine may call it.
	Wake func()
	// Copy puts a text on the clipboard.
	Copy func(text string)
}

// App is the viewer. One goroutine calls all its methods, and none of them waits for a filter or a file.
type App struct {
	options Options
	// renderer is the one in use.
	renderer *preview.Renderer
	painter
	controls

	document *preview.Document
	chain    filter.Chain
	// selected is the filter that the panel and the transport act on.
	selected int
	view     view
	slice    int
	// page is the one that was last asked for.
	page     int
	channels preview.Channels
	tones    preview.Tones
	// levels are those in use, and histogram the ends of their control.
	levels, histogram preview.Levels
	mode              mode
	// split is the divider's place, from 0 to 1.
	split float64

	work
	playback
	// notice is shown until noticeEnd.
	notice       string
	noticeIsBad  bool
	noticeEnd    time.Time
	opening      string
	saving       bool
	saveProgress float64
	quitting     bool

	ctx    context.Context
	cancel context.CancelFunc
	group  sync.WaitGroup
	// mutex guards mail, which other goroutines leave for Frame to run.
	mutex sync.Mutex
	mail  []func()
}

// New starts an App, whose work ends with ctx or Close.
func New(ctx context.Context, document *preview.Document, options Options) *App {
	a := &App{options: options, renderer: options.Renderer, chain: options.Chain, selected: len(options.Chain) - 1, split: 0.5}
	a.ctx, a.cancel = context.WithCancel(ctx)
	a.filtering, a.reducing, a.reading = startLane(a.ctx, &a.group), startLane(a.ctx, &a.group), startLane(a.ctx, &a.group)
	a.group.Go(func() {
		<-a.ctx.Done()
		options.Wake()
	})
	a.pointer = Point{-1, -1}
	a.show(document, false)
	return a
}

// Close cancels all work, a save too, and waits for it to end.
func (a *App) Close() {
	a.cancel()
	a.group.Wait()
	if a.saving {
		a.readMail() // It tells what became of the file.
	}
	a.options.Renderer.Close()
	a.renderer.Close()
}

func (a *App) hasSpare() bool { return a.options.Spare != nil && a.renderer != a.options.Spare }

// useSpare moves to the CPU for good, and starts again there.
func (a *App) useSpare() { a.renderer, a.asked, a.failure = a.options.Spare, order{}, nil }

// Quit ends the App once what is being saved is whole. Asked again, it ends it at once.
func (a *App) Quit() {
	if a.quitting {
		a.cancel()
	}
	if a.quitting = true; !a.Done() {
		a.tell("Closing once the file is saved. Quit again to give it up.")
	}
}

// Done reports whether the window should close.
func (a *App) Done() bool { return a.ctx.Err() != nil || a.quitting && !a.saving && a.deferred == nil }

func (a *App) post(letter func()) {
	a.mutex.Lock()
	a.mail = append(a.mail, letter)
	a.mutex.Unlock()
	a.options.Wake()
}

func (a *App) readMail() {
	a.mutex.Lock()
	mail := a.mail
	a.mail = nil
	a.mutex.Unlock()
	for _, letter := range mail {
		letter()
	}
}

func (a *App) tell(text string) {
	const reading = 3 * time.Second
	a.notice, a.noticeIsBad, a.noticeEnd = text, false, time.Now().Add(reading+time.Duration(len(text))*25*time.Millisecond)
}

func (a *App) complain(err error) {
	a.tell(escape.Line(err.Error()))
	a.noticeIsBad = true
}

// report is complain for a failure that should outlast the window.
func (a *App) report(err error) {
	a.complain(err)
	fmt.Fprintln(a.options.Stderr, "pdefilter-view:", a.notice)
}

// Open shows another file, with the same filters. If that fails, the present one stays.
func (a *App) Open(path string) { a.read(preview.Source{Path: path}, 0, false) }

func (a *App) turnTo(page int) {
	if page = clamp(page, 0, a.document.Pages-1); page != a.page {
		a.page = page
		a.read(a.document.Source, page, true)
	}
}

func (a *App) read(source preview.Source, page int, sameFile bool) {
	a.opening, a.reads = source.Path, a.reads+1
	serial := a.reads
	a.reading.submit(func(context.Context) {
		document, err := preview.Open(source, page)
		a.post(func() {
			if serial == a.reads {
				a.opening = ""
			}
			if err != nil {
				a.page = a.document.Page
				a.report(err)
				return
			}
			a.show(document, sameFile)
		})
	})
}

// show changes the document. Like pages of one file share their view and levels, so that they can be compared.
func (a *App) show(document *preview.Document, sameFile bool) {
	alike := sameFile && document.Grid == a.document.Grid && document.Info.Type == a.document.Info.Type
	a.document, a.playing = document, false
	if a.opening == "" {
		a.page = document.Page
	}
	if alike {
		a.tones = document.Tones(a.channels)
		return
	}
	if document.Assumed != "" && !sameFile {
		a.tell(escape.Line(document.Assumed))
	}
	a.dropPatches()
	a.view, a.slice = newView(document), document.Grid.Size[2]/2
	a.showChannels(a.channelChoices()[0])
}

// channelChoices lists colour, where there is any, and then each channel alone.
func (a *App) channelChoices() []preview.Channels {
	var choices []preview.Channels
	if a.document.Grid.Channels == 3 {
		choices = append(choices, preview.Channels{Count: 3})
	}
	for c := range a.document.Grid.Channels {
		choices = append(choices, preview.Channels{First: c, Count: 1})
	}
	return choices
}

func (a *App) showChannels(channels preview.Channels) {
	a.channels, a.tones = channels, a.document.Tones(channels)
	a.useLevels(a.tones.Initial)
}

func (a *App) useLevels(levels preview.Levels) {
	room := preview.Levels{Black: levels.Black - levels.Span()/2, White: levels.White + levels.Span()/2}
	a.levels = levels
	a.histogram = levels.Union(preview.Levels{Black: max(room.Black, a.tones.Full.Black), White: min(room.White, a.tones.Full.White)})
}

func (a *App) filter() filter.Filter { return a.chain[a.selected] }

// setFilter leaves the old chain as it is, since a task may hold it.
func (a *App) setFilter(filter filter.Filter) {
	a.chain = slices.Clone(a.chain)
	a.chain[a.selected] = filter
}

func (a *App) chooseFilter(definition *filter.Definition) {
	a.playing = false
	a.setFilter(filter.Filter{Definition: definition})
}

func (a *App) setParam(param *filter.Param, text string) {
	if !slices.Contains(a.filter().Params, param) {
		return // The filter was changed during a drag.
	}
	filter, err := withParam(a.filter(), param, text)
	if err != nil {
		a.complain(err)
	}
	a.setFilter(filter)
}

// title names the file, the filter and what is going on.
func (a *App) title() string {
	title := escape.Line(filepath.Base(a.document.Path)) + " - " + a.filter().Name
	if step, evolves := a.step(); evolves && !a.playing {
		title += fmt.Sprintf(", step %d", step)
	}
	switch {
	case a.playing:
		title += " (playing)"
	case a.busy():
		title += " (working)"
	case a.failure != nil:
		title += " (failed)"
	}
	return title + " - pdefilter-view"
}
