package ui

import (
	"image"
	"slices"
	"time"
)

// Cursor is the shape of the pointer.
type Cursor int

// The cursors.
const (
	Arrow Cursor = iota
	Hand
	Sideways
	Beam
)

// control is a place that answers the pointer. Controls are declared anew as each frame is drawn.
type control struct {
	id   string
	area rect
	tip  string
	// press is called with the pointer's place, and so is drag from then until the release.
	press, drag func(at Point)
	// restore is what the right button does, and twice what a double click does.
	restore, twice func()
	scroll         func(notches float64)
	cursor         Cursor
}

// controls is the state of the pointer and of whatever is open.
type controls struct {
	// declared has the topmost last.
	declared []control
	pointer  Point
	held     *control
	// over is the control under the pointer, whose tip is due at tipAt.
	over  string
	tipAt time.Time
	// pressed is the last press, for telling a double click.
	pressed struct {
		id   string
		at   Point
		when time.Time
	}
	menu  *menu
	entry *entry
	help  bool
	// unfolded shows every parameter, and scroll is how far the panel has moved up.
	unfolded bool
	scroll   float64
	// window is divided into the other three.
	window, canvas, panel, transport rect
}

// declare adds a control, and reports whether to highlight it.
func (a *App) declare(c control) bool {
	c.area = c.area.intersect(a.clip)
	a.declared = append(a.declared, c)
	if a.held != nil {
		return a.held.id == c.id
	}
	return a.over == c.id
}

func (a *App) topmost(suits func(control) bool) control {
	for _, c := range slices.Backward(a.declared) {
		if c.area.contains(a.pointer) && suits(c) {
			return c
		}
	}
	return control{}
}

func (a *App) underPointer() control { return a.topmost(func(control) bool { return true }) }

func (a *App) cursor() Cursor {
	if a.held != nil {
		return a.held.cursor
	}
	return a.underPointer().cursor
}

// Locate returns the pixels of a control in the last frame. They are empty if it was not shown.
func (a *App) Locate(id string) image.Rectangle {
	if at := slices.IndexFunc(a.declared, func(c control) bool { return c.id == id }); at >= 0 {
		return a.pixels(a.declared[at].area)
	}
	return image.Rectangle{}
}

// Move puts the pointer at a pixel.
func (a *App) Move(pixel Point) {
	const tipDelay = 600 * time.Millisecond
	a.pointer = Point{pixel.X / a.scale, pixel.Y / a.scale}
	if over := a.underPointer().id; over != a.over {
		a.over, a.tipAt = over, time.Now().Add(tipDelay)
	}
	if a.held != nil && a.held.drag != nil {
		a.held.drag(a.pointer)
	}
}

// Leave takes the pointer out of the window.
func (a *App) Leave() {
	if a.held == nil {
		a.Move(Point{-1, -1})
	}
}

// Press is the left button going down.
func (a *App) Press() {
	const doubleClick = 350 * time.Millisecond
	a.commitEntry()
	c := a.underPointer()
	again := a.pressed.id == c.id && a.pressed.at == a.pointer && time.Since(a.pressed.when) < doubleClick
	a.pressed.id, a.pressed.at, a.pressed.when, a.tipAt = c.id, a.pointer, time.Now(), time.Time{}
	if again && c.twice != nil {
		a.pressed.id = ""
		c.twice()
		return
	}
	a.held = &c
	if c.press != nil {
		c.press(a.pointer)
	} else if c.drag != nil {
		c.drag(a.pointer)
	}
	a.draw() // The next event may be for a control that this one opened.
}

// Release is the left button going up.
func (a *App) Release() { a.held = nil }

// Restore is a click of the right button, which gives a control its default.
func (a *App) Restore() {
	a.entry = nil
	if c := a.underPointer(); c.restore != nil {
		c.restore()
	}
}

// Scroll turns the wheel, away from the user for positive notches.
func (a *App) Scroll(notches float64) {
	if c := a.topmost(func(c control) bool { return c.scroll != nil }); c.scroll != nil {
		c.scroll(notches)
	}
}

// click adapts an action that needs no position.
func click(action func()) func(Point) { return func(Point) { action() } }
