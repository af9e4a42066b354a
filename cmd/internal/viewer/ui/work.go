package ui

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

// work is what has been asked of other goroutines, and what has come back.
type work struct {
	filtering, reducing, reading *lane
	reads                        int

	// asked is the newest request, and answered the last that ended.
	asked, answered order
	askedAt         time.Time
	progress        float64
	// took is the time from a request to its last patch.
	took    time.Duration
	failure error
	// settled is the chain of settledFor, with every estimate filled in.
	settled    filter.Chain
	settledFor subject
	// deferred waits for the estimates of the chain on screen.
	deferred []func()

	inputAsked order
	// detail and overview are the input, and results the output, oldest first.
	detail, overview piece
	results          []piece
	// retired are the patches that will never be drawn again.
	retired []*preview.Patch
}

// subject is what decides the samples of a result.
type subject struct {
	document *preview.Document
	chain    string
}

type order struct {
	subject
	region preview.Region
}

// piece is a patch, and the order that it belongs to.
type piece struct {
	*preview.Patch
	order
}

func (a *App) subject() subject { return subject{a.document, a.chain.String()} }

func (a *App) isFiltering() bool { return a.answered != a.asked || a.asked.subject != a.subject() }

func (a *App) busy() bool {
	return a.isFiltering() || a.detail.order != a.inputAsked || a.opening != "" || a.saving
}

// resolved returns the selected filter with its estimates. While new ones are
// worked out it has the last, and it is the zero Filter if there are none.
func (a *App) resolved() filter.Filter {
	if a.selected < len(a.settled) && a.settled[a.selected].Definition == a.filter().Definition {
		return a.settled[a.selected]
	}
	return filter.Filter{}
}

// ask starts whatever the state now needs.
func (a *App) ask() {
	region := a.view.region(a.slice, a.channels)
	if wanted := (order{subject{document: a.document}, region}); wanted != a.inputAsked {
		a.inputAsked = wanted
		a.askInput(wanted)
	}
	if wanted := (order{a.subject(), region}); wanted != a.asked {
		a.asked, a.answered, a.askedAt, a.progress = wanted, order{}, time.Now(), 0
		a.askResult(wanted)
	}
}

func (a *App) askInput(wanted order) {
	whole := order{wanted.subject, a.view.overview(a.slice, a.channels)}
	needsOverview := a.document.Grid.Axes > 1 && a.overview.order != whole
	a.reducing.submit(func(ctx context.Context) {
		load := func(o order, into *piece) {
			if patch, err := o.document.Input(ctx, o.region); err == nil {
				a.post(func() {
					a.retire(*into)
					*into = piece{patch, o}
				})
			}
		}
		load(wanted, &a.detail)
		if needsOverview {
			load(whole, &a.overview)
		}
	})
}

func (a *App) askResult(wanted order) {
	request := preview.Request{Document: a.document, Chain: a.chain, Region: wanted.region, Playing: a.playing}
	var told time.Time
	observer := preview.Observer{
		Settled: func(chain filter.Chain) { a.post(func() { a.settled, a.settledFor = chain, wanted.subject }) },
		Progress: func(done float64) {
			if time.Since(told) >= progressInterval {
				told = time.Now()
				a.post(func() { a.progress = done })
			}
		},
	}
	renderer := a.renderer
	a.filtering.submit(func(ctx context.Context) {
		if renderer != a.options.Renderer {
			a.options.Renderer.Close()
		}
		var patches []*preview.Patch
		observer.Patch = func(patch *preview.Patch) {
			patches = append(patches, patch)
			a.post(func() { a.receive(piece{patch, wanted}) })
		}
		told = time.Now()
		if err := renderer.Render(ctx, request, observer); !errors.Is(err, context.Canceled) {
			a.post(func() { a.finish(wanted, patches, err) })
		}
	})
}

// progressInterval keeps redrawing from slowing the work down.
const progressInterval = 150 * time.Millisecond

