package job

import (
	"fmt"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// codecParts is how many parts of a budget there are, of which the reader and the writer get one each.
const codecParts = 8

func codecShare(budget int64) int64 { return max(budget/codecParts, 1) }

// NeedOn is the memory, in bytes, that Run takes on a backend: that of the
// largest page, or the whole budget if a page must go in tiles.
func (j *Job) NeedOn(backend engine.Backend) int64 {
	var need int64
	for i := range j.pages {
		need = max(need, j.pages[i].image.WholeBytes(backend)+j.held)
	}
	return min(need, j.request.Memory)
}

// heldByCodecs is what formats that cannot stream keep of their files.
func (j *Job) heldByCodecs() (bytes int64) {
	if held := j.input.Format.ReadMemory; held != nil {
		bytes += held(j.Header())
	}
	if j.mask != nil && j.mask.Format.ReadMemory != nil {
		bytes += j.mask.Format.ReadMemory(j.mask.Header())
	}
	if held := j.plan.Format.WriteMemory; held != nil {
		bytes += held(j.plan.Header)
	}
	return bytes
}

// heldBesideTiles is what a run in tiles cannot stream.
func (j *Job) heldBesideTiles(p *page) int64 {
	held := j.held
	if j.isTurned(p) {
		held += 4 * int64(p.Pixels()) * int64(p.PlaneCount())
	}
	return held
}

// isTurned reports that the page's orientation is applied to its pixels.
func (j *Job) isTurned(p *page) bool {
	return p.Meta.Orientation > 1 && j.plan.Header.Pages[p.index].Meta.Orientation == 0
}

func (j *Job) tileBudget(p *page) int64 {
	streaming := j.request.Memory - j.heldBesideTiles(p)
	return streaming - 2*codecShare(j.request.Memory)
}

// leastBudget is the smallest with which a page can be filtered.
func (j *Job) leastBudget(p *page, backend engine.Backend, whole bool) int64 {
	need := p.image.WholeBytes(backend) + j.held
	if whole || need <= j.request.Memory {
		return need
	}
	tiled := j.heldBesideTiles(p) + p.image.LeastMemory(backend, p.image.Outline.Spans())
	return min(need, (tiled/(codecParts-2)+1)*codecParts)
}

// checkBudget refuses a budget that some page cannot be filtered in, whole if that is asked for.
func (j *Job) checkBudget(backend engine.Backend, whole bool) error {
	var largest *page
	need := j.request.Memory
	for i := range j.pages {
		if least := j.leastBudget(&j.pages[i], backend, whole); least > need {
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
