package job

import (
	"fmt"
	"time"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Report tells what a job did.
type Report struct {
	Device engine.Device
	// InputFormat and OutputFormat are names such as "tiff".
	InputFormat, OutputFormat string
	Pages                     []PageReport
	// Assumed says how axes that the file leaves open were taken, or is empty.
	Assumed string
	// Notes name what was dropped or narrowed, one short phrase each.
	Notes []string
	// Untouched counts the pages in which denoise found no noise.
	Untouched int
	// Read, Filter and Write are the time spent on each. They overlap in a run in tiles.
	Read, Filter, Write time.Duration
}

// PageReport tells what became of one page.
type PageReport struct {
	planar.Shape
	HasAlpha         bool
	Type, OutputType planar.SampleType
	// Spacing is what the filters used, with 1 where nothing gave one.
	Spacing [3]float64
	// Chain has every default and estimate filled in.
	Chain filter.Chain
	// Noise says in plain words what noise the chain worked from, if it has a model.
	Noise string
	// Steps counts those taken, which steady may make fewer than those allowed.
	Steps int
	// Tiles is the most that a pass had. Both are 1 for a page that is filtered whole.
	Tiles, Passes int
	// Missing counts the samples that were filled for the run and restored after it.
	Missing int64
	// Selected counts the samples that a mask or inpaint lets change.
	Selected int64
}

// Advice is what to tell a user where denoise had nothing to do. It is empty otherwise.
func (r *Report) Advice() string {
	if r.Untouched == 0 {
		return ""
	}
	where := ", and changed nothing"
	if len(r.Pages) > 1 {
		where = fmt.Sprintf(" in %d of %d pages, and left those alone", r.Untouched, len(r.Pages))
	}
	return "denoise found no noise" + where + "; if you see some, name its kind as in " +
		"-f denoise:kind=grain, or give its deviation as in -f denoise:noise=2%"
}
