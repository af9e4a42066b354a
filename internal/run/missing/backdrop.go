package missing

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Backdrop is a coarse picture of an image's valid samples: the mean of each
// cell. It stands in for missing samples that have no valid one within Reach.
// The zero value is ready for Reset, and reuse allocates nothing.
type Backdrop struct {
	// A cell's side is 1<<shift, and cells counts them along each axis.
	shift int
	cells planar.Grid
	sums  []cellSum
	// means are planes within samples.
	means   [][]float32
	samples []float32
	// coarser is the backdrop of this one, for cells with no valid sample.
	coarser   *Backdrop
	distances []byte
}

type cellSum struct{ sum, count float64 }

// maxCells keeps a backdrop within a few megabytes.
const maxCells = 1 << 18

// Reset starts the backdrop of an image.
func (b *Backdrop) Reset(grid planar.Grid) {
	b.cells = grid
	for b.shift = 3; ; b.shift++ {
		for axis, n := range grid.Size {
			b.cells.Size[axis] = (n-1)>>b.shift + 1
		}
		if b.cells.Pixels() <= max(1, maxCells/grid.Channels) {
			break
		}
	}
	b.sums = resized(b.sums, b.cells.Pixels()*grid.Channels)
	clear(b.sums)
}

func resized[T any](values []T, n int) []T { return slices.Grow(values[:0], n)[:n] }

// rowStart is the index of the first cell that the image's row (y, z) crosses.
func (b *Backdrop) rowStart(y, z int) int {
	return (z>>b.shift*b.cells.Size[1] + y>>b.shift) * b.cells.Size[0]
}

// Add takes in a box of marked planes. Boxes must come in raster order: the sums
// then round the same way however the image is cut.
func (b *Backdrop) Add(planes [][]float32, box planar.Box) {
	width := box.Size()[0]
	for c, plane := range planes[:b.cells.Channels] {
		for z := box.Min[2]; z < box.Max[2]; z++ {
			for y := box.Min[1]; y < box.Max[1]; y++ {
				sums := b.sums[c*b.cells.Pixels()+b.rowStart(y, z):]
				for x, v := range plane[:width] {
					if !isMarked(v) {
						cell := &sums[(box.Min[0]+x)>>b.shift]
						cell.sum += float64(v)
						cell.count++
					}
				}
				plane = plane[width:]
			}
		}
	}
}

// Finish makes the backdrop ready for Fill, once the whole image has been added.
func (b *Backdrop) Finish() {
	pixels := b.cells.Pixels()
	b.samples, b.means = resized(b.samples, len(b.sums)), b.means[:0]
	for i, cell := range b.sums {
		switch {
		case cell.count > 0:
			b.samples[i] = float32(cell.sum / cell.count)
		case pixels > 1:
			b.samples[i] = notANumber
		default:
			b.samples[i] = 0
		}
	}
	for c := range b.cells.Channels {
		b.means = append(b.means, b.samples[c*pixels:(c+1)*pixels])
	}
	if pixels == 1 {
		return
	}
	if b.coarser == nil {
		b.coarser = new(Backdrop)
	}
	b.coarser.fillWhole(b.means, b.cells)
}

// fillWhole fills the marked planes of a whole image.
func (b *Backdrop) fillWhole(planes [][]float32, grid planar.Grid) {
	b.Reset(grid)
	b.Add(planes, grid.Bounds())
	b.Finish()
	b.Fill(planes, grid.Bounds())
}
