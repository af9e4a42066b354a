package plot

import (
	"image"
	"image/draw"
	"slices"
)

// Panel is a picture under a title, which may be empty.
type Panel struct {
	Title string
	Image image.Image
}

// Sheet lays panels out in rows of so many columns.
func Sheet(columns int, panels ...Panel) *image.RGBA {
	rows := slices.Collect(slices.Chunk(panels, max(columns, 1)))
	widths, heights, titles := make([]int, max(min(columns, len(panels)), 1)), make([]int, len(rows)), make([]int, len(rows))
	for r, row := range rows {
		for c, panel := range row {
			size := panel.Image.Bounds().Size()
			widths[c], heights[r] = max(widths[c], size.X), max(heights[r], size.Y)
			if panel.Title != "" {
				titles[r] = lineHeight
			}
		}
	}
	sheet := newCanvas(sum(widths)+gap*(len(widths)+1), sum(heights)+sum(titles)+gap*(len(rows)+1))
	y := gap
	for r, row := range rows {
		x := gap
		for c, panel := range row {
			sheet.write(x, y+lineHeight/2-2, sheet.shorten(panel.Title, widths[c]))
			bounds := panel.Image.Bounds()
			draw.Draw(sheet.RGBA, bounds.Sub(bounds.Min).Add(image.Pt(x, y+titles[r])), panel.Image, bounds.Min, draw.Over)
			x += widths[c] + gap
		}
		y += titles[r] + heights[r] + gap
	}
	return sheet.RGBA
}

func sum(values []int) int {
	total := 0
	for _, value := range values {
		total += value
	}
	return total
}
