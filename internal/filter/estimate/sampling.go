package estimate

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Probe measures the neighbourhood of one pixel.
type Probe struct {
	// Reach is how far Measure looks along any axis.
	Reach int
	// Measure is called by one goroutine at a time.
	Measure func(w *Window) float64
}

// Window shows a probe the mirrored image around one pixel.
type Window struct {
	planes [][]float32
	centre int
	// offsets[axis][reach+d] leads from the centre to its neighbour at distance d.
	offsets [3][]int
	reach   int
}

// At returns channel c at an offset from the pixel.
func (w *Window) At(c int, offset [3]int) float64 {
	r := w.reach
	return float64(w.planes[c][w.centre+w.offsets[0][r+offset[0]]+w.offsets[1][r+offset[1]]+w.offsets[2][r+offset[2]]])
}

// Along returns channel c at distance d along one axis.
func (w *Window) Along(c, axis, d int) float64 {
	return float64(w.planes[c][w.centre+w.offsets[axis][w.reach+d]])
}

// appendAll appends every sample within reach along the given axes: channel by channel, in raster order.
func (w *Window) appendAll(samples []float32, axes, channels int) []float32 {
	offsets := [3][]int{{0}, {0}, {0}}
	copy(offsets[:axes], w.offsets[:])
	for _, plane := range w.planes[:channels] {
		for _, z := range offsets[2] {
			for _, y := range offsets[1] {
				for _, x := range offsets[0] {
					samples = append(samples, plane[w.centre+z+y+x])
				}
			}
		}
	}
	return samples
}

// folds counts the places, along all axes, where the window meets the border and turns back.
func (w *Window) folds(axes int) int {
	folds := 0
	for _, offsets := range w.offsets[:axes] {
		for i, offset := range offsets[1:] {
			if offset == offsets[i] {
				folds++
			}
		}
	}
	return folds
}

// maxSamplingPoints holds a median to about 1%, in a small part of one step's time.
// A probe that reads whole patches learns more from each point, and takes longer over it.
func maxSamplingPoints(reach int) int {
	if reach > 1 {
		return 1 << 11
	}
	return 1 << 16
}

// Sampling applies a probe on a lattice that spans the whole image: every pixel
// of a small one. The lattice is the same for a transposed, mirrored or tiled
// image, and its stride is odd so as not to lock on to JPEG blocks.
type Sampling struct {
	grid    planar.Grid
	probe   Probe
	lattice [3][]int
	values  []float64
}

// NewSampling prepares to sample an image of the given grid.
func NewSampling(grid planar.Grid, probe Probe) *Sampling {
	s := &Sampling{grid: grid, probe: probe}
	stride := 1
	for latticePoints(grid, stride) > maxSamplingPoints(probe.Reach) {
		stride += 2 * (1 + stride/32)
	}
	for axis, n := range grid.Size {
		s.lattice[axis] = latticeAxis(n, stride)
	}
	s.values = make([]float64, len(s.lattice[0])*len(s.lattice[1])*len(s.lattice[2]))
	return s
}

func latticePoints(grid planar.Grid, stride int) int {
	points := 1
	for _, n := range grid.Size {
		points *= min(n, n/stride+2)
	}
	return points
}

// latticeAxis spreads positions from the middle of an axis outwards, in mirrored pairs.
func latticeAxis(n, stride int) []int {
	var positions []int
	first := n / 2
	if n%2 == 0 {
		first = min(n/2+stride/2, n/2+n/4)
	}
	for i := first; i < n; i += stride {
		positions = append(positions, i, n-1-i)
	}
	slices.Sort(positions)
	return slices.Compact(positions)
}

// Add measures the lattice points within core. The planes hold the box held,
// which covers core and the probe's reach around it, as far as the image goes.
func (s *Sampling) Add(planes [][]float32, held, core planar.Box) {
	s.measure(planes, held.Size(), core, func(axis, position int) int { return position - held.Min[axis] })
}

// positions lists those along each axis that the probe can look at.
func (s *Sampling) positions() (positions [3][]int) {
	for axis, lattice := range s.lattice {
		for _, centre := range lattice {
			for d := -s.probe.Reach; d <= s.probe.Reach; d++ {
				positions[axis] = append(positions[axis], planar.Mirror(centre+d, s.grid.Size[axis]))
			}
		}
	}
	return positions
}

// measure takes planes of a size, in which place finds a position of the image.
func (s *Sampling) measure(planes [][]float32, size [3]int, core planar.Box, place func(axis, position int) int) {
	strides := [3]int{1, size[0], size[0] * size[1]}
	window := &Window{planes: planes, reach: s.probe.Reach}
	var first, end [3]int
	for axis, positions := range s.lattice {
		window.offsets[axis] = make([]int, 2*window.reach+1)
		first[axis], _ = slices.BinarySearch(positions, core.Min[axis])
		end[axis], _ = slices.BinarySearch(positions, core.Max[axis])
	}
	moveTo := func(axis, index int) int {
		position := s.lattice[axis][index]
		centre := place(axis, position)
		for i := range window.offsets[axis] {
			window.offsets[axis][i] = (place(axis, planar.Mirror(position+i-window.reach, s.grid.Size[axis])) - centre) * strides[axis]
		}
		return centre * strides[axis]
	}
	for k := first[2]; k < end[2]; k++ {
		slice := moveTo(2, k)
		for j := first[1]; j < end[1]; j++ {
			row := slice + moveTo(1, j)
			for i := first[0]; i < end[0]; i++ {
				window.centre = row + moveTo(0, i)
				s.values[(k*len(s.lattice[1])+j)*len(s.lattice[0])+i] = s.probe.Measure(window)
			}
		}
	}
}

// Values returns the measurements in raster order, once every part has been added.
func (s *Sampling) Values() []float64 { return s.values }
