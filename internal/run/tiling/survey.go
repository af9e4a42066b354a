package tiling

import (
	"math"
	"time"

	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/run/missing"
)

// Range implements estimate.Survey.
func (s *Evolution) Range() (float64, error) {
	if extent, fixed := s.image.Type.FixedRange(); fixed {
		return extent, nil
	}
	if err := s.takeCensus(); err != nil {
		return 0, err
	}
	return s.census.Range(), nil
}

// findMissing comes before the input is first filtered or sampled.
func (s *Evolution) findMissing() error {
	if !s.image.Missing.Applies() {
		return nil
	}
	return s.takeCensus()
}

func (s *Evolution) takeCensus() error {
	if s.census != nil {
		return nil
	}
	census := new(missing.Census)
	err := s.look(s.copyLayout(), s.readOriginal, func(t tile, planes [][]float32) {
		census.Add(s.image.Missing, t.crop(planes[:s.grid.Channels+s.image.alphaPlanes()]))
	})
	if err != nil {
		return err
	}
	if s.census, s.Missing = census, census.Missing; census.Missing == 0 {
		return nil
	}
	s.backdrop, s.gaps = new(missing.Backdrop), map[int][]float64{}
	s.backdrop.Reset(s.grid)
	err = s.look(s.copyLayout(), s.readMarked, func(t tile, planes [][]float32) { s.backdrop.Add(t.crop(planes), t.core) })
	s.backdrop.Finish()
	return err
}

// prepareLook takes the pending steps, and returns tiles in which the state is exact so far around each core.
func (s *Evolution) prepareLook(reach int) (tileGrid, error) {
	if err := s.findMissing(); err != nil {
		return tileGrid{}, err
	}
	if err := s.catchUp(ending{}); err != nil {
		return tileGrid{}, err
	}
	return s.layOutLook(reach, s.idlePixels())
}

// layOutLook is prepareLook for the state as it stands, and tiles of so many pixels.
func (s *Evolution) layOutLook(reach, pixels int) (tileGrid, error) {
	l, err := s.lookLayout(reach, s.margin(), pixels)
	if err != nil || s.inputFiles() == 0 || l.inFileOrder() {
		return l, err
	}
	if err := s.spill(); err != nil {
		return l, err
	}
	return s.lookLayout(reach, s.margin(), pixels)
}

// Excerpt implements estimate.Survey.
func (s *Evolution) Excerpt(spacing [3]float64) (*estimate.Excerpt, error) {
	l, err := s.prepareLook(0)
	if err != nil {
		return nil, err
	}
	excerpt := estimate.NewExcerpt(s.grid, spacing)
	err = s.look(l, s.readState(s.grid.Channels), func(t tile, planes [][]float32) { excerpt.Add(planes, t.held, t.core) })
	if err != nil || s.backdrop == nil {
		return excerpt, err
	}
	return excerpt, s.look(s.copyLayout(), s.readMarked, func(t tile, planes [][]float32) { missing.MarkFrom(excerpt, planes, t.held, t.core) })
}

// Sample implements estimate.Survey.
func (s *Evolution) Sample(probe estimate.Probe) ([]float64, error) {
	l, err := s.prepareLook(probe.Reach)
	if err != nil {
		return nil, err
	}
	values, err := s.measure(probe, l, s.readState(s.grid.Channels))
	if err != nil || s.backdrop == nil {
		return values, err
	}
	if s.gaps[probe.Reach] == nil {
		if l, err = s.lookLayout(probe.Reach, [3]int{}, s.idlePixels()); err != nil {
			return nil, err
		}
		if s.gaps[probe.Reach], err = s.measure(missing.Gaps(s.grid, probe.Reach), l, s.readMarked); err != nil {
			return nil, err
		}
	}
	return missing.DropNearGaps(values, s.gaps[probe.Reach]), nil
}

func (s *Evolution) measure(probe estimate.Probe, l tileGrid, read stage) ([]float64, error) {
	sampling := estimate.NewSampling(s.grid, probe)
	err := s.look(l, read, func(t tile, planes [][]float32) { sampling.Add(planes, t.held, t.core) })
	return sampling.Values(), err
}

// look is a sweep that writes nothing.
func (s *Evolution) look(l tileGrid, read stage, see func(t tile, planes [][]float32)) error {
	buffer, err := s.options.Buffer.Planes(slots*s.inputPlanes(), volume(l.side))
	if err != nil {
		return err
	}
	return sweep(s.ctx, l, buffer, read, func(t tile, planes [][]float32) error {
		defer s.addBusy(time.Now())
		see(t, planes)
		return nil
	}, skip)
}

// idlePixels bounds the tiles of a sweep that takes no steps. It leaves room for
// the buffers that a backend keeps from an earlier pass.
func (s *Evolution) idlePixels() int {
	return int((s.options.Memory - s.sessionBytes) / s.image.footprint(nil, nil, false).bytesPerPixel())
}

// copyLayout is in file order, in tiles small enough to stay in a cache.
func (s *Evolution) copyLayout() tileGrid {
	const samples = 1 << 21
	return bands(s.grid.Size, min(s.idlePixels(), samples/s.inputPlanes()))
}

func (s *Evolution) lookLayout(reach int, margin [3]int, pixels int) (tileGrid, error) {
	d := demand{size: s.grid.Size, sides: s.grid.Size, halo: around(s.grid, reach), pixels: pixels, files: s.inputFiles()}
	for axis, n := range margin {
		d.halo[axis] += n
	}
	l, cost := d.cheapest()
	if math.IsInf(cost, 1) {
		return l, tooWide(d.halo)
	}
	return l, nil
}
