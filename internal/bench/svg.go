package bench

import (
	"fmt"
	"html"
	"math"
	"strings"

	"github.com/pdefilter/pdefilter/internal/words"
)

// The plot's geometry, in pixels.
const (
	plotWidth, margin = 900, 16
	axisLeft          = 180
	axisWidth         = 600
	lineHeight        = 20
)

// colours are Okabe and Ito's, which readers with any colour vision can tell apart.
var colours = [...]string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"}

// chart is a dot plot of rates on a logarithmic axis, drawn from the top down.
type chart struct {
	strings.Builder
	// low and high are the axis's ends, as powers of ten of M sample-steps/s.
	low, high int
	y         int
}

// SVG draws each backend's rate and its spread, beside the rate of a copy.
func (r *Report) SVG() string {
	var c chart
	c.low, c.high = r.decades()
	c.text(margin, "start", "bold", "Million sample-steps per second, with upload and download")
	colour := map[string]string{}
	for i, backend := range r.Backends {
		colour[backend.Label] = colours[i%len(colours)]
		c.y += lineHeight
		c.dot(margin+5, colour[backend.Label])
		c.text(margin+16, "start", "normal", backend.Label+": "+backend.device())
	}
	c.y += lineHeight
	c.text(margin, "start", "normal", "Dots are medians; bars run from the slowest sample to the fastest.")
	c.y += 3 * lineHeight / 2
	c.axis()
	for _, measured := range r.Cases {
		c.y += 3 * lineHeight / 2
		c.text(margin, "start", "bold", measured.title())
		for _, result := range measured.Results {
			if result.Timing == nil {
				c.failure(r.name(result.Backend), result.Error)
				continue
			}
			work := result.Rate * result.Total.Median
			c.row(r.name(result.Backend), colour[result.Backend], work/result.Total.Max, result.Rate, work/result.Total.Min)
		}
		if measured.CopyRate > 0 {
			c.row("copy", "#777", measured.CopyRate, measured.CopyRate, measured.CopyRate)
		}
		if measured.Error != "" {
			c.failure("", measured.Error)
		}
	}
	c.y += 3 * lineHeight / 2
	c.axis()
	height := c.y + 3*margin
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 %d %[1]d %[2]d" font-family="sans-serif" font-size="13">`+
		"\n"+`<rect y="%[3]d" width="%[1]d" height="%[2]d" fill="white"/>`+"\n%[4]s</svg>\n", plotWidth, height, -3*margin/2, c.String())
}

// decades returns powers of ten that enclose every rate.
func (r *Report) decades() (low, high int) {
	least, most := math.Inf(1), 0.0
	include := func(rate float64) {
		if rate > 0 {
			least, most = min(least, rate), max(most, rate)
		}
	}
	for _, c := range r.Cases {
		include(c.CopyRate)
		for _, result := range c.Results {
			if result.Timing != nil {
				include(result.Rate)
			}
		}
	}
	if most == 0 {
		return 0, 1
	}
	return int(math.Floor(math.Log10(least / 1e6))), int(math.Floor(math.Log10(most/1e6))) + 1
}

func (c *chart) x(rate float64) float64 {
	share := (math.Log10(rate/1e6) - float64(c.low)) / float64(c.high-c.low)
	return axisLeft + axisWidth*min(max(share, 0), 1)
}

func (c *chart) text(x float64, anchor, weight, text string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%d" text-anchor="%s" font-weight="%s">%s</text>`+"\n", x, c.y+4, anchor, weight, html.EscapeString(words.Line(text)))
}

func (c *chart) dot(x float64, colour string) {
	fmt.Fprintf(c, `<circle cx="%.1f" cy="%d" r="5" fill="%s"/>`+"\n", x, c.y, colour)
}

func (c *chart) axis() {
	for decade := c.low; decade <= c.high; decade++ {
		c.text(c.x(1e6*math.Pow10(decade)), "middle", "normal", fmt.Sprintf("%.*f", max(-decade, 0), math.Pow10(decade)))
	}
}

func (c *chart) row(label, colour string, slowest, rate, fastest float64) {
	c.y += lineHeight
	c.text(axisLeft-margin, "end", "normal", label)
	for decade := c.low; decade <= c.high; decade++ {
		fmt.Fprintf(c, `<path d="M%.1f %dv%d" stroke="#ddd"/>`+"\n", c.x(1e6*math.Pow10(decade)), c.y-lineHeight/2, lineHeight)
	}
	fmt.Fprintf(c, `<path d="M%.1f %dH%.1f" stroke="%s" stroke-width="3"/>`+"\n", c.x(slowest), c.y, c.x(fastest), colour)
	c.dot(c.x(rate), colour)
	c.text(c.x(fastest)+10, "start", "normal", figure(rate/1e6))
}

func (c *chart) failure(label, cause string) {
	c.y += lineHeight
	c.text(axisLeft-margin, "end", "normal", label)
	c.text(axisLeft, "start", "normal", "failed: "+cause)
}
