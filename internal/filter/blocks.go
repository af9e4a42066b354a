package filter

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter/estimate"
)

// blockAlignment is the step of the coarsest grid that denoise takes.
const blockAlignment = 16

// watchful is a survey that notes whether its samples were asked for.
type watchful struct {
	extent float64
	asked  bool
}

func (w *watchful) Range() (float64, error) { return w.extent, nil }

func (w *watchful) Sample(estimate.Probe) ([]float64, error) {
	w.asked = true
	return nil, nil
}

func (w *watchful) Excerpt([3]float64) (*estimate.Excerpt, error) {
	w.asked = true
	return nil, nil
}

// BlockHalo is the margin with which blocks that are filtered as images of their own give what the whole image does.
// With coarser grids it is a multiple of their step, so that it keeps the blocks aligned.
func (c Chain) BlockHalo(space Space) (halo [3]int, err error) {
	var filters []Resolved
	for _, f := range c {
		if f.Name == inpaintName || f.Name == "noise" {
			return halo, f.errorf("it depends on more than a sample's surroundings, so it has no halo; run it on the whole image")
		}
		survey := watchful{extent: 1}
		resolved, err := f.resolveFor(space, &survey)
		if err != nil {
			return halo, err
		}
		if survey.extent = 2; slices.ContainsFunc(resolved.Phases, func(p Phase) bool { return p.Steady >= 0 }) {
			return halo, f.errorf("steady is judged over the whole image, so it has no halo; give steps in its place")
		}
		if rescaled, _ := f.resolveFor(space, &survey); survey.asked || rescaled.Filter.String() != resolved.Filter.String() {
			return halo, f.errorf("it measures the image, and would measure each block apart; settle it first, and take the filter that is reported")
		}
		filters = append(filters, resolved)
	}
	spans := Spans(filters)
	if halo = Halo(spans); CoarseShare(spans) > 0 {
		for axis, reach := range halo {
			halo[axis] = (reach + blockAlignment - 1) / blockAlignment * blockAlignment
		}
	}
	return halo, nil
}
