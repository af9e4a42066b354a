package job

import (
	"time"

	"github.com/pdefilter/pdefilter/internal/engine"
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
	// Read, Filter and Write are the time spent on each. They overlap in a run in tiles.
	Read, Filter, Write time.Duration
}

// PageReport tells what became of one page.
type PageReport struct {
	engine.Shape
	HasAlpha         bool
	Type, OutputType engine.SampleType
	// Spacing is what the filters used, with 1 where nothing gave one.
	Spacing [3]float64
	// Chain has every default and estimate filled in.
	Chain engine.Chain
	// Steps counts those taken, which steady may make fewer than those allowed.
	Steps int
	// Tiles is the most that a pass had. Both are 1 for a page that is filtered whole.
	Tiles, Passes int
	// Missing counts the samples that were filled for the run and restored after it.
	Missing int64
}
