package ui

import (
	"image"
	"image/color"

	"github.com/pdefilter/pdefilter/cmd/internal/plot"
	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

var channelColours = [...]color.RGBA{{0xff, 0x7a, 0x70, 0xff}, {0x6f, 0xd8, 0x8a, 0xff}, accentColour}

// drawCurves shows a signal. The input stays faintly behind the output.
func (a *App) drawCurves() {
	margin := a.levels.Span() / 20
	levels := preview.Levels{Black: a.levels.Black - margin, White: a.levels.White + margin}
	if half := levels.Span() / differenceGain / 2; a.mode == differenceMode {
		levels = preview.Levels{Black: -half, White: half}
	}
	a.drawScales(levels)
	input := a.detail
	if input.Patch == nil || input.document.Grid != a.document.Grid {
		return
	}
	before, after := a.sides()
	for c := range input.Channels.Count {
		plain, colour := softColour, accentColour
		if input.Channels.Count > 1 {
			plain, colour = faded(channelColours[c], 0.7), channelColours[c]
		}
		if a.mode != differenceMode {
			a.drawCurve(a.trace(input.Patch, c, levels), before, 1.2, plain)
			a.drawCurve(a.trace(input.Patch, c, levels), after, 1, faded(plain, 0.3))
		}
		for _, result := range a.results {
			newest := result.order == a.results[len(a.results)-1].order
			if newest && result.document == input.document && result.SamePlane(input.Region) {
				a.drawCurve(a.trace(result.Patch, c, levels), after, 2, colour)
			}
		}
	}
	a.clip = a.canvas
}

// trace returns the lines through one channel of a patch, which break at missing samples.
// Where samples are denser than pixels, they go through the extremes of each column.
func (a *App) trace(patch *preview.Patch, channel int, levels preview.Levels) [][]Point {
	input, stage, axis, visible := a.detail.Patch, a.stage(), a.view.axes()[0], a.view.visible(0)
	from := max(visible.Min[0]-1, patch.Box.Min[0], input.Box.Min[0])
	to := min(visible.Max[0]+1, patch.Box.Max[0], input.Box.Max[0])
	stride := max(int(1/a.view.zoom), 1)
	lines := [][]Point{nil}
	var differences []float32
	for i := from; i < to; i += stride {
		n, inInput := min(stride, to-i), i-input.Box.Min[0]
		if input.Masked() {
			if _, valid, _ := vec.Range(input.Planes[input.Channels.Count+channel][inInput:][:n]); valid == 0 {
				lines = append(lines, nil)
				continue
			}
		}
		samples := patch.Planes[channel][i-patch.Box.Min[0]:][:n]
		if a.mode == differenceMode {
			differences = differences[:0]
			for k, v := range samples {
				differences = append(differences, v-input.Planes[channel][inInput+k])
			}
			samples = differences
		}
		lo, hi, _ := vec.Range(samples)
		line, x := &lines[len(lines)-1], axis.toScreen(float64(i)+float64(n)/2)/a.scale
		if len(*line)%4 == 2 {
			lo, hi = hi, lo // Neighbouring columns join at like ends.
		}
		for _, value := range [...]float32{lo, hi} {
			// Far outside the stage, a point would cost the rasteriser its precision.
			height := clamp((float64(value)-levels.Black)/levels.Span(), -8, 9)
			*line = append(*line, Point{x, stage.bottom() - height*stage.h})
		}
	}
	return lines
}

func (a *App) drawCurve(lines [][]Point, within image.Rectangle, width float64, colour color.RGBA) {
	if within.Empty() {
		return
	}
	a.clip = a.stage()
	a.clip.x, a.clip.w = float64(within.Min.X)/a.scale, float64(within.Dx())/a.scale
	var shapes [][]Point
	for _, line := range lines {
		if len(line) == 2 && line[0] == line[1] {
			line = []Point{{line[0].X - width, line[0].Y}, {line[0].X + width, line[0].Y}}
		}
		shapes = append(shapes, stroke(width, line...)...)
	}
	a.polygons(a.clip, colour, shapes...)
}

func (a *App) drawScales(levels preview.Levels) {
	stage, axis := a.stage(), a.view.axes()[0]
	for _, value := range plot.RoundValues(levels.Black, levels.White, stage.h/70, 0) {
		y := stage.bottom() - stage.h*(value-levels.Black)/levels.Span()
		a.fill(rect{stage.x, y, stage.w, 1}, grey(0x28))
		a.text(rect{0, y - 8, stage.x - 8, 16}, right, smallText, faintColour, brief(value, 6))
	}
	from, to := a.view.canvasSpan(0)
	for _, index := range plot.RoundValues(max(axis.toImage(from)-0.5, 0), min(axis.toImage(to), float64(a.document.Grid.Size[0]))-0.5, stage.w/110, 1) {
		x := axis.toScreen(index+0.5) / a.scale
		a.fill(rect{x, stage.y, 1, stage.h}, grey(0x28))
		a.text(rect{x - 50, stage.bottom() + 6, 100, 16}, centred, smallText, faintColour, brief(index, 10))
	}
}
