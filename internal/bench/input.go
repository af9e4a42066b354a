package bench

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/testimages"
	"github.com/pdefilter/pdefilter/internal/words"
)

// Input is an image to measure on. Only one is in memory at a time.
type Input struct {
	// Name is a path, or PhotographName.
	Name  string
	Shape engine.Shape
	// fill sets the samples, and whatever else describes them, in an image of that shape.
	fill func(image *engine.Image) error
}

// PhotographName names the built-in image.
const PhotographName = "photograph"

// ParseSize reads "512" (a square), "1920x1080" or "128x128x64".
func ParseSize(text string, channels int) (engine.Shape, error) {
	fields := strings.Split(strings.ToLower(strings.TrimSpace(text)), "x")
	if len(fields) == 1 {
		fields = append(fields, fields[0])
	}
	sides := [3]int{1, 1, 1}
	for axis, field := range fields {
		side, err := strconv.Atoi(field)
		if err != nil || side < 1 || axis >= len(sides) {
			return engine.Shape{}, fmt.Errorf("%q is not a size; write one such as 1920x1080 or 128x128x64", text)
		}
		sides[axis] = side
	}
	shape := engine.Shape{Width: sides[0], Height: sides[1], Depth: sides[2], Channels: channels}
	return shape, shape.Validate()
}

// Photograph is a built-in 8-bit photograph, mirrored until it fills a shape. In a
// volume it drifts by a pixel from slice to slice, so that no gradient is idle.
func Photograph(shape engine.Shape) Input {
	return Input{Name: PhotographName, Shape: shape, fill: func(image *engine.Image) error {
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
				from := source[engine.Mirror(y+z, photograph.Height)*photograph.Width:]
				for x := range shape.Width {
					plane[row*shape.Width+x] = from[engine.Mirror(x+z, photograph.Width)]
				}
			}
		}
		return nil
	}}
}

// File is the first page of an image file. It reads only the header for now.
func File(path string, options codec.ReadOptions) (Input, error) {
	file, err := imageio.Open(path, options)
	if err != nil {
		return Input{}, fmt.Errorf("%s: %w", words.Line(path), err)
	}
	defer file.Close()
	shape := file.Header().Pages[0].Shape
	return Input{Name: path, Shape: shape, fill: func(image *engine.Image) error {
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
func centre(image *engine.Image, samples int) *engine.Image {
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
	part := engine.NewImage(engine.Shape{Width: size[0], Height: size[1], Depth: size[2], Channels: image.Channels})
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
