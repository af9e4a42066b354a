// Package selfcheck compares a backend with the reference on every filter, quickly enough for a user to run.
package selfcheck

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
)

const (
	// tolerance is what shaders are held to after many steps on 8-bit data.
	tolerance = 1e-4 * 255
	// mostTipped is the share of samples that may differ by more under a filter that switches.
	mostTipped = 0.005
)

// Outcome is that of one filter on one image.
type Outcome struct {
	Filter string `json:"filter"`
	Image  string `json:"image"`
	// Distance is the largest from the reference, in grey levels, of the samples that count.
	Distance float64 `json:"distance"`
	// Problem is empty if the case passed.
	Problem string `json:"problem,omitempty"`
}

// Case is a filter, an image, and the reference's result.
type Case struct {
	filter    filter.Filter
	src, want *planar.Image
}

// Cases has every filter on a picture that spans several work groups, and a few on colour and on a volume.
func Cases(ctx context.Context) (cases []Case, err error) {
	grey, colour := planar.Shape{Width: 301, Height: 70, Depth: 1, Channels: 1}, planar.Shape{Width: 67, Height: 37, Depth: 1, Channels: 3}
	shapes := map[string][]planar.Shape{"perona-malik": {grey, colour, {Width: 69, Height: 19, Depth: 35, Channels: 1}}, "denoise": {colour}}
	for _, definition := range filter.Definitions() {
		f := filter.Filter{Definition: definition}
		// Four steps are a whole number of what any schedule fuses, or fewer, and so take one shader.
		for key, text := range map[string]string{"steps": "4", "scales": "5/7/8"} {
			if changed, err := f.With(key, text); err == nil {
				f = changed
			}
		}
		for _, shape := range append(shapes[f.Name], grey)[:max(len(shapes[f.Name]), 1)] {
			c := Case{src: pattern(shape), want: planar.NewImage(shape)}
			for i := len(c.src.Data) - 1; i >= 0 && (filter.Chain{f}).Inpaints(); i -= 3 {
				c.src.Type, c.src.Data[i] = planar.Float32, float32(math.NaN())
			}
			result, err := run.Apply(ctx, cpuref.Backend{}, c.want, c.src, filter.Chain{f}, run.Options{})
			if err != nil {
				return nil, err
			}
			c.filter = result.Chain()[0]
			cases = append(cases, c)
		}
	}
	return cases, nil
}

// pattern has waves, jumps and noise.
func pattern(shape planar.Shape) *planar.Image {
	image, random := planar.NewImage(shape), rand.New(rand.NewPCG(1, 2))
	image.Type = planar.Uint8
	for i := range image.Data {
		x, y := i%shape.Width, i/shape.Width
		image.Data[i] = float32(math.Round(100 + 40*math.Sin(0.21*float64(x)+0.13*float64(y)) + 70*float64((x+2*y)/19%2) + 4*random.NormFloat64()))
	}
	return image
}

// Run filters the case's image on a backend.
func (c Case) Run(ctx context.Context, backend engine.Backend) Outcome {
	outcome := Outcome{Filter: c.filter.Name, Image: fmt.Sprintf("%v x%d", c.src.Shape, c.src.Channels)}
	got := planar.NewImage(c.src.Shape)
	if _, err := run.Apply(ctx, backend, got, c.src, filter.Chain{c.filter}, run.Options{}); err != nil {
		outcome.Problem = err.Error()
		return outcome
	}
	distances := make([]float64, len(got.Data))
	for i, u := range got.Data {
		distances[i] = math.Abs(float64(u) - float64(c.want.Data[i]))
	}
	if slices.Sort(distances); c.filter.Switches {
		distances = distances[:int((1-mostTipped)*float64(len(distances)))]
	}
	if outcome.Distance = distances[len(distances)-1]; outcome.Distance > tolerance {
		outcome.Problem = fmt.Sprintf("it is %.3g grey levels from the reference", outcome.Distance)
	}
	return outcome
}
