package ui

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"time"

	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

const (
	panelWidth      = 320
	transportHeight = 52
	counterHeight   = 30
	// patience is how long work goes on before the canvas says so.
	patience = 250 * time.Millisecond
)

func (a *App) layOut(window rect) {
	height := float64(transportHeight)
	for _, count := range [...]int{a.document.Grid.Size[2], a.document.Pages} {
		if count > 1 {
			height += counterHeight
		}
	}
	a.window, a.panel = window, rect{window.w - panelWidth, 0, panelWidth, window.h}
	a.canvas = rect{0, 0, max(a.panel.x, 1), max(window.h-height, 1)}
	a.transport = rect{0, a.canvas.h, a.canvas.w, height}
	a.view.place(a.pixels(a.stage()))
}

// stage is the part of the canvas that shows samples. A curve leaves room for its scales.
func (a *App) stage() rect {
	if a.document.Grid.Axes == 1 {
		return rect{72, 60, max(a.canvas.w-96, 1), max(a.canvas.h-96, 1)}
	}
	return a.canvas
}

func (a *App) draw() {
	clear(a.overlay.Pix)
	a.declared, a.clip = a.declared[:0], a.canvas
	a.drawCanvas()
	a.clip = a.window
	a.drawTransport()
	a.drawPanel()
	a.drawMessages()
	if a.menu != nil {
		a.drawMenu(a.menu)
	}
	if a.help {
		a.drawHelp()
	}
	a.drawTip()
}

func (a *App) drawCanvas() {
	const zoomPerNotch = 1.25
	var last Point
	a.declare(control{
		id: "canvas", area: a.canvas,
		press: func(at Point) { last = at },
		drag: func(at Point) {
			a.view.pan([2]float64{(at.X - last.X) * a.scale, (at.Y - last.Y) * a.scale})
			last = at
		},
		scroll: func(notches float64) { a.view.zoomTo(a.view.zoom*math.Pow(zoomPerNotch, notches), a.zoomPivot()) },
		twice:  a.toggleZoom,
	})
	if a.document.Grid.Axes == 1 {
		a.drawCurves()
	}
	if a.mode == splitMode {
		a.drawDivider()
	}
	a.drawModes()
}

func (a *App) toggleZoom() {
	if a.view.fitted {
		a.view.zoomTo(1, a.zoomPivot())
	} else {
		a.view.fitted = true
	}
}

func (a *App) drawDivider() {
	stage := a.stage()
	_, after := a.sides()
	x := float64(after.Min.X) / a.scale
	hot := a.declare(control{
		id: "divider", area: rect{x - 14, stage.y, 28, stage.h}, cursor: Sideways,
		drag:    func(at Point) { a.split = clamp((at.X-stage.x)/stage.w, 0, 1) },
		restore: func() { a.split = 0.5 },
	})
	colour := lit(hot, grey(0xdc), grey(0xff))
	a.fill(rect{x - 2, stage.y, 3, stage.h}, faded(shadeColour, 0.5))
	a.fill(rect{x - 1, stage.y, 1, stage.h}, colour)
	grip := Point{x, stage.centre().Y}
	a.disc(grip, 15, shadeColour)
	a.disc(grip, 14, colour)
	a.icon(splitIcon, grip, inkColour)
	for label, offset := range map[string]float64{"Before": -70, "After": 10} {
		pill := rect{x + offset, stage.bottom() - 36, 60, 22}
		a.rounded(pill, 11, glassColour)
		a.text(pill, centred, smallText, textColour, label)
	}
}

func (a *App) drawModes() {
	const padding = 24
	strip := rect{12, 12, 6, 30}
	for _, name := range modeNames {
		strip.w += a.width(smallText, name) + padding
	}
	a.rounded(strip, 8, glassColour)
	segment := rect{strip.x + 3, strip.y + 3, 0, strip.h - 6}
	for i, name := range modeNames {
		segment.x, segment.w = segment.right(), a.width(smallText, name)+padding
		c := control{id: name, area: segment, cursor: Hand, press: func(Point) { a.mode = mode(i) }}
		if mode(i) == differenceMode {
			c.tip = fmt.Sprintf("After minus before, %d times as strong. Structure here is detail that the filter changes.", differenceGain)
		}
		hot := a.declare(c)
		if a.mode == mode(i) {
			a.rounded(segment, 6, hoverColour)
		}
		a.text(segment, centred, smallText, lit(hot || a.mode == mode(i), softColour, textColour), name)
	}
}

