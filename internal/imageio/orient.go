package imageio

import "github.com/pdefilter/pdefilter/internal/planar"

// Transposes reports whether an EXIF orientation swaps width and height.
func Transposes(orientation int) bool { return orientation >= 5 }

// UprightWalk gives the index, in a stored slice, of the upright picture's first
// pixel, and the steps to its neighbours on the right and below.
func UprightWalk(orientation, width, height int) (first, right, down int) {
	right, down = 1, width
	if orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8 {
		first, right = width-1, -1
	}
	if orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7 {
		first, down = first+(height-1)*width, -width
	}
	if Transposes(orientation) {
		right, down = down, right
	}
	return first, right, down
}

// writeTurned holds boxes back until the page is whole, and then writes it upright.
func (w *Writer) writeTurned(page int, box planar.Box, planes [][]float32) error {
	plan := &w.plan.pages[page]
	if box != plan.in.Bounds() {
		if w.held == nil {
			w.held = make([][]float32, len(planes))
			for c := range w.held {
				w.held[c] = make([]float32, 0, plan.in.Pixels())
			}
		}
		for c, plane := range planes {
			w.held[c] = append(w.held[c], plane[:box.Pixels()]...)
		}
		if box.Max != plan.in.Size() {
			return nil
		}
		planes, w.held = w.held, nil
	}
	first, right, down := UprightWalk(plan.orientation, plan.in.Width, plan.in.Height)
	return w.writePieces(page, w.plan.Header.Pages[page].Bounds(), func(dst []float32, source int, piece planar.Box, _ int) {
		slice := planes[source][piece.Min[2]*plan.in.Width*plan.in.Height:]
		columns := piece.Size()[0]
		for y := range piece.Size()[1] {
			at := first + piece.Min[0]*right + (piece.Min[1]+y)*down
			for x := range columns {
				dst[y*columns+x] = slice[at+x*right]
			}
		}
	})
}
