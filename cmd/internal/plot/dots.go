package plot

import (
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

// Dots is rows of values with their spreads, over one logarithmic axis.
type Dots struct {
	Title, Note string
	// Legend names the series from 1 on. Series 0 is grey.
	Legend []string
	Rows   []Row
}

// Row is a heading, or a label with a remark or with a value.
type Row struct {
	Heading, Label, Remark string
	Series                 int
	Least, Value, Most     float64
}

// SVG draws the chart.
func (d Dots) SVG() string {
	const width, left, right = 900, 180, 780
	scale := newAxis(true)
	for _, row := range d.Rows {
		scale.include(row.Least)
		scale.include(row.Most)
	}
	scale.widen(0.05)
	var body strings.Builder
	y := lineHeight
	text := func(x float64, anchor, weight, text string) {
		fmt.Fprintf(&body, `<text x="%.1f" y="%d" text-anchor="%s" font-weight="%s">%s</text>`+"\n", x, y+4, anchor, weight, html.EscapeString(escape.Line(text)))
	}
	dot := func(from, at, to float64, series int) {
		c := curveColors[series%len(curveColors)]
		fmt.Fprintf(&body, `<g color="#%02x%02x%02x"><path d="M%.1f %dH%.1f" stroke="currentColor" stroke-width="3"/><circle cx="%.1f" cy="%[5]d" r="5" fill="currentColor"/></g>`+"\n",
			c.R, c.G, c.B, from, y, to, at)
	}
	x := func(place float64) float64 { return left + (right-left)*place }
	text(2*gap, "start", "bold", d.Title)
	for i, name := range append(slices.Clip(d.Legend), d.Note) {
		if y += lineHeight; i < len(d.Legend) {
			dot(3*gap, 3*gap, 3*gap, i+1)
		}
		text(4*gap, "start", "normal", name)
	}
	y += lineHeight + gap
	ticks := scale.ticks(8)
	for _, tick := range ticks {
		text(x(tick.place), "middle", "normal", tick.label)
	}
	for _, row := range d.Rows {
		if y += lineHeight; row.Heading != "" {
			y += gap
			text(2*gap, "start", "bold", row.Heading)
			continue
		}
		if text(left-2*gap, "end", "normal", row.Label); row.Remark != "" {
			text(left, "start", "normal", row.Remark)
			continue
		}
		for _, tick := range ticks {
			fmt.Fprintf(&body, `<path d="M%.1f %dv%d" stroke="#ddd"/>`+"\n", x(tick.place), y-lineHeight/2, lineHeight)
		}
		dot(x(scale.place(row.Least)), x(scale.place(row.Value)), x(scale.place(row.Most)), row.Series)
		text(x(scale.place(row.Most))+10, "start", "normal", label(row.Value, 3))
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="13">`+
		"\n"+`<rect width="100%%" height="100%%" fill="white"/>`+"\n%s</svg>\n", width, y+lineHeight, body.String())
}
