package batch

import (
	"errors"
	"io"
	"time"
	"unicode/utf8"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/job"
)

// Status is what became of a file.
type Status string

// The statuses, as the report spells them.
const (
	Done     Status = "done"
	Resumed  Status = "resumed"
	NotImage Status = "not-image"
	Failed   Status = "failed"
	// Planned is a dry run's Done.
	Planned Status = "planned"
)

// Result tells of one file.
type Result struct {
	Input, Output string
	Status        Status
	// Err is why a file failed or is no image. It names the file.
	Err error
	// Filters, as resolved for the first page, and Backend are set where there is an output.
	Filters []string
	Backend string
	// The rest is set where this run tried to filter the file. Device is −1 for the CPU.
	Report           *job.Report
	Device, Attempts int
	Elapsed          time.Duration
}

// Summary counts results.
type Summary struct {
	Counts map[Status]int
	// Devices has each that was open, as the batch began.
	Devices []engine.Device
	// Report is the report's path, if one was written.
	Report string
}

// reportVersion is that of reportLine. A field may be added; any other change takes a new version.
const reportVersion = 1

type reportLine struct {
	Version int    `json:"version"`
	Input   string `json:"input"`
	// InputBytes holds a name that is not UTF-8, which Input cannot.
	InputBytes []byte   `json:"input_base64,omitempty"`
	Output     string   `json:"output,omitempty"`
	Status     Status   `json:"status"`
	Error      string   `json:"error,omitempty"`
	Filters    []string `json:"filters,omitempty"`
	// PageFilters has the filters of every page, where there are several.
	PageFilters  [][]string `json:"page_filters,omitempty"`
	Backend      string     `json:"backend,omitempty"`
	Device       string     `json:"device,omitempty"`
	Software     bool       `json:"software,omitempty"`
	DeviceNumber *int       `json:"device_number,omitempty"`
	Attempts     int        `json:"attempts,omitempty"`
	Notes        []string   `json:"notes,omitempty"`
	Noise        string     `json:"noise,omitempty"`
	Assumed      string     `json:"assumed,omitempty"`
	Seconds      *timings   `json:"seconds,omitempty"`
}

type timings struct {
	Read   float64 `json:"read"`
	Filter float64 `json:"filter"`
	Write  float64 `json:"write"`
	Total  float64 `json:"total"`
}

func seconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1e6 }

// WriteJSON writes the result's line of the report.
func (r *Result) WriteJSON(to io.Writer) error {
	line := reportLine{Version: reportVersion, Input: r.Input, Status: r.Status, Filters: r.Filters, Backend: r.Backend, Attempts: r.Attempts}
	if !utf8.ValidString(r.Input) {
		line.InputBytes = []byte(r.Input)
	}
	if r.Err == nil {
		line.Output = r.Output
	} else if fileError, ok := errors.AsType[*job.FileError](r.Err); ok && fileError.Name == r.Input {
		line.Error = fileError.Err.Error()
	} else {
		line.Error = r.Err.Error()
	}
	if report := r.Report; report != nil {
		line.Device, line.Software, line.Notes, line.Assumed = report.Device.Name, report.Device.Software, report.Notes, report.Assumed
		line.Noise = report.Pages[0].Noise
		line.Seconds = &timings{seconds(report.Read), seconds(report.Filter), seconds(report.Write), seconds(r.Elapsed)}
		if r.Device >= 0 {
			line.DeviceNumber = &r.Device
		}
		for _, page := range report.Pages {
			if len(report.Pages) > 1 {
				line.PageFilters = append(line.PageFilters, page.Chain.Strings())
			}
		}
	}
	return writeLine(to, line)
}
