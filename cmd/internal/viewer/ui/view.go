package ui

import (
	"image"
	"math"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// view places an image on the canvas. It counts in the screen's own pixels.
type view struct {
	grid        planar.Grid
	orientation int
	// stretch is a sample's extent along x and y, of which the smaller is 1.
	stretch [2]float64
	canvas  image.Rectangle
	// zoom is the pixels per sample, and centre the position in the image at the canvas's middle.
	zoom   float64
	centre [2]float64
	// fitted makes zoom and centre follow the canvas.
	fitted bool
}

const (
	maxZoom    = 128
	maxStretch = 16
)

func newView(d *preview.Document) view {
	v := view{grid: d.Grid, orientation: d.Orientation(), stretch: [2]float64{1, 1}, fitted: true}
	if h := d.Space.Spacing; d.Grid.Axes > 1 {
		v.stretch = [2]float64{clamp(h[0]/h[1], 1, maxStretch), clamp(h[1]/h[0], 1, maxStretch)}
	}
	return v
}

// Axis maps one of the image's axes to the screen.
type Axis struct {
	// Along is 0 where the axis runs across the screen, and 1 where it runs up or down.
	Along int
	// Position p in the image is at Offset + Scale·p on the screen.
	Offset, Scale float64
}

func (a Axis) toScreen(position float64) float64 { return a.Offset + a.Scale*position }
func (a Axis) toImage(pixel float64) float64     { return (pixel - a.Offset) / a.Scale }

// axes applies the EXIF orientation.
func (v *view) axes() [2]Axis {
	o := v.orientation
	reversed := [2]bool{o == 2 || o == 3 || o == 7 || o == 8, o == 3 || o == 4 || o == 6 || o == 7}
	var axes [2]Axis
	for i := range axes {
		axis := Axis{Along: i, Scale: v.zoom * v.stretch[i]}
		if o >= 5 {
			axis.Along = 1 - i
		}
		if reversed[i] {
			axis.Scale = -axis.Scale
		}
		from, to := v.canvasSpan(axis.Along)
		// A whole offset puts samples on pixels at a zoom of 1.
		axis.Offset = math.Round((from+to)/2 - axis.Scale*v.centre[i])
		axes[i] = axis
	}
	return axes
}

func (v *view) canvasSpan(along int) (from, to float64) {
	if along == 0 {
		return float64(v.canvas.Min.X), float64(v.canvas.Max.X)
	}
	return float64(v.canvas.Min.Y), float64(v.canvas.Max.Y)
}

func (v *view) fittingZoom() float64 {
	const margin = 0.96
	if v.grid.Axes == 1 {
		return float64(max(v.canvas.Dx(), 1)) / float64(v.grid.Size[0])
	}
	zoom := float64(maxZoom)
	for i, axis := range v.axes() {
		from, to := v.canvasSpan(axis.Along)
		zoom = min(zoom, margin*max(to-from, 1)/(v.stretch[i]*float64(v.grid.Size[i])))
	}
	return zoom
}

// place settles the view on a canvas, with some of the image in sight.
func (v *view) place(canvas image.Rectangle) {
	v.canvas = canvas
	if v.fitted {
		v.zoom = v.fittingZoom()
	}
	for i, axis := range v.axes() {
		from, to := v.canvasSpan(axis.Along)
		size := float64(v.grid.Size[i])
		reach := min((to-from)/2/math.Abs(axis.Scale), size/2)
		v.centre[i] = clamp(v.centre[i], reach, size-reach)
	}
}

// zoomTo changes the zoom, and keeps the sample under a pixel in its place.
func (v *view) zoomTo(zoom float64, pixel [2]float64) {
	fitting := v.fittingZoom()
	zoom = clamp(zoom, min(fitting, 1), max(fitting, maxZoom))
	for i, axis := range v.axes() {
		from, to := v.canvasSpan(axis.Along)
		v.centre[i] += (pixel[axis.Along] - (from+to)/2) / axis.Scale * (1 - v.zoom/zoom)
	}
	v.zoom, v.fitted = zoom, zoom == fitting
	v.place(v.canvas)
}

func (v *view) middle() [2]float64 {
	sum := v.canvas.Min.Add(v.canvas.Max)
	return [2]float64{float64(sum.X) / 2, float64(sum.Y) / 2}
}

func (v *view) pan(pixels [2]float64) {
	for i, axis := range v.axes() {
		v.centre[i] -= pixels[axis.Along] / axis.Scale
	}
	v.place(v.canvas)
}

// onScreen returns the pixels whose centres lie in a box.
func (v *view) onScreen(box planar.Box) image.Rectangle {
	var from, to [2]int
	for i, axis := range v.axes() {
		from[axis.Along] = int(math.Round(axis.toScreen(float64(box.Min[i]))))
		to[axis.Along] = int(math.Round(axis.toScreen(float64(box.Max[i]))))
		if from[axis.Along] == to[axis.Along] && box.Size()[i] == v.grid.Size[i] {
			to[axis.Along]++ // A thin strip stays visible.
		}
	}
	return image.Rect(from[0], from[1], to[0], to[1])
}

// visible returns the box of a slice that is on the canvas.
func (v *view) visible(slice int) planar.Box {
	box := planar.Box{Min: [3]int{2: slice}, Max: [3]int{2: slice + 1}}
	for i, axis := range v.axes() {
		from, to := v.canvasSpan(axis.Along)
		a, b := axis.toImage(from), axis.toImage(to)
		box.Min[i] = clamp(int(math.Floor(min(a, b))), 0, v.grid.Size[i]-1)
		box.Max[i] = clamp(int(math.Ceil(max(a, b))), box.Min[i]+1, v.grid.Size[i])
	}
	return box
}

// region is what to compute for the canvas: a little more than is visible, so
// that small moves need nothing new, and at most twice as finely as it is shown.
func (v *view) region(slice int, channels preview.Channels) preview.Region {
	const snap, small = 64, 1024
	region := preview.Region{Box: v.visible(slice), Channels: channels}
	if v.grid.Axes > 1 {
		region.Level = max(int(math.Floor(-math.Log2(v.zoom))), 0)
	}
	for axis, cell := 0, snap<<region.Level; axis < 2; axis++ {
		size := v.grid.Size[axis]
		region.Box.Min[axis] = max(region.Box.Min[axis]-1, 0) / cell * cell
		region.Box.Max[axis] = min((region.Box.Max[axis]+cell)/cell*cell, size)
		if size <= small {
			region.Box.Min[axis], region.Box.Max[axis] = 0, size
		}
	}
	return region
}

// overview is a whole slice, small enough to keep behind the region while that is made.
func (v *view) overview(slice int, channels preview.Channels) preview.Region {
	const side = 1024
	region := preview.Region{Box: v.grid.Bounds(), Channels: channels}
	region.Box.Min[2], region.Box.Max[2] = slice, slice+1
	for max(v.grid.Size[0], v.grid.Size[1])>>region.Level > side {
		region.Level++
	}
	return region
}
