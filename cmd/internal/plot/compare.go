package plot

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
)

const (
	// A larger picture is cropped, since shrinking would hide its noise.
	largestSide = 1024
	// A picture is enlarged until its longer side is at least this.
	smallestSide = 256
)

// Excerpt is the part of an image that a comparison shows.
type Excerpt struct {
	image *planar.Image
	// where says which part it is, or is empty for the whole.
	where string
	// Inverted shows the least value as white.
	Inverted bool
}

// NewExcerpt copies a signal, or the middle of a picture or of a volume's middle slice.
func NewExcerpt(whole *planar.Image) Excerpt {
	grid := whole.Grid()
	shape := planar.Shape{Width: grid.Size[0], Height: grid.Size[1], Depth: grid.Size[2], Channels: whole.Channels}
	box := shape.Bounds()
	var where []string
	if grid.Axes == 3 {
		box.Min[2], box.Max[2] = shape.Depth/2, shape.Depth/2+1
		where = append(where, fmt.Sprintf("z = %d", box.Min[2]))
	}
	if grid.Axes > 1 && max(shape.Width, shape.Height) > largestSide {
		for axis := range 2 {
			side := min(grid.Size[axis], largestSide)
			box.Min[axis] = (grid.Size[axis] - side) / 2
			box.Max[axis] = box.Min[axis] + side
		}
		where = append(where, fmt.Sprintf("the middle of %dx%d", shape.Width, shape.Height))
	}
	if shape.Channels != 1 && (shape.Channels != 3 || grid.Axes == 1) {
		shape.Channels = 1
		where = append(where, "first channel")
	}
	part := planar.NewImage(planar.Shape{Width: box.Size()[0], Height: box.Size()[1], Depth: 1, Channels: shape.Channels})
	part.Type = whole.Type
	_ = tiling.FromPlanes(shape, whole.Planes()[:shape.Channels])(box, part.Planes()) // Reading memory cannot fail.
	if where == nil {
		return Excerpt{image: part}
	}
	return Excerpt{image: part, where: " (" + strings.Join(where, ", ") + ")"}
}

// Upright turns an excerpt as an EXIF orientation says.
func (e Excerpt) Upright(orientation int) Excerpt {
	stored := e.image
	if orientation < 2 || orientation > 8 || stored.Height == 1 {
		return e
	}
	e.image = planar.NewImage(stored.Shape)
	e.image.Type = stored.Type
	if transposed := orientation >= 5; transposed {
		e.image.Width, e.image.Height = stored.Height, stored.Width
	}
	first, right, down := imageio.UprightWalk(orientation, stored.Width, stored.Height)
	for c, plane := range e.image.Planes() {
		for i := range plane {
			plane[i] = stored.Plane(c)[first+i%e.image.Width*right+i/e.image.Width*down]
		}
	}
	return e
}

// Compare shows two excerpts of one shape and their difference: as pictures, or as curves for a signal.
func Compare(before, after Excerpt) *image.RGBA {
	difference := planar.NewImage(before.image.Shape)
	for i := range difference.Data {
		difference.Data[i] = after.image.Data[i] - before.image.Data[i]
	}
	if difference.Height == 1 {
		const width = 900
		both := Chart{Title: strings.TrimSpace(before.where), Curves: []Curve{Signal("before", before.image.Data), Signal("after", after.image.Data)}}
		change := Chart{Title: "after − before", XLabel: "sample", Curves: []Curve{Signal("", difference.Data)}}
		return Sheet(1, Panel{Image: both.Draw(width, 340)}, Panel{Image: change.Draw(width, 200)})
	}
	black, white, _ := vec.Range(before.image.Data)
	if before.image.Type == planar.Uint8 {
		black, white = 0, 255
	}
	if before.Inverted {
		black, white = white, black
	}
	least, most, _ := vec.Range(difference.Data)
	reach := float64(max(-least, most, 0))
	columns := 3
	if difference.Width > 2*difference.Height {
		columns = 1
	}
	zoom := (smallestSide-1)/max(difference.Width, difference.Height) + 1
	return Sheet(columns,
		Panel{"before" + before.where, Picture(before.image, float64(black), float64(white), zoom)},
		Panel{"after", Picture(after.image, float64(black), float64(white), zoom)},
		Panel{"after − before, from −" + label(reach, 3) + " to " + label(reach, 3), Picture(difference, -reach, reach, zoom)})
}

// Signal makes a curve of samples.
func Signal(name string, samples []float32) Curve {
	curve := Curve{Name: name, Y: make([]float64, len(samples))}
	for i, v := range samples {
		curve.Y[i] = float64(v)
	}
	return curve
}

var missingColor = color.RGBA{0xcc, 0x79, 0xa7, 0xff}

// Picture shows the first slice of an image, as RGB if it has three channels and
// else its first in grey, with zoom pixels a side for each. Missing samples are pink.
func Picture(source *planar.Image, black, white float64, zoom int) *image.RGBA {
	planes := [3][]float32{source.Plane(0), source.Plane(0), source.Plane(0)}
	if source.Channels == 3 {
		planes = [3][]float32(source.Planes())
	}
	if black == white {
		black, white = black-1, white+1
	}
	shade := func(i int) color.RGBA {
		var levels [3]uint8
		for c, plane := range planes {
			level := (float64(plane[i]) - black) / (white - black)
			if math.IsNaN(level) || math.IsInf(level, 0) {
				return missingColor
			}
			levels[c] = uint8(math.Round(255 * min(max(level, 0), 1)))
		}
		return color.RGBA{levels[0], levels[1], levels[2], 0xff}
	}
	picture := image.NewRGBA(image.Rect(0, 0, source.Width*zoom, source.Height*zoom))
	for y := range picture.Rect.Dy() {
		for x := range picture.Rect.Dx() {
			picture.SetRGBA(x, y, shade(y/zoom*source.Width+x/zoom))
		}
	}
	return picture
}
