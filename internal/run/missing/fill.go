package missing

import (
	"bytes"
	"slices"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Reach is how far Fill looks. A tile with this halo is filled as the whole image is.
const Reach = 8

// far is the distance of a sample with no valid one within Reach.
const far = Reach + 1

// Fill replaces the marked samples of planes that hold a box of the image. Ring
// by ring, each takes the mean of its neighbours that lie nearer to valid data.
func (b *Backdrop) Fill(planes [][]float32, held planar.Box) {
	size := held.Size()
	b.distances = resized(b.distances, held.Pixels())
	for c, plane := range planes[:b.cells.Channels] {
		if !slices.ContainsFunc(plane, isMarked) {
			continue
		}
		measureDistances(b.distances, plane, size)
		for ring := byte(1); ring <= Reach; ring++ {
			fillRing(plane, b.distances, size, ring)
		}
		b.fillFar(plane, b.means[c], held)
	}
}

// measureDistances finds each sample's city-block distance from valid data, up
// to far, in one sweep forwards and one back (Rosenfeld and Pfaltz 1966).
func measureDistances(distances []byte, plane []float32, size [3]int) {
	width, rows := size[0], size[1]*size[2]
	row := func(r int) []byte { return distances[r*width:][:width] }
	for r := range rows {
		current, d := row(r), byte(far)
		for x, v := range plane[r*width:][:width] {
			if d = min(d+1, far); !isMarked(v) {
				d = 0
			}
			current[x] = d
		}
		if r%size[1] > 0 {
			shorten(current, row(r-1))
		}
		if r >= size[1] {
			shorten(current, row(r-size[1]))
		}
	}
	for r := rows - 1; r >= 0; r-- {
		current, d := row(r), byte(far)
		for x := width - 1; x >= 0; x-- {
			d = min(d+1, current[x])
			current[x] = d
		}
		if (r+1)%size[1] > 0 {
			shorten(current, row(r+1))
		}
		if r+size[1] < rows {
			shorten(current, row(r+size[1]))
		}
	}
}

func shorten(row, neighbour []byte) {
	for x, d := range neighbour[:len(row)] {
		row[x] = byte(min(uint32(row[x]), uint32(d)+1))
	}
}

func fillRing(plane []float32, distances []byte, size [3]int, ring byte) {
	strides := [3]int{1, size[0], size[0] * size[1]}
	for i := 0; ; i++ {
		skipped := bytes.IndexByte(distances[i:], ring)
		if skipped < 0 {
			return
		}
		i += skipped
		sum, count := 0.0, 0.0
		for axis, position := range [3]int{i % size[0], i / size[0] % size[1], i / strides[2]} {
			if before := i - strides[axis]; position > 0 && distances[before] < ring {
				sum, count = sum+float64(plane[before]), count+1
			}
			if after := i + strides[axis]; position+1 < size[axis] && distances[after] < ring {
				sum, count = sum+float64(plane[after]), count+1
			}
		}
		plane[i] = float32(sum / count)
	}
}

func (b *Backdrop) fillFar(plane, means []float32, held planar.Box) {
	width, at := held.Size()[0], 0
	for z := held.Min[2]; z < held.Max[2]; z++ {
		for y := held.Min[1]; y < held.Max[1]; y++ {
			cells := means[b.rowStart(y, z):]
			for x, d := range b.distances[at : at+width] {
				if d == far {
					plane[at+x] = cells[(held.Min[0]+x)>>b.shift]
				}
			}
			at += width
		}
	}
}
