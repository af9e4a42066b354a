package engine

// Space is what a scheme's arithmetic depends on. It counts only the axes that
// are longer than one sample, so a 1xN picture is a signal.
type Space struct {
	// Axes is 1, 2 or 3. A single pixel counts as a signal.
	Axes     int
	Spacing  [3]float64
	Channels int
	// Bands says that the channels are measurements of their own, and no colours.
	Bands bool
	// Guided says that the state starts with a second plane for each channel, which the chain's
	// first filter reads and then drops. To denoise it is the share of the noise's variance that is there.
	Guided bool
}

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

// Space returns the space of an image of this shape. A spacing of zero means 1.
func (s Shape) Space(spacing [3]float64) Space {
	space := Space{Spacing: [3]float64{1, 1, 1}, Channels: s.Channels}
	for _, axis := range s.LongAxes() {
		if spacing[axis] != 0 {
			space.Spacing[space.Axes] = spacing[axis]
		}
		space.Axes++
	}
	return space
}

// perAxis rounds a function of each axis's spacing to the float32 that every backend uses.
func (s Space) perAxis(f func(h float64) float64) [3]float32 {
	var values [3]float32
	for axis := range s.Axes {
		values[axis] = float32(f(s.Spacing[axis]))
	}
	return values
}

func (s Space) sumAxes(f func(h float64) float64) float64 {
	sum := 0.0
	for axis := range s.Axes {
		sum += f(s.Spacing[axis])
	}
	return sum
}

// OverH2 returns factor/h² for each axis.
func (s Space) OverH2(factor float64) [3]float32 {
	return s.perAxis(func(h float64) float64 { return factor / (h * h) })
}

// OverH returns factor/h for each axis.
func (s Space) OverH(factor float64) [3]float32 {
	return s.perAxis(func(h float64) float64 { return factor / h })
}

// widen adds n to a reach along every axis of the space.
func (s Space) widen(reach [3]int, n int) [3]int {
	for axis := range s.Axes {
		reach[axis] += n
	}
	return reach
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
