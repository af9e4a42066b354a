package ui

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

const panelPadding = 18

// column hands out rows from the top down.
type column struct{ rect }

func (c *column) take(height float64) rect {
	c.y += height
	return rect{c.x, c.y - height, c.w, height}
}

func (a *App) drawPanel() {
	a.fill(a.panel, panelColour)
	a.fill(rect{a.panel.x, 0, 1, a.panel.h}, lineColour)
	head := column{a.panel.inset(panelPadding, 14)}
	a.text(head.take(24), left, titleText, textColour, escape.Line(filepath.Base(a.document.Path)))
	a.text(head.take(18), left, smallText, faintColour, a.describeDocument())
	head.take(12)
	a.rule(head.y)

	body := rect{a.panel.x, head.y + 1, a.panel.w, a.drawFooter() - head.y - 1}
	a.declare(control{id: "panel", area: body, scroll: func(notches float64) { a.scroll -= 40 * notches }})
	a.clip = body
	rows := column{rect{head.x, body.y + 8 - a.scroll, head.w, 0}}
	a.drawChain(&rows)
	a.drawParams(&rows)
	a.rule(rows.take(20).centre().Y)
	a.drawDisplay(&rows)
	content := rows.y + a.scroll + 8 - body.y
	if content > body.h {
		a.rounded(rect{body.right() - 7, body.y + a.scroll/content*body.h, 4, body.h * body.h / content}.inset(0, 3), 2, trackColour)
	}
	if scroll := clamp(a.scroll, 0, max(content-body.h, 0)); scroll != a.scroll {
		a.scroll = scroll
		a.options.Wake()
	}
	a.clip = a.window
}

func (a *App) rule(y float64) { a.fill(rect{a.panel.x, y, a.panel.w, 1}, lineColour) }

func (a *App) describeDocument() string {
	info := a.document.Info
	size := strings.ReplaceAll(info.String(), "x", " × ")
	if a.document.Grid.Axes == 1 {
		size = fmt.Sprintf("%d samples", info.Pixels())
	}
	parts := []string{size, info.Type.String()}
	if info.Channels > 1 {
		parts = append(parts, fmt.Sprintf("%d channels", info.Channels))
	}
	if info.HasAlpha {
		parts = append(parts, "alpha")
	}
	return strings.Join(parts, "  ·  ")
}

// drawFooter returns its top.
func (a *App) drawFooter() float64 {
	inner := a.panel.inset(panelPadding, 10)
	row := rect{inner.x, a.drawDevice(inner) - 42, 96, 32}
	label := "Save"
	if a.saving {
		label = fmt.Sprintf("Saving %.0f%%", 100*a.saveProgress)
	}
	hot := a.declare(control{id: "save", area: row, press: click(a.save), cursor: Hand,
		tip: "Filter the whole file and save it under a new name. No file is overwritten. (S)"})
	a.rounded(row, 6, lit(hot, faded(accentColour, 0.9), accentColour))
	a.text(row, centred, strongText, inkColour, label)
	a.button("command", rect{row.right() + 8, row.y, inner.w - row.w - 48, row.h}, "Copy command",
		"Print the pdefilter apply command for what is on screen, and copy it. (C)", a.printCommand)
	a.button("help", rect{inner.right() - 32, row.y, 32, row.h}, "?", "Keys and gestures (H)", func() { a.help = true })
	a.rule(row.y - 12)
	return row.y - 12
}

// drawDevice says, at the bottom of an area, what filters. It returns the top of that.
func (a *App) drawDevice(area rect) float64 {
	device := a.renderer.Backend.Device()
	text, colour := "CPU: "+device.Name, faintColour
	switch {
	case a.options.Fallback != "":
		text, colour = "Filtering on the CPU: "+a.options.Fallback, warningColour
	case device.Software:
		text = "Shaders, on a software rasteriser"
	case device.Backend == devices.GL:
		text = "Shaders: " + device.Name
	}
	text = escape.Line(text)
	area.h = float64(len(a.wrap(smallText, text, area.w))) * smallText.lineHeight()
	area.y = a.panel.bottom() - 10 - area.h
	a.paragraph(area, smallText, colour, text)
	a.declare(control{id: "device", area: area, tip: escape.Line(device.String())})
	if device.Software && a.hasSpare() {
		a.link("cpu", area, "Use the CPU", "With no GPU, the CPU backend gives the same picture sooner. So does --backend cpu.", true, a.useSpare)
	}
	return area.y
}

func filterMenu(current *filter.Definition, choose func(*filter.Definition)) menu {
	definitions := filter.Unmarked()
	m := menu{current: slices.Index(definitions, current), choose: func(index int) { choose(definitions[index]) }}
	for _, definition := range definitions {
		m.items, m.notes = append(m.items, definition.Name), append(m.notes, definition.Summary)
	}
	return m
}

