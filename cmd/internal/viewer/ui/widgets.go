package ui

import (
	"image/color"
	"strconv"
	"time"
)

func lit(highlighted bool, plain, bright color.RGBA) color.RGBA {
	if highlighted {
		return bright
	}
	return plain
}

func (a *App) button(id string, area rect, label, tip string, action func()) {
	hot := a.declare(control{id: id, area: area, tip: tip, press: click(action), cursor: Hand})
	a.rounded(area, 6, lit(hot, controlColour, hoverColour))
	a.text(area.inset(4, 0), centred, bodyText, textColour, label)
}

// link is a small button without a frame, whose right end is at the rectangle's. It returns what is left of that.
func (a *App) link(id string, row rect, label, tip string, active bool, action func()) rect {
	const gap = 12
	width := a.width(smallText, label)
	area := rect{row.right() - width, row.y, width, row.h}
	hot := a.declare(control{id: id, area: area.inset(-gap/2, 0), tip: tip, press: click(action), cursor: Hand})
	a.text(area, right, smallText, lit(active, lit(hot, softColour, textColour), accentColour), label)
	row.w -= width + gap
	return row
}

func (a *App) iconButton(id string, area rect, shapes icon, tip string, action func()) {
	hot := a.declare(control{id: id, area: area, tip: tip, press: click(action), cursor: Hand})
	if hot {
		a.rounded(area, 6, hoverColour)
	}
	a.icon(shapes, area.centre(), lit(hot, softColour, textColour))
}

// slider completes and declares a control. Its position goes from 0 to 1.
func (a *App) slider(c control, position float64, fill color.RGBA, move func(position float64)) {
	const radius = 7
	track := rect{c.area.x + radius, c.area.centre().Y - 2, c.area.w - 2*radius, 4}
	c.drag, c.cursor = func(at Point) { move(clamp((at.X-track.x)/track.w, 0, 1)) }, Hand
	hot := a.declare(c)
	knob := Point{track.x + position*track.w, track.y + 2}
	a.rounded(track.inset(-radius, 0), 2, trackColour)
	a.rounded(rect{c.area.x, track.y, knob.X - c.area.x, track.h}, 2, fill)
	a.disc(knob, radius, lit(hot, grey(0xd8), grey(0xff)))
}

// field shows a value at the right of an area. A click lets the user type over its text.
func (a *App) field(c control, shown, text string, colour color.RGBA, commit func(text string)) {
	c.press, c.cursor = func(Point) { a.entry = &entry{id: c.id, text: text, fresh: true, commit: commit} }, Beam
	hot, inner := a.declare(c), c.area.inset(6, 0)
	if e := a.entry; e != nil && e.id == c.id {
		a.rounded(c.area, 5, accentColour)
		a.rounded(c.area.inset(1, 1), 4, inkColour)
		if width := min(a.width(bodyText, e.text), inner.w); e.fresh {
			a.fill(rect{inner.right() - width, inner.y + 3, width, inner.h - 6}, faded(accentColour, 0.4))
		}
		a.text(inner, right, bodyText, textColour, e.text)
		a.fill(rect{inner.right() + 1, inner.y + 4, 1, inner.h - 8}, textColour)
		return
	}
	if hot {
		a.rounded(c.area, 5, controlColour)
	}
	a.text(inner, right, bodyText, colour, shown)
}

// menu is an open list of choices.
type menu struct {
	below rect
	items []string
	// notes, unless it is nil, has a line to go under each item.
	notes   []string
	current int
	choose  func(index int)
	scroll  float64
}

// dropdown completes and declares a control that opens a menu.
func (a *App) dropdown(c control, s style, colour color.RGBA, label string, m menu) {
	m.below = c.area
	c.press, c.cursor = func(Point) { a.menu = &m }, Hand
	a.rounded(c.area, 6, lit(a.declare(c), controlColour, hoverColour))
	a.text(rect{c.area.x + 10, c.area.y, c.area.w - 34, c.area.h}, left, s, colour, label)
	a.icon(menuIcon, Point{c.area.right() - 14, c.area.centre().Y}, softColour)
}

func (a *App) drawMenu(m *menu) {
	const margin, padding = 8, 4
	dismiss := func() { a.menu = nil }
	a.declare(control{id: "outside", area: a.window, press: click(dismiss), restore: dismiss, scroll: func(float64) {}})
	row, width := 26.0, m.below.w
	for i, item := range m.items {
		if width = max(width, a.width(bodyText, item)+32); m.notes != nil {
			row, width = 42, max(width, a.width(smallText, m.notes[i])+32)
		}
	}
	content := row*float64(len(m.items)) + 2*padding
	area := rect{w: min(width, a.window.w-2*margin), h: min(content, a.window.h-2*margin)}
	area.x, area.y = max(m.below.right()-area.w, margin), min(m.below.bottom()+padding, a.window.h-margin-area.h)
	m.scroll = clamp(m.scroll, 0, content-area.h)
	a.card(area)
	a.declare(control{id: "menu", area: area, scroll: func(notches float64) { m.scroll -= notches * row }})
	a.clip = area
	for i, item := range m.items {
		line := rect{area.x + padding, area.y + padding + float64(i)*row - m.scroll, area.w - 2*padding, row}
		if a.declare(control{id: "item " + item, area: line, cursor: Hand, press: func(Point) { dismiss(); m.choose(i) }}) {
			a.rounded(line, 5, hoverColour)
		}
		if line = line.inset(8, 0); m.notes != nil {
			a.text(rect{line.x, line.y + 21, line.w, 17}, left, smallText, faintColour, m.notes[i])
			line.h = 26
		}
		a.text(line, left, bodyText, lit(i == m.current, textColour, accentColour), item)
	}
	a.clip = a.window
}

// bubble measures a card of wrapped text.
func (a *App) bubble(text string, widest float64) rect {
	lines, area := a.wrap(bodyText, text, widest), rect{}
	for _, line := range lines {
		area.w = max(area.w, a.width(bodyText, line)+1)
	}
	return rect{w: area.w + 28, h: float64(len(lines))*bodyText.lineHeight() + 20}
}

func (a *App) drawBubble(area rect, colour color.RGBA, text string) {
	a.card(area)
	a.paragraph(area.inset(14, 10), bodyText, colour, text)
}

// drawTip explains the control under the pointer, beside the panel or above the transport.
func (a *App) drawTip() {
	c := a.underPointer()
	if c.tip == "" || c.id != a.over || a.held != nil || a.entry != nil || a.tipAt.IsZero() || time.Now().Before(a.tipAt) {
		return
	}
	area := a.bubble(c.tip, 320)
	area.x, area.y = min(c.area.x, a.panel.x-area.w-10), clamp(c.area.y-8, 8, a.canvas.bottom()-area.h-10)
	a.drawBubble(area, textColour, c.tip)
}

// counter is a labelled slider over the numbers from 1 to count. Indices start at 0.
func (a *App) counter(id string, row rect, label string, index, count int, move func(index int)) {
	a.text(row, left, bodyText, softColour, label)
	a.text(row, right, bodyText, textColour, strconv.Itoa(index+1)+" / "+strconv.Itoa(count))
	last := float64(count - 1)
	c := control{id: id, area: rect{row.x + 48, row.y, row.w - 136, row.h}, scroll: func(notches float64) {
		if notches > 0 {
			move(index + 1)
		} else if notches < 0 {
			move(index - 1)
		}
	}}
	a.slider(c, float64(index)/last, accentColour, func(position float64) { move(int(position*last + 0.5)) })
}
