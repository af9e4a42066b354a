package bench

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

// Table gives the report as text for a terminal.
func (r *Report) Table() string {
	var text strings.Builder
	devices := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, backend := range r.Backends {
		fmt.Fprintf(devices, "%s\t%s; opened in %s ms\n", backend.Label, backend, figure(1e3*backend.Opening))
	}
	fmt.Fprintf(devices, "memory\ta copy moves %s GB/s, or %s M samples/s (threads: %d)\n",
		figure(r.CopyRate/1e9), figure(r.CopyRate/4e6), r.Threads)
	devices.Flush()
	for _, note := range r.Notes {
		fmt.Fprintln(&text, escape.Line(note))
	}
	for i := range r.Cases {
		r.writeCase(&text, &r.Cases[i])
	}
	if len(r.BreakEven) > 0 {
		text.WriteString("\nBreak-even, with the context already open\n")
	}
	for _, b := range r.BreakEven {
		fmt.Fprintf(&text, "  %s\n", b.sentence(r.name(b.Backend)))
	}
	fmt.Fprintf(&text, "\nMedians of %d after a warm-up; spread is slowest less fastest. Rates include upload and download.\n", r.Repeats)
	text.WriteString("x copy is a step's rate over that of copying the image. distance is the largest difference from ref.\n")
	return text.String()
}

func (r *Report) writeCase(text *strings.Builder, c *Case) {
	fmt.Fprintf(text, "\n%s", c.String())
	if c.Checked != nil && *c.Checked != c.Shape {
		fmt.Fprintf(text, " (distance on the middle %v)", Shape{c.Checked.Width, c.Checked.Height, c.Checked.Depth, 1})
	}
	text.WriteString("\n")
	rows := tabwriter.NewWriter(text, 0, 0, 2, ' ', tabwriter.AlignRight)
	heading := "backend\tsteps\tM sample-steps/s\tspread\tx copy\tframes/s\tupload ms\tcompute ms\tdownload ms\tdistance\t\n"
	for _, result := range c.Results {
		if result.Timing == nil {
			continue
		}
		distance := "-"
		if result.Distance != nil {
			distance = fmt.Sprintf("%.2g", *result.Distance)
		}
		fmt.Fprintf(rows, "%s%s\t%d\t%s\t%.0f%%\t%s\t%s\t%.2f\t%.2f\t%.2f\t%s\t\n", heading, r.name(result.Backend), result.Steps,
			figure(result.Rate/1e6), 100*(result.Total.Max-result.Total.Min)/result.Total.Median, figure(result.Rate/c.CopyRate),
			figure(result.Frames), 1e3*result.Upload.Median, 1e3*result.Compute.Median, 1e3*result.Download.Median, distance)
		heading = ""
	}
	rows.Flush()
	for _, result := range c.Results {
		if result.Error != "" {
			fmt.Fprintf(text, "  %s failed: %s\n", r.name(result.Backend), escape.Line(result.Error))
		}
	}
	if c.Error != "" {
		fmt.Fprintf(text, "  failed: %s\n", escape.Line(c.Error))
	}
}

// figure gives three digits of a positive number, or all those before the point.
func figure(x float64) string {
	if x <= 0 {
		return "0"
	}
	return strconv.FormatFloat(x, 'f', min(max(2-int(math.Floor(math.Log10(x))), 0), 4), 64)
}
