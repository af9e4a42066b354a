package bench

import (
	"cmp"
	"fmt"
	"math"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
	"github.com/pdefilter/pdefilter/internal/testkit/testimages"
)

// Input is an image to measure on. Only one is in memory at a time.
type Input struct {
	name  string
	shape planar.Shape
	// fill sets the samples, and whatever else describes them, in an image of that shape.
	fill func(image *planar.Image) error
}

// Photograph is a built-in 8-bit photograph, mirrored until it fills a shape. In a
// volume it drifts by a pixel from slice to slice, so that no gradient is idle.
// For Height, Depth and Channels, zero means 1.
func Photograph(size Shape) Input {
	shape := planar.Shape{Width: size.Width, Height: cmp.Or(size.Height, 1), Depth: cmp.Or(size.Depth, 1), Channels: cmp.Or(size.Channels, 1)}
	return Input{name: "photograph", shape: shape, fill: func(image *planar.Image) error {
		encoded := testimages.Coffee
		if shape.Channels == 1 {
			encoded = testimages.Camera
		}
		file, err := imageio.OpenBytes(encoded, codec.ReadOptions{})
		if err != nil {
			return err
		}
		defer file.Close()
		photograph, err := imageio.ReadPage(file, 0)
		if err != nil {
			return err
		}
		image.Type = photograph.Type
		for c, plane := range image.Planes() {
			source := photograph.Plane(c % photograph.Channels)
			for row := range shape.Depth * shape.Height {
				z, y := row/shape.Height, row%shape.Height
				from := source[planar.Mirror(y+z, photograph.Height)*photograph.Width:]
				for x := range shape.Width {
					plane[row*shape.Width+x] = from[planar.Mirror(x+z, photograph.Width)]
				}
			}
		}
		return nil
	}}
}

// File is the first page of an image file. It reads only the header for now.
// axes is empty for what the file says, or else "yx", "yxc", "zyx" or "zyxc".
func File(path, axes string) (Input, error) {
	options := codec.ReadOptions{Axes: axes}
	file, err := imageio.Open(path, options)
	if err != nil {
		return Input{}, fmt.Errorf("%s: %w", escape.Line(path), err)
	}
	defer file.Close()
	shape := file.Header().Pages[0].Shape
	return Input{name: path, shape: shape, fill: func(image *planar.Image) error {
		file, err := imageio.Open(path, options)
		if err != nil {
			return err
		}
		defer file.Close()
		page := &file.Header().Pages[0]
		if page.Shape != shape {
			return fmt.Errorf("it changed from %v to %v during the run", shape, page.Shape)
		}
		image.Type, image.Spacing = page.Type, page.Spacing
		if page.HasAlpha {
			image.Alpha = make([]float32, page.Pixels())
		}
		return file.Read(0, page.Bounds(), imageio.Planes(image))
	}}, nil
}

// centre returns the middle of an image, shrunk evenly to at most so many samples.
func centre(image *planar.Image, samples int) *planar.Image {
	if image.Samples() <= samples {
		return image
	}
	size := image.Size()
	for size[0]*size[1]*size[2] > max(samples/image.Channels, 1) {
		longest := 0
		for axis := range size {
			if size[axis] > size[longest] {
				longest = axis
			}
		}
		size[longest] = size[longest] * 7 / 8
	}
	part := planar.NewImage(planar.Shape{Width: size[0], Height: size[1], Depth: size[2], Channels: image.Channels})
	part.Type, part.Spacing = image.Type, image.Spacing
	from, to := imageio.Planes(image), part.Planes()
	if image.Alpha != nil {
		part.Alpha = make([]float32, part.Pixels())
		to = append(to, part.Alpha)
	}
	x, y, z := (image.Width-part.Width)/2, (image.Height-part.Height)/2, (image.Depth-part.Depth)/2
	for p := range to {
		for row := range part.Depth * part.Height {
			start := ((z+row/part.Height)*image.Height+y+row%part.Height)*image.Width + x
			copy(to[p][row*part.Width:][:part.Width], from[p][start:])
		}
	}
	return part
}

// largestDifference passes over missing samples, which a run restores as they were.
func largestDifference(a, b []float32) float64 {
	largest := 0.0
	for i := range a {
		if difference := math.Abs(float64(a[i]) - float64(b[i])); difference > largest {
			largest = difference
		}
	}
	return largest
}