// drawChain has a row for each filter. The selected one's opens the choice of filters.
func (a *App) drawChain(rows *column) {
	heading := rows.take(26)
	a.text(heading, left, headingText, faintColour, "FILTER")
	rest := a.link("add", heading, "Add", "Run another filter after these.", false, func() {
		m := filterMenu(nil, func(definition *filter.Definition) {
			a.chain, a.selected = append(slices.Clone(a.chain), filter.Filter{Definition: definition}), len(a.chain)
			a.playing = false
		})
		m.below = heading
		a.menu = &m
	})
	a.link("defaults", rest, "Defaults", "Restore every parameter of this filter.", false, func() { a.chooseFilter(a.filter().Definition) })
	for i, filter := range a.chain {
		row, id, label := rows.take(36).inset(0, 2), "filter "+strconv.Itoa(i+1), filter.Name
		if len(a.chain) > 1 {
			row.w, label = row.w-30, fmt.Sprintf("%d   %s", i+1, label)
			a.iconButton("remove "+id, rect{row.right() + 4, row.y + 3, 26, 26}, closeIcon, "Remove this filter.", func() { a.removeFilter(i) })
		}
		if i == a.selected {
			a.dropdown(control{id: id, area: row, tip: filter.Doc}, strongText, textColour, label, filterMenu(filter.Definition, a.chooseFilter))
			continue
		}
		hot := a.declare(control{id: id, area: row, cursor: Hand, press: func(Point) { a.selected, a.playing = i, false }})
		a.text(row.inset(10, 0), left, bodyText, lit(hot, faintColour, textColour), label)
	}
	rows.take(4)
	rows.take(a.paragraph(rows.rect, smallText, faintColour, a.filter().Summary) + 8)
}

func (a *App) removeFilter(index int) {
	a.chain, a.playing = slices.Delete(slices.Clone(a.chain), index, index+1), false
	if a.selected > index || a.selected == len(a.chain) {
		a.selected--
	}
}

// drawParams derives the controls from the declarations: sliders first. What comes
// from the first number without a slider onwards is folded away, unless it is set.
func (a *App) drawParams(rows *column) {
	var sliders, usual, folded []*filter.Param
	for _, param := range a.filter().Params {
		switch {
		case hasSlider(param):
			sliders = append(sliders, param)
		case param.Kind == filter.Choice && folded == nil:
			usual = append(usual, param)
		default:
			folded = append(folded, param)
		}
	}
	for _, param := range append(sliders, usual...) {
		a.drawParam(rows, param)
	}
	var hidden []string
	for _, param := range folded {
		if _, given := a.filter().Value(param); given || a.unfolded {
			a.drawParam(rows, param)
		} else {
			hidden = append(hidden, param.Name)
		}
	}
	if folded == nil || hidden == nil && !a.unfolded {
		return
	}
	row, label := rows.take(26), "Fewer"
	if !a.unfolded {
		label = "More: " + strings.Join(hidden, ", ")
	}
	hot := a.declare(control{id: "more", area: row, cursor: Hand, press: func(Point) { a.unfolded = !a.unfolded }})
	a.text(row, left, smallText, lit(hot, faintColour, textColour), label)
}

func (a *App) drawParam(rows *column, param *filter.Param) {
	const fieldWidth = 140
	text, given := a.filter().Value(param)
	if resolved := a.resolved(); !given && resolved.Definition != nil {
		text, _ = resolved.Value(param)
	} else if !given {
		text = param.Default
	}
	set := func(text string) { a.setParam(param, text) }
	row, colour := rows.take(28), lit(given, softColour, accentColour)
	c := control{
		id: "label " + param.Name, area: row, restore: func() { set("") },
		tip: param.Doc + "\nDefault: " + cmp.Or(param.Default, param.Otherwise) + ".",
	}
	a.declare(c)
	a.text(row, left, bodyText, textColour, param.Name)
	c.id, c.area = "value "+param.Name, rect{row.right() - fieldWidth, row.y + 2, fieldWidth, row.h - 4}
	if param.Kind == filter.Choice {
		a.dropdown(c, bodyText, colour, cmp.Or(text, "auto"), menu{
			items: param.Choices, current: slices.Index(param.Choices, text), choose: func(index int) { set(param.Choices[index]) },
		})
		return
	}
	c.area.x += 6
	a.field(c, a.describeValue(param, text, given), text, colour, set)
	if hasSlider(param) {
		c.id, c.area, c.twice = "slider "+param.Name, rect{row.x, rows.take(16).y - 4, row.w, 18}, c.restore
		a.slider(c, a.slide(param).position(text), lit(given, faintColour, accentColour),
			func(position float64) { set(a.slide(param).text(position)) })
	}
}

// describeValue marks an estimate, and gives a percentage in the file's units too.
func (a *App) describeValue(param *filter.Param, text string, given bool) string {
	digits, percent := strings.CutSuffix(text, "%")
	value, err := strconv.ParseFloat(digits, 64)
	switch {
	case err != nil && !given && text != "":
		return "auto"
	case err != nil:
		return cmp.Or(text, "–")
	case percent:
		return text + " = " + brief(value/100*cmp.Or(a.document.Range(), 1), 3)
	case given || param.Kind == filter.Integer && param.Default != "":
		return text
	case param.Default == "":
		return "auto  " + brief(value, 3)
	}
	return brief(value, 4)
}
