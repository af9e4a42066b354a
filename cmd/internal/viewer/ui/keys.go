package ui

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/pdefilter/pdefilter/internal/filter"
)

// Key is the character that was typed, or one of the constants.
type Key rune

// The keys that type no character.
const (
	Left Key = -1 - iota
	Right
	Up
	Down
	PageUp
	PageDown
	Enter
	Escape
	Backspace
	F1
)

// binding is a line of the help, and what its keys do. An action is told which of them was pressed.
type binding struct {
	label, effect string
	keys          []Key
	action        func(a *App, which int)
}

// sign gives −1 for the first of two keys, and 1 for the second.
func sign(which int) int { return 2*(which%2) - 1 }

func only(action func(*App)) func(*App, int) { return func(a *App, _ int) { action(a) } }

var bindings = []binding{
	{"Space", "Play or pause the evolution", []Key{' '}, only((*App).togglePlay)},
	{"← →", "One step back or on", []Key{Left, Right}, func(a *App, which int) { a.stepBy(sign(which)) }},
	{"R", "Reset to step 0", []Key{'r'}, only((*App).reset)},
	{"[ ]", "Previous or next filter", []Key{'[', ']'}, func(a *App, which int) {
		a.chooseFilter(cycle(filter.Unmarked(), a.filter().Definition, sign(which)))
	}},
	{"V", "Split, before, after, difference", []Key{'v'}, only(func(a *App) { a.mode = (a.mode + 1) % mode(len(modeNames)) })},
	{"B", "Flip between before and after", []Key{'b'}, only((*App).flip)},
	{"− +", "Zoom out or in", []Key{'-', '+', '_', '='}, func(a *App, which int) { a.zoomBy(sign(which)) }},
	{"0", "Fit the window", []Key{'0'}, only(func(a *App) { a.view.fitted = true })},
	{"1", "One sample to a pixel", []Key{'1'}, only(func(a *App) { a.view.zoomTo(1, a.zoomPivot()) })},
	{"↓ ↑", "Previous or next slice", []Key{Down, Up}, func(a *App, which int) { a.goToSlice(a.slice + sign(which)) }},
	{"PgUp PgDn", "Previous or next page", []Key{PageUp, PageDown}, func(a *App, which int) { a.turnTo(a.page + sign(which)) }},
	{"N", "Next channel", []Key{'n'}, only(func(a *App) { a.showChannels(cycle(a.channelChoices(), a.channels, 1)) })},
	{"A", "Stretched or full display range", []Key{'a'}, only((*App).toggleLevels)},
	{"S", "Save under a new name", []Key{'s'}, only((*App).save)},
	{"C", "Print and copy the command", []Key{'c'}, only((*App).printCommand)},
	{"H", "Show or hide this help", []Key{'h', '?', F1}, only(func(a *App) { a.help = !a.help })},
	{"Q", "Quit", []Key{'q'}, only((*App).Quit)},
}

var gestures = [][2]string{
	{"Drag", "Pan, or move the divider"},
	{"Wheel", "Zoom at the pointer"},
	{"Double click", "Fit, or one sample to a pixel"},
	{"Click a value", "Type it, then press Enter"},
	{"Right click", "Restore a parameter's default"},
	{"Drop a file", "Open it"},
}

func cycle[T comparable](choices []T, current T, by int) T {
	return choices[(slices.Index(choices, current)+by+len(choices))%len(choices)]
}

// Type handles a key.
func (a *App) Type(key Key) {
	if a.entry != nil {
		a.edit(key)
		return
	}
	if a.menu = nil; key == Escape {
		a.help, a.notice = false, ""
	}
	if key > 0 {
		key = Key(unicode.ToLower(rune(key)))
	}
	for _, b := range bindings {
		if which := slices.Index(b.keys, key); which >= 0 {
			b.action(a, which)
		}
	}
}

func (a *App) flip() {
	if a.mode == beforeMode {
		a.mode = afterMode
	} else {
		a.mode = beforeMode
	}
}

func (a *App) toggleLevels() {
	if a.levels == a.tones.Stretched {
		a.useLevels(a.tones.Full)
	} else {
		a.useLevels(a.tones.Stretched)
	}
}

func (a *App) goToSlice(slice int) { a.slice = clamp(slice, 0, a.document.Grid.Size[2]-1) }

// zoomBy goes to the next power of two, at which samples fall evenly on pixels.
func (a *App) zoomBy(direction int) {
	d := float64(direction)
	a.view.zoomTo(math.Exp2(d*math.Floor(d*math.Log2(a.view.zoom)+1.01)), a.zoomPivot())
}

func (a *App) zoomPivot() [2]float64 {
	if a.canvas.contains(a.pointer) {
		return [2]float64{a.pointer.X * a.scale, a.pointer.Y * a.scale}
	}
	return a.view.middle()
}

// entry is a value that is being typed.
type entry struct {
	id, text string
	// fresh marks the old value, which the first character replaces.
	fresh  bool
	commit func(text string)
}

func (a *App) edit(key Key) {
	switch e := a.entry; {
	case key == Enter:
		a.commitEntry()
	case key == Escape:
		a.entry = nil
	case key == Backspace || key > 0:
		if e.fresh {
			e.text, e.fresh = "", false
		}
		if characters := []rune(e.text); key == Backspace {
			e.text = string(characters[:max(len(characters)-1, 0)])
		} else {
			e.text += string(rune(key))
		}
	}
}

func (a *App) commitEntry() {
	if e := a.entry; e != nil && !e.fresh {
		e.commit(strings.TrimSpace(e.text))
	}
	a.entry = nil
}
