package planar

// Grid is the extent of the planes that a backend works on: an image, or a
// tile of one, with its axes of length 1 moved to the end. That changes no
// sample's index.
type Grid struct {
	Axes     int
	Size     [3]int
	Channels int
}

// Pixels is the number of samples in one plane.
func (g Grid) Pixels() int { return g.Size[0] * g.Size[1] * g.Size[2] }

// Bounds is the box that covers the grid.
func (g Grid) Bounds() Box { return Box{Max: g.Size} }

// Shape is that of an image which has the grid's sides.
func (g Grid) Shape() Shape { return Shape{g.Size[0], g.Size[1], g.Size[2], g.Channels} }

// LongAxes lists the image's axes that make up its grid, in order.
func (s Shape) LongAxes() []int {
	var axes []int
	for axis, n := range s.Size() {
		if n > 1 {
			axes = append(axes, axis)
		}
	}
	if axes == nil {
		return []int{0}
	}
	return axes
}

// Grid returns the shape as backends see it.
func (s Shape) Grid() Grid {
	grid := Grid{Size: [3]int{1, 1, 1}, Channels: s.Channels}
	for _, axis := range s.LongAxes() {
		grid.Size[grid.Axes] = s.Size()[axis]
		grid.Axes++
	}
	return grid
}

// Mirror folds an index into an axis of n samples: … u1 u0 | u0 u1 …
func Mirror(i, n int) int {
	if uint(i) < uint(n) {
		return i
	}
	if i < 0 {
		i = -1 - i
	}
	if i %= 2 * n; i >= n {
		return 2*n - 1 - i
	}
	return i
}

// CeilDiv is n/d rounded up, for n ≥ 0 and d > 0.
func CeilDiv(n, d int) int { return (n + d - 1) / d }
