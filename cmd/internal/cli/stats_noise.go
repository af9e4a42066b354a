package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/pdefilter/pdefilter/cmd/internal/plot"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/filter/noise"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
	"github.com/pdefilter/pdefilter/internal/sys/atomicfile"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// measureNoise gives the model that denoise finds in the first page.
func (m *measuredFile) measureNoise() (*noise.Model, error) {
	const tileMemory = 128 * memory.MiB
	var buffer memory.Buffer
	defer buffer.Release()
	page := &m.Header().Pages[0]
	image := tiling.Image{
		Shape: page.Shape, Type: page.RangeType(), Missing: missing.Rule{Float: page.Type.IsFloat(), NoData: page.NoData, Alpha: page.HasAlpha},
		Read: func(box planar.Box, planes [][]float32) error { return fileError(m.name, m.Read(0, box, planes)) },
	}
	if !page.Scale.IsZero() {
		image.Type, image.Missing, image.Read = planar.Float32, missing.Rule{Float: true}, m.source(0).Read
	}
	subject := tiling.New(m.ctx, image, tiling.Options{Memory: tileMemory, Buffer: &buffer})
	defer subject.Close()
	return filter.MeasureNoise(filter.SpaceOf(page.Describe(page.Spacing)), subject)
}

type noiseFields struct {
	Description string `json:"description"`
	// Kind is "none" or a value of denoise's parameter.
	Kind  string            `json:"kind"`
	Parts []noisePartFields `json:"parts"`
}

type noisePartFields struct {
	Name      string    `json:"name"`
	Deviation float64   `json:"deviation"`
	Scales    []float64 `json:"scales"`
	// Levels pairs levels with the deviation there. It is empty for even noise.
	Levels [][2]float64 `json:"levels"`
}

func newNoiseFields(model *noise.Model) noiseFields {
	fields := noiseFields{Description: model.String(), Kind: "none", Parts: []noisePartFields{}}
	if model.Silent() {
		return fields
	}
	fields.Kind = noise.KindNames[model.Kind]
	for i, part := range model.Parts {
		row := noisePartFields{Name: model.PartName(i), Deviation: model.Deviation(part), Scales: part.Scales, Levels: [][2]float64{}}
		for _, level := range shownLevels(model, part) {
			row.Levels = append(row.Levels, [2]float64{level, row.Deviation * model.Factor(part, level)})
		}
		fields.Parts = append(fields.Parts, row)
	}
	return fields
}

// shownLevels are the knots, or for photon noise enough levels to show how it bends between its two.
func shownLevels(model *noise.Model, part noise.Part) (levels []float64) {
	switch knots := part.Levels; {
	case len(knots) == 2 && model.Kind == noise.Photon:
		for _, share := range []float64{0, 0.1, 0.3, 0.6, 1} {
			levels = append(levels, knots[0].X+share*(knots[1].X-knots[0].X))
		}
	case len(knots) > 1:
		for _, knot := range knots {
			levels = append(levels, knot.X)
		}
	}
	return levels
}

// printTable gives each part by scale and by level.
func (f *noiseFields) printTable(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, part := range f.Parts {
		var periods, scales, levels, deviations []string
		for octave, scale := range part.Scales {
			periods, scales = append(periods, fmt.Sprintf("%d-%d", 2<<octave, 4<<octave)), append(scales, noise.Brief(scale))
		}
		for _, pair := range part.Levels {
			levels, deviations = append(levels, noise.Brief(pair[0])), append(deviations, noise.Brief(pair[1]))
		}
		fmt.Fprintf(table, "\n%s\n  period in samples\t%s\n  deviation\t%s\n", strings.TrimSuffix("noise in "+part.Name, " in "),
			strings.Join(periods, "\t"), strings.Join(scales, "\t"))
		if levels != nil {
			fmt.Fprintf(table, "  level\t%s\n  deviation\t%s\n", strings.Join(levels, "\t"), strings.Join(deviations, "\t"))
		}
	}
	return table.Flush()
}

// savePlot draws the deviation by scale and by level. Even noise is a line over the image's range.
func (f *noiseFields) savePlot(path string, least, most float64) error {
	byScale := plot.Chart{Title: "deviation by scale", XLabel: "shortest period of the octave, in samples", LogX: true}
	byLevel := plot.Chart{Title: "deviation by level", XLabel: "level"}
	// The first curve of a chart is grey, and this one puts zero on the axis.
	byScale.Curves, byLevel.Curves = []plot.Curve{{X: []float64{2, 32}, Y: []float64{0, 0}}}, []plot.Curve{{X: []float64{least, most}, Y: []float64{0, 0}}}
	for _, part := range f.Parts {
		scales, levels := plot.Curve{Name: part.Name, Y: part.Scales, Dots: true}, plot.Curve{Name: part.Name, Dots: len(part.Levels) > 0}
		for octave := range part.Scales {
			scales.X = append(scales.X, float64(int(2)<<octave))
		}
		points := slices.Clone(part.Levels)
		if len(points) == 0 {
			points = [][2]float64{{least, part.Deviation}, {most, part.Deviation}}
		}
		for _, point := range points {
			levels.X, levels.Y = append(levels.X, point[0]), append(levels.Y, point[1])
		}
		byScale.Curves, byLevel.Curves = append(byScale.Curves, scales), append(byLevel.Curves, levels)
	}
	const width, height = 480, 320
	charts := plot.Sheet(2, plot.Panel{Image: byScale.Draw(width, height)}, plot.Panel{Image: byLevel.Draw(width, height)})
	file, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer file.Abort()
	if err := plot.Encode(file, plot.Sheet(1, plot.Panel{Title: f.Description, Image: charts})); err != nil {
		return err
	}
	return file.Commit()
}
