package job

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/devices"
)

// work counts all pages in units of the largest.
func (j *Job) work() devices.Work {
	largest := slices.MaxFunc(j.pages, func(a, b page) int { return a.Samples() - b.Samples() })
	work := devices.Work{Grid: largest.Grid(), Spans: largest.image.Outline.Spans()}
	for _, p := range j.pages {
		work.Images += float64(p.Samples()) / float64(largest.Samples())
	}
	return work
}