func (a *App) receive(result piece) {
	const mostResults = 256
	a.results = append(a.results, result)
	a.dropResults(func(old piece) bool {
		hidden := old != result && old.Level >= result.Level && preview.Contains(result.Box, old.Box)
		crowded := len(a.results) > mostResults && old.order != result.order
		return hidden || crowded || old.document != result.document || !old.SamePlane(result.Region)
	})
}

func (a *App) finish(done order, patches []*preview.Patch, err error) {
	if _, deviceFailed := errors.AsType[*preview.DeviceError](err); deviceFailed && a.hasSpare() {
		a.options.Fallback = err.Error()
		a.useSpare()
		return
	}
	if done == a.asked {
		a.answered, a.took, a.failure = done, time.Since(a.askedAt), job.WithRemedy(err)
		a.countFrame()
	}
	if err != nil {
		a.dropResults(func(piece) bool { return true })
		return
	}
	// The coarsest of the other patches are still right, and fill in while the view moves.
	coarsest := 0
	for _, old := range a.results {
		coarsest = max(coarsest, old.Level)
	}
	a.dropResults(func(old piece) bool {
		backdrop := old.subject == done.subject && old.Level == coarsest && coarsest > done.region.Level
		return !backdrop && !slices.Contains(patches, old.Patch)
	})
}

func (a *App) retire(old piece) {
	if old.Patch != nil {
		a.retired = append(a.retired, old.Patch)
	}
}

func (a *App) dropResults(drop func(piece) bool) {
	a.results = slices.DeleteFunc(a.results, func(old piece) bool {
		dropped := drop(old)
		if dropped {
			a.retire(old)
		}
		return dropped
	})
}

func (a *App) dropPatches() {
	a.dropResults(func(piece) bool { return true })
	a.retire(a.detail)
	a.retire(a.overview)
	a.detail, a.overview = piece{}, piece{}
}

// onceSettled runs an action as soon as the estimates for the chain on screen are known.
func (a *App) onceSettled(action func()) {
	a.deferred = append(a.deferred, action)
	a.runDeferred()
}

func (a *App) runDeferred() {
	for len(a.deferred) > 0 {
		switch {
		case !a.isFiltering() && a.failure != nil:
			a.complain(a.failure)
			a.deferred, a.quitting = nil, false
		case a.settledFor != a.subject():
			return
		default:
			action := a.deferred[0]
			a.deferred = a.deferred[1:]
			action()
		}
	}
	a.deferred = nil
}

func (a *App) export() preview.Export {
	return preview.Export{Output: a.options.Output, Document: a.document, Chain: a.settled}
}

func (a *App) printCommand() {
	a.playing = false
	a.onceSettled(func() {
		command := a.export().Command()
		fmt.Fprintln(a.options.Stdout, command)
		a.options.Copy(command)
		a.tell("Printed, and copied to the clipboard:\n" + command)
	})
}

func (a *App) save() {
	a.playing = false
	a.onceSettled(func() {
		if a.saving {
			a.tell("The last file is still being saved.")
			return
		}
		a.saving, a.saveProgress = true, 0
		export, backend := a.export(), a.renderer.Backend
		a.group.Go(func() {
			told := time.Now()
			path, notes, err := export.Save(a.ctx, backend, func(done float64) {
				if time.Since(told) >= progressInterval {
					told = time.Now()
					a.post(func() { a.saveProgress = done })
				}
			})
			a.post(func() { a.saved(path, notes, err) })
		})
	})
}

func (a *App) saved(path string, notes []string, err error) {
	if errors.Is(err, context.Canceled) {
		err = errors.New("saving was interrupted, and no file was written")
	}
	if a.saving = false; err != nil {
		a.quitting = false
		a.report(err)
		return
	}
	if len(notes) > 0 {
		path += " (" + strings.Join(notes, "; ") + ")"
	}
	a.tell("Saved " + escape.Line(path))
	fmt.Fprintln(a.options.Stderr, "pdefilter-view: saved", escape.Line(path))
}
