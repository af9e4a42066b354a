package cli

import (
	"slices"

	"github.com/pdefilter/pdefilter/bench"
	"github.com/pdefilter/pdefilter/cmd/internal/plot"
)

// rateChart has each backend's rate and its spread, beside the rate of a copy.
func rateChart(report *bench.Report) plot.Dots {
	chart := plot.Dots{
		Title: "Million sample-steps per second, with upload and download",
		Note:  "Dots are medians; bars run from the slowest sample to the fastest.",
	}
	for _, backend := range report.Backends {
		chart.Legend = append(chart.Legend, backend.Label+": "+backend.String())
	}
	for _, measured := range report.Cases {
		chart.Rows = append(chart.Rows, plot.Row{Heading: measured.String()})
		for _, result := range measured.Results {
			series := slices.IndexFunc(report.Backends, func(b bench.Backend) bool { return b.Label == result.Backend })
			row := plot.Row{Label: result.Backend, Series: series + 1, Remark: "failed: " + result.Error}
			if report.Backends[series].Software {
				row.Label += " (software)"
			}
			if result.Timing != nil {
				work := result.Rate * result.Total.Median / 1e6
				row.Least, row.Value, row.Most, row.Remark = work/result.Total.Max, result.Rate/1e6, work/result.Total.Min, ""
			}
			chart.Rows = append(chart.Rows, row)
		}
		if rate := measured.CopyRate / 1e6; rate > 0 {
			chart.Rows = append(chart.Rows, plot.Row{Label: "copy", Least: rate, Value: rate, Most: rate})
		}
		if measured.Error != "" {
			chart.Rows = append(chart.Rows, plot.Row{Remark: "failed: " + measured.Error})
		}
	}
	return chart
}
