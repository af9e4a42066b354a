// Package preview computes what the viewer shows: the visible part of a chain's
// result, sample for sample as a run on the whole file gives it.
package preview

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
	"github.com/pdefilter/pdefilter/internal/run/missing"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// Source is a file, and how to read it.
type Source struct {
	Path string
	// Axes and Spacing override the file's own, as they do in job.Settings.
	Axes    string
	Spacing [3]float64
}

// Document is one page of a file, in memory. It never changes. Positions in it
// are those of its Grid.
type Document struct {
	Source
	Format      *codec.Format
	Page, Pages int
	Info        codec.Page
	Grid        planar.Grid
	Space       filter.Space
	// Assumed says how axes that the file leaves open were taken, or is empty.
	Assumed string

	stamp fs.FileInfo
	// original is the channels and then alpha. filled is the channels as filters see them.
	original [][]float32
	filled   *planar.Image
	holes    missing.Holes
	// extremes are the least and greatest valid sample of each channel.
	extremes []Levels
	opaque   float32
}

// Open reads a page. Its errors name the file.
func Open(source Source, page int) (*Document, error) {
	d := &Document{Source: source, Page: page}
	if err := d.read(); err != nil {
		return nil, &job.FileError{Name: source.Path, Err: err}
	}
	d.survey()
	return d, nil
}

func (d *Document) read() error {
	d.stamp, _ = os.Stat(d.Path) // Opening reports the cause.
	if d.stamp != nil && !d.stamp.Mode().IsRegular() {
		return errors.New("it is a directory, a pipe or a device; name an image file")
	}
	file, err := imageio.Open(d.Path, codec.ReadOptions{Axes: d.Axes})
	if err != nil {
		return err
	}
	defer file.Close()
	d.Format, d.Pages, d.Assumed = file.Format, len(file.Header().Pages), file.Header().Assumed
	d.Page = min(d.Page, d.Pages-1)
	d.Info = file.Header().Pages[d.Page]
	var spacing [3]float64
	for axis := range spacing {
		spacing[axis] = cmp.Or(d.Spacing[axis], d.Info.Spacing[axis], 1)
	}
	if err := planar.ValidateSpacing(spacing); err != nil {
		return fmt.Errorf("its %w; give --spacing", err)
	}
	d.Grid, d.Space = d.Info.Grid(), filter.SpaceOf(d.Info.Describe(spacing))
	if need, budget := 4*int64(d.Info.Pixels())*int64(d.Info.PlaneCount()), memory.DefaultBudget(); need > budget {
		return fmt.Errorf("an image of %v takes %s of memory, and there is room for %s; `pdefilter apply` filters it in tiles",
			d.Info.Shape, memory.FormatSize(need), memory.FormatSize(budget))
	}
	image, err := imageio.ReadPage(file, d.Page)
	if err != nil {
		return err
	}
	d.original, d.filled = imageio.Planes(image), &planar.Image{Shape: image.Shape, Data: image.Data}
	return nil
}

func (d *Document) survey() {
	d.holes.Find(missing.Of(d.Info.Type, d.Info.NoData, d.Info.HasAlpha), d.Grid, d.original)
	if d.holes.Missing > 0 {
		d.filled.Data = slices.Clone(d.filled.Data)
		d.holes.Fill(d.filled.Planes())
	}
	for _, plane := range d.filled.Planes() {
		lo, hi, _ := vec.Range(plane)
		d.extremes = append(d.extremes, Levels{float64(lo), float64(hi)})
	}
	if _, full := codec.IntegerRange(d.Info.Type, d.Info.Bits); !d.Info.Type.IsFloat() {
		d.opaque = float32(full)
	} else if d.Info.HasAlpha {
		_, hi, _ := vec.Range(d.original[d.Grid.Channels])
		d.opaque = max(hi, 1)
	}
}

// Range is the R of which contrasts are a percentage. It is 0 for a constant image.
func (d *Document) Range() float64 {
	if extent, fixed := d.Info.RangeType().FixedRange(); fixed {
		return extent
	}
	return d.holes.Range()
}

// Orientation is EXIF's, from 1 to 8.
func (d *Document) Orientation() int {
	if orientation := d.Info.Meta.Orientation; orientation >= 1 && orientation <= 8 && d.Grid.Size == d.Info.Size() {
		return orientation
	}
	return 1
}

// Sample returns the file's physical values at a position, in the given channels.
func (d *Document) Sample(at [3]int, channels Channels) []float32 {
	var values []float32
	for _, plane := range channels.of(d.original) {
		values = append(values, plane[(at[2]*d.Grid.Size[1]+at[1])*d.Grid.Size[0]+at[0]])
	}
	d.Info.Scale.Apply(values)
	return values
}
