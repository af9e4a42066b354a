package bench

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

// reportVersion rises when a field of the JSON is dropped or changes its meaning.
const reportVersion = 1

// Report is the outcome of Run. docs/performance.md describes its JSON.
type Report struct {
	Version int `json:"version"`
	Threads int `json:"threads"`
	Repeats int `json:"repeats"`
	// CopyRate counts each byte once, though it is both read and written.
	CopyRate  float64     `json:"copy_bytes_per_second"`
	Backends  []Backend   `json:"backends"`
	Cases     []Case      `json:"cases"`
	BreakEven []BreakEven `json:"break_even"`
	// Notes say which backends could not take part, and why.
	Notes []string `json:"notes,omitempty"`
}

// Backend describes a contender.
type Backend struct {
	// Label is the backend's name, with its schedule if it is held to one: "gl/tiled".
	Label    string  `json:"label"`
	Backend  string  `json:"backend"`
	Device   string  `json:"device"`
	Software bool    `json:"software"`
	Opening  float64 `json:"open_seconds"`
}

func describe(contender Contender) Backend {
	device := contender.Device()
	label := device.Backend
	if contender.Schedule != "" {
		label += "/" + contender.Schedule
	}
	if contender.Fast {
		label += "/fast"
	}
	return Backend{Label: label, Backend: device.Backend, Device: device.Name, Software: device.Software, Opening: contender.Opening.Seconds()}
}

// Shape is the extent of an image.
type Shape struct {
	Width    int `json:"width"`
	Height   int `json:"height"`
	Depth    int `json:"depth"`
	Channels int `json:"channels"`
}

func shapeOf(shape planar.Shape) Shape { return Shape(shape) }

// String gives the sides, and the channels unless there is one.
func (s Shape) String() string {
	if s.Channels > 1 {
		return fmt.Sprintf("%v, %d channels", planar.Shape(s), s.Channels)
	}
	return planar.Shape(s).String()
}

// Case is one chain on one image.
type Case struct {
	Image string `json:"image"`
	Shape Shape  `json:"shape"`
	// Filters are as given, and Resolved with every default and estimate.
	Filters  []string `json:"filters"`
	Resolved []string `json:"resolved,omitempty"`
	// CopyRate is that of a copy of this image, which a cache may hold.
	CopyRate float64 `json:"copy_samples_per_second,omitempty"`
	// Checked is the middle part of the image on which distances were taken.
	Checked *Shape   `json:"checked_shape,omitempty"`
	Results []Result `json:"results,omitempty"`
	Error   string   `json:"error,omitempty"`
}

func (c *Case) chain() string { return strings.Join(c.Filters, " + ") }

// String names the filters and the image.
func (c *Case) String() string {
	return fmt.Sprintf("%s on %s, %v", c.chain(), escape.Line(c.Image), c.Shape)
}

// timing is nil where the backend has none.
func (c *Case) timing(label string) *Timing {
	for _, result := range c.Results {
		if result.Backend == label {
			return result.Timing
		}
	}
	return nil
}

// Result is one backend's timing of a case, or else its error.
type Result struct {
	Backend string `json:"backend"`
	*Timing
	Error string `json:"error,omitempty"`
}

// Timing describes the runs of one backend. The rates are those of Total.
type Timing struct {
	Steps  int     `json:"steps"`
	Rate   float64 `json:"sample_steps_per_second"`
	Frames float64 `json:"frames_per_second"`
	// FirstRun is the warm-up, which also estimates parameters and compiles.
	FirstRun float64 `json:"first_run_seconds"`
	Total    Spread  `json:"total_seconds"`
	Upload   Spread  `json:"upload_seconds"`
	Compute  Spread  `json:"compute_seconds"`
	Download Spread  `json:"download_seconds"`
	// Distance is the largest difference from the reference, in the image's units.
	Distance *float64 `json:"distance,omitempty"`
}

// Spread sums up repeated samples.
type Spread struct {
	Median float64 `json:"median"`
	Min    float64 `json:"min"`
	Max    float64 `json:"max"`
}

func summarise(samples []float64) Spread {
	sorted := slices.Sorted(slices.Values(samples))
	n := len(sorted)
	return Spread{Median: (sorted[(n-1)/2] + sorted[n/2]) / 2, Min: sorted[0], Max: sorted[n-1]}
}

// Failure returns the first thing that went wrong, if any did.
func (r *Report) Failure() error {
	for _, c := range r.Cases {
		if c.Error != "" {
			return fmt.Errorf("%s: %s", c.String(), c.Error)
		}
		for _, result := range c.Results {
			if result.Error != "" {
				return fmt.Errorf("%s, backend %s: %s", c.String(), result.Backend, result.Error)
			}
		}
	}
	return nil
}

// name gives a backend's label, and says so where its device is no GPU.
func (r *Report) name(label string) string {
	for _, backend := range r.Backends {
		if backend.Label == label && backend.Software {
			return label + " (software)"
		}
	}
	return label
}

// String describes the device, and says so where it is no GPU.
func (b Backend) String() string {
	return engine.Device{Name: escape.Line(b.Device), Software: b.Software}.String()
}