func (a *App) drawTransport() {
	a.fill(a.transport, panelColour)
	a.fill(rect{0, a.transport.y, a.transport.w, 1}, lineColour)
	rows := column{a.transport.inset(panelPadding, 0)}
	counter := func() rect { return rect{rows.x, rows.take(counterHeight).y + 10, rows.w, counterHeight - 6} }
	if slices := a.document.Grid.Size[2]; slices > 1 {
		a.counter("slice", counter(), "Slice", a.slice, slices, a.goToSlice)
	}
	if a.document.Pages > 1 {
		a.counter("page", counter(), "Page", a.page, a.document.Pages, a.turnTo)
	}
	row := rows.take(transportHeight).inset(0, 10)
	place := func(i float64) rect { return rect{row.x - 8 + 34*i, row.y, 32, row.h} }
	a.iconButton("reset", place(0), resetIcon, "Reset to step 0 (R)", a.reset)
	a.iconButton("back", place(1), backIcon, "One step back (←)", func() { a.stepBy(-1) })
	if a.playing {
		a.iconButton("play", place(2), pauseIcon, "Pause (Space)", a.togglePlay)
	} else {
		a.iconButton("play", place(2), playIcon, "Play the evolution (Space)", a.togglePlay)
	}
	a.iconButton("forward", place(3), forwardIcon, "One step on (→)", func() { a.stepBy(1) })
	row.x, row.w = row.x+144, row.w-144
	row = a.link("actual", row, "1:1", "One sample to a pixel (1)", a.view.zoom == 1, func() { a.view.zoomTo(1, a.view.middle()) })
	row = a.link("fit", row, "Fit", "Fit the window (0)", a.view.fitted, func() { a.view.fitted = true })
	row.w -= a.text(row, right, smallText, faintColour, brief(100*a.view.zoom, 3)+"%") + 20
	for _, figure := range a.figures() {
		const width = 66
		if row.w >= width-20 {
			a.text(rect{row.x, row.y - 1, width, 14}, left, style{size: 10, medium: true}, faintColour, figure[0])
			a.text(rect{row.x, row.y + 14, width, 18}, left, strongText, textColour, figure[1])
			row.x, row.w = row.x+width, row.w-width
		}
	}
	if sample := a.describeSample(); a.width(smallText, sample) <= row.w {
		a.text(row, right, smallText, softColour, sample)
	}
}

// figures are pairs of a heading and a value.
func (a *App) figures() [][2]string {
	figures := [][2]string{{"STEP", "–"}, {"TIME", "–"}, {"FPS", "–"}, {"TOOK", "–"}}
	if step, known := a.step(); known {
		figures[0][1] = fmt.Sprint(step)
	}
	if time, known := a.evolvedTime(); known {
		figures[1][1] = brief(time, 4)
	}
	if a.took > 0 {
		figures[2][1], figures[3][1] = brief(a.framesPerSecond(), 2), fmt.Sprintf("%d ms", a.took.Milliseconds())
	}
	if a.took >= time.Second {
		figures[3][1] = fmt.Sprintf("%.1f s", a.took.Seconds())
	}
	return figures
}

// describeSample gives the input under the pointer.
func (a *App) describeSample() string {
	if !a.stage().contains(a.pointer) {
		return ""
	}
	at, pixel := [3]int{2: a.slice}, a.zoomPivot()
	var place, values []string
	for i, axis := range a.view.axes() {
		if i < a.document.Grid.Axes {
			if at[i] = int(math.Floor(axis.toImage(pixel[axis.Along] + 0.5))); at[i] < 0 || at[i] >= a.document.Grid.Size[i] {
				return ""
			}
			place = append(place, fmt.Sprintf("%c %d", 'x'+i, at[i]))
		}
	}
	for _, value := range a.document.Sample(at, a.channels) {
		values = append(values, brief(float64(value), 5))
	}
	return strings.Join(place, "  ") + "    input " + strings.Join(values, ", ")
}

// drawMessages says what is going on, what has happened, and why there is no result.
func (a *App) drawMessages() {
	activity := ""
	if a.opening != "" && a.opening != a.document.Path {
		activity = "Opening " + escape.Line(filepath.Base(a.opening))
	} else if a.isFiltering() && time.Since(a.askedAt) >= patience {
		activity = fmt.Sprintf("Filtering  %.0f%%", 100*a.progress)
		a.fill(rect{0, a.canvas.bottom() - 1, a.progress * a.canvas.w, 2}, accentColour)
	}
	if activity != "" {
		width := min(a.width(smallText, activity)+28, a.canvas.w/3)
		pill := rect{a.canvas.right() - 12 - width, 12, width, 30}
		a.rounded(pill, 8, glassColour)
		a.text(pill.inset(12, 0), centred, smallText, textColour, activity)
	}
	bottom := a.canvas.bottom() - 48
	show := func(text string, bad bool) {
		area := a.bubble(text, clamp(a.canvas.w-80, 40, 620))
		area.x, area.y = a.canvas.centre().X-area.w/2, bottom-area.h
		a.drawBubble(area, lit(bad, textColour, warningColour), text)
		bottom = area.y - 10
	}
	if a.failure != nil {
		show(escape.Line(a.failure.Error()), true)
	}
	if a.notice != "" && time.Now().Before(a.noticeEnd) {
		show(a.notice, a.noticeIsBad)
	}
}

func (a *App) drawHelp() {
	const rowHeight, columnWidth, labelWidth = 25, 340, 100
	a.declare(control{id: "outside", area: a.window, press: func(Point) { a.help = false }, scroll: func(float64) {}})
	a.fill(a.window, shadeColour)
	var lines [][2]string
	for _, b := range bindings {
		lines = append(lines, [2]string{b.label, b.effect})
	}
	lines = append(lines, gestures...)
	perColumn := (len(lines) + 1) / 2
	area := rect{w: 2*columnWidth + 48, h: float64(perColumn)*rowHeight + 84}
	area.x, area.y = math.Round((a.window.w-area.w)/2), math.Round((a.window.h-area.h)/2)
	a.card(area)
	a.text(rect{area.x + 28, area.y + 20, area.w, 24}, left, titleText, textColour, "Keys and gestures")
	for i, line := range lines {
		row := rect{area.x + 28 + float64(i/perColumn)*columnWidth, area.y + 60 + float64(i%perColumn)*rowHeight, columnWidth, rowHeight}
		a.text(row, left, strongText, accentColour, line[0])
		row.x, row.w = row.x+labelWidth, row.w-labelWidth
		a.text(row, left, bodyText, textColour, line[1])
	}
}
