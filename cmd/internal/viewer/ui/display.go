package ui

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
)

// drawDisplay has the controls that change how samples look, and never the samples.
func (a *App) drawDisplay(rows *column) {
	heading := rows.take(26)
	a.text(heading, left, headingText, faintColour, "DISPLAY")
	const note = " This changes the screen only, not what is saved. (A)"
	rest := a.link("full", heading, "Full", "Clip nothing."+note, a.levels == a.tones.Full, func() { a.useLevels(a.tones.Full) })
	a.link("stretched", rest, "Stretched", "Clip a thousandth of the samples at each end."+note,
		a.levels == a.tones.Stretched && a.levels != a.tones.Full, func() { a.useLevels(a.tones.Stretched) })
	a.drawHistogram(rows.take(52).inset(0, 2))
	row := rows.take(30)
	for i, label := range [...]string{"black", "white"} {
		half, level := rect{row.x + float64(i)*(row.w+16)/2, row.y + 5, (row.w - 16) / 2, 24}, *end(&a.levels, i)
		a.text(half, left, smallText, faintColour, label)
		half.x, half.w = half.x+40, half.w-34
		a.field(control{id: label, area: half}, brief(level, 4), brief(level, 7), softColour, func(text string) { a.typeLevel(i, text) })
	}
	if choices := a.channelChoices(); len(choices) > 1 {
		m := menu{current: slices.Index(choices, a.channels), choose: func(index int) { a.showChannels(choices[index]) }}
		for _, choice := range choices {
			name := fmt.Sprintf("channel %d", choice.First+1)
			if choice.Count > 1 {
				name = "colour"
			}
			m.items = append(m.items, name)
		}
		row := rows.take(28)
		a.text(row, left, bodyText, textColour, "show")
		a.dropdown(control{id: "channel", area: rect{row.right() - 140, row.y + 2, 140, 24}}, bodyText, softColour, m.items[m.current], m)
	}
}

// end is the black level for 0, and the white for 1.
func end(levels *preview.Levels, which int) *float64 {
	if which == 0 {
		return &levels.Black
	}
	return &levels.White
}

func (a *App) typeLevel(which int, text string) {
	levels := a.levels
	value, err := strconv.ParseFloat(text, 32)
	if *end(&levels, which) = value; err != nil || !(levels.Span() > 0) || math.IsInf(value, 0) {
		a.complain(fmt.Errorf("a level cannot be %q; give a number that keeps black below white", text))
		return
	}
	a.useLevels(levels)
}

func (a *App) drawHistogram(area rect) {
	const gap = 0.005
	whole, bins := a.histogram, 71
	place := func(level float64) float64 { return area.x + area.w*(level-whole.Black)/whole.Span() }
	var counts []int
	if a.document.Info.Type.IsFloat() {
		counts = a.tones.Histogram(whole, bins)
	} else {
		// Bins of unequal counts of integers would look like a comb.
		width := math.Ceil((whole.Span() + 1) / float64(bins))
		bins = int(math.Ceil((whole.Span() + 1) / width))
		counts = a.tones.Histogram(preview.Levels{Black: whole.Black, White: whole.Black + width*float64(bins)}, bins)
	}
	a.rounded(area, 4, grey(0x1a))
	outline, peak := []Point{{area.x, area.bottom()}}, float64(max(slices.Max(counts), 1))
	for bin, count := range counts {
		// The root keeps a large background from flattening the rest.
		y := area.bottom() - (area.h-4)*math.Sqrt(float64(count)/peak)
		outline = append(outline, Point{area.x + area.w*(float64(bin)+0.5)/float64(bins), y})
	}
	a.polygons(area, grey(0x66), append(outline, Point{area.right(), area.bottom()}))
	black, white := place(a.levels.Black), place(a.levels.White)
	a.fill(rect{area.x, area.y, black - area.x, area.h}, shadeColour)
	a.fill(rect{white, area.y, area.right() - white, area.h}, shadeColour)
	for i, x := range [...]float64{black, white} {
		half := rect{area.x - 6, area.y, (black+white)/2 - area.x + 6, area.h + 4}
		if i == 1 {
			half.x, half.w = half.right(), area.right()+6-half.right()
		}
		hot := a.declare(control{
			id: "level " + strconv.Itoa(i), area: half, cursor: Sideways, restore: func() { a.useLevels(a.tones.Initial) },
			drag: func(at Point) {
				level := whole.Black + whole.Span()*clamp((at.X-area.x)/area.w, 0, 1)
				if i == 0 {
					a.levels.Black = min(level, a.levels.White-gap*whole.Span())
				} else {
					a.levels.White = max(level, a.levels.Black+gap*whole.Span())
				}
			},
		})
		a.fill(rect{x - 0.5, area.y, 1, area.h}, lit(hot, faintColour, textColour))
		a.icon(icon{{{0, -4}, {5, 4}, {-5, 4}}}, Point{x, area.bottom()}, lit(hot, softColour, textColour))
	}
}
