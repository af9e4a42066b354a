package job

import (
	"fmt"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/memory"
	"github.com/pdefilter/pdefilter/internal/tiling"
)

// cpu stands for the backend until one has been chosen. No other needs less memory.
var cpu = engine.Device{Backend: "cpu"}

// codecParts is how many parts of a budget there are, of which the reader and the writer get one each.
const codecParts = 8

func codecShare(budget int64) int64 { return max(budget/codecParts, 1) }

// NeedOn is the memory, in bytes, that Run takes on a device: that of the
// largest page, or the whole budget if a page must go in tiles.
func (j *Job) NeedOn(device engine.Device) int64 {
	var need int64
	for i := range j.pages {
		need = max(need, j.wholeNeed(&j.pages[i], device))
	}
	return min(need, j.request.Memory)
}

// heldByCodecs is what formats that cannot stream keep of their files.
func (j *Job) heldByCodecs() (bytes int64) {
	if held := j.input.Format.ReadMemory; held != nil {
		bytes += held(j.Header())
	}
	if held := j.plan.Format.WriteMemory; held != nil {
		bytes += held(j.plan.Header)
	}
	return bytes
}

func (j *Job) wholeNeed(p *page, device engine.Device) int64 {
	perPixel := 4 * (p.PlaneCount() + tiling.SessionPlanes(device, p.Channels, engine.Spans(p.outline)))
	if p.tiledImage().Missing.Applies() {
		// Filling takes a byte for each pixel and two bits for each sample.
		perPixel += 2 + p.Channels/4
	}
	if p.HasAlpha {
		// The colours under alpha 0 are kept aside.
		perPixel += 4 * p.Channels
	}
	return int64(perPixel)*int64(p.Pixels()) + j.held
}

// heldBesideTiles is what a run in tiles cannot stream.
func (j *Job) heldBesideTiles(p *page) int64 {
	held := j.held
	if turned := p.Meta.Orientation > 1 && j.plan.Header.Pages[p.index].Meta.Orientation == 0; turned {
		held += 4 * int64(p.Pixels()) * int64(p.PlaneCount())
	}
	return held
}

func (j *Job) tileBudget(p *page) int64 {
	streaming := j.request.Memory - j.heldBesideTiles(p)
	return streaming - 2*codecShare(j.request.Memory)
}

// leastBudget is the smallest with which a page can be filtered.
func (j *Job) leastBudget(p *page, device engine.Device, whole bool) int64 {
	need := j.wholeNeed(p, device)
	if whole || need <= j.request.Memory {
		return need
	}
	image := p.tiledImage()
	tiled := j.heldBesideTiles(p) + image.LeastMemory(device, engine.Spans(p.outline))
	return min(need, (tiled/(codecParts-2)+1)*codecParts)
}

// checkBudget refuses a budget that some page cannot be filtered in, whole if that is asked for.
func (j *Job) checkBudget(device engine.Device, whole bool) error {
	var largest *page
	need := j.request.Memory
	for i := range j.pages {
		if least := j.leastBudget(&j.pages[i], device, whole); least > need {
			largest, need = &j.pages[i], least
		}
	}
	if largest == nil {
		return nil
	}
	cause, remedy := "", ""
	switch {
	case whole:
		cause = " to be watched whole"
	case j.heldBesideTiles(largest) > 0:
		cause, remedy = ", since its format cannot stream", ", or use TIFF or NPY for both files"
	}
	return j.request.inputError(fmt.Errorf("an image of %v needs %s of memory%s, and the budget is %s; give --memory %[2]s or more%[5]s",
		largest.Shape, memory.FormatSize(need), cause, memory.FormatSize(j.request.Memory), remedy))
}
