package dicom

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// series is the frames of one acquisition, in the order of pages and then of slices.
type series struct {
	codec.Header
	frames []frame
	// rescaled reports that the frames' scales differ, so that their physical values are read.
	rescaled bool
}

// sliceBySlice is the remedy for frames that make no volume.
const sliceBySlice = "or give --axes yx to filter the slices one by one"

// arrange makes volumes of frames that have positions, and pages of any others.
func arrange(frames []frame, axes string) (*series, error) {
	if err := checkOneSeries(frames); err != nil {
		return nil, err
	}
	slices.SortStableFunc(frames, func(a, b frame) int { return cmp.Compare(a.instance, b.instance) })
	s, first := &series{frames: frames}, frames[0]
	page := first.page
	page.Scale = first.scale
	for _, f := range frames {
		if f.page.Shape != page.Shape || math.Hypot(f.spacing[0]-first.spacing[0], f.spacing[1]-first.spacing[1]) > 1e-3*first.spacing[0] {
			return nil, errors.New("its DICOM images differ in size or in pixel spacing; move those that belong together into a folder of their own")
		}
		s.rescaled = s.rescaled || f.scale != first.scale || f.page.Type != page.Type
		s.noteLosses(&f)
	}
	if s.rescaled {
		page.Type, page.Scale, page.NoData = planar.Float32, codec.Scale{}, nil
		s.Note("the slices' own rescalings applied, giving float32")
	}
	for axis, spacing := range first.spacing {
		if spacing != 0 {
			page.Unit = codec.Millimetre
			s.SetSpacing(&page, axis, spacing)
		}
	}
	if !slices.ContainsFunc(frames, func(f frame) bool { return !f.placed }) {
		if err := s.stack(&page); err != nil && !strings.HasPrefix(axes, "yx") {
			return nil, err
		} else if err != nil {
			s.Note("position and orientation dropped, since the slices make no even volume")
		}
	}
	count := len(frames) / page.Depth
	if err := cmp.Or(page.Check(), codec.CheckPageCount(count)); err != nil {
		return nil, err
	}
	switch s.Pages = slices.Repeat([]codec.Page{page}, count); {
	case page.Depth > 1 && count > 1:
		s.Assumed = fmt.Sprintf("%d slices taken as %d volumes, by position and instance number", len(frames), count)
	case page.Depth > 1:
		s.Assumed = fmt.Sprintf("%d slices taken as one volume, by position", len(frames))
	case count > 1:
		s.Assumed = fmt.Sprintf("%d frames filtered one by one (--axes zyx makes them a volume)", count)
	}
	return s, nil
}

// checkOneSeries names series by their numbers, which unlike descriptions and identifiers say nothing of a patient.
func checkOneSeries(frames []frame) error {
	numbers := map[string]float64{}
	for _, f := range frames {
		numbers[f.text(tagSeries)] = f.number(tagSeriesNumber)
	}
	if len(numbers) == 1 {
		return nil
	}
	const mostListed = 20
	return fmt.Errorf("it holds %d DICOM series, numbered %v; move each into a folder of its own", len(numbers), slices.Sorted(maps.Values(numbers))[:min(len(numbers), mostListed)])
}

func (s *series) noteLosses(f *frame) {
	if f.modalityTable {
		s.Note("the DICOM modality table dropped, so values are as stored")
	}
	if strings.Contains(f.text(tagImageType), "MOSAIC") {
		s.Note("a mosaic of slices taken as one picture; dcm2niix unpacks it")
	}
	if f.palette != nil {
		s.Note("palette converted to RGB")
	}
}

// stack sorts the frames along their normal, and gives the page its depth and placement.
// Frames that share a position belong to volumes that follow each other.
func (s *series) stack(page *codec.Page) error {
	const samePlace = 1e-3
	first := s.frames[0]
	if slices.ContainsFunc(s.frames, func(f frame) bool {
		return f.across.Minus(first.across).Length()+f.down.Minus(first.down).Length() > 1e-2
	}) {
		return errors.New("its DICOM slices differ in orientation, as a localiser's do; move those apart, " + sliceBySlice)
	}
	height := func(f frame) float64 { return f.position.Dot(first.normal()) }
	var levels [][]int
	order := make([]int, len(s.frames))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(height(s.frames[a]), height(s.frames[b])) })
	for i, index := range order {
		if i == 0 || height(s.frames[index])-height(s.frames[order[i-1]]) > samePlace {
			levels = append(levels, nil)
		}
		levels[len(levels)-1] = append(levels[len(levels)-1], index)
	}
	sorted := make([]frame, len(s.frames))
	for z, level := range levels {
		if len(level)*len(levels) != len(sorted) {
			return errors.New("some positions have more DICOM slices than others; remove the copies or add what is missing, " + sliceBySlice)
		}
		slices.Sort(level)
		for volume, index := range level {
			sorted[volume*len(levels)+z] = s.frames[index]
		}
	}
	s.frames = sorted
	step := first.normal().Times(cmp.Or(page.Spacing[2], 1))
	if len(levels) > 1 {
		var err error
		if step, err = evenStep(sorted[:len(levels)]); err != nil {
			return err
		}
		s.SetSpacing(page, 2, step.Length())
	}
	page.Depth, page.Unit = len(levels), codec.Millimetre
	steps := [3]codec.Vector{first.across.Times(cmp.Or(page.Spacing[0], 1)), first.down.Times(cmp.Or(page.Spacing[1], 1)), step}
	page.Placement = codec.Placement{Origin: sorted[0].position, Steps: steps}.Scaled(codec.LeftBackHead)
	return nil
}

// evenStep is that from each slice to the next. It need not follow their normal, since a gantry can tilt.
func evenStep(frames []frame) (codec.Vector, error) {
	step := frames[len(frames)-1].position.Minus(frames[0].position).Times(1 / float64(len(frames)-1))
	// Positions are often rounded to a tenth of a millimetre.
	slack := min(0.11, 0.2*step.Length()) + 0.01*step.Length()
	least, greatest, even := math.Inf(1), 0.0, true
	for z := 1; z < len(frames); z++ {
		gap := frames[z].position.Minus(frames[z-1].position)
		least, greatest = min(least, gap.Length()), max(greatest, gap.Length())
		even = even && gap.Minus(step).Length() <= slack && frames[z].position.Minus(frames[0].position).Minus(step.Times(float64(z))).Length() <= slack
	}
	if !even {
		return step, fmt.Errorf("its DICOM slices are unevenly spaced, from %.4g to %.4g mm apart; add any that are missing, %s", least, greatest, sliceBySlice)
	}
	return step, nil
}
