package cli

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/cmd/internal/stats"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
)

// measuredFile is a file that figures are taken of.
type measuredFile struct {
	*imageio.File
	name string
	ctx  context.Context
}

func openMeasured(command *cobra.Command, path string, options codec.ReadOptions) (*measuredFile, error) {
	m := &measuredFile{name: path, ctx: command.Context()}
	if path == standardStream {
		m.name = "standard input"
	}
	// A pipe can block for ever, and the process ends soon after a signal.
	opened := make(chan error, 1)
	go func() {
		var err error
		if path == standardStream {
			m.File, err = imageio.OpenStream(command.InOrStdin(), options)
		} else {
			m.File, err = imageio.Open(path, options)
		}
		opened <- err
	}()
	select {
	case err := <-opened:
		return m, fileError(m.name, err)
	case <-m.ctx.Done():
		return nil, m.ctx.Err()
	}
}

// fileError names the file in an error, unless that is nil.
func fileError(name string, err error) error {
	if err == nil {
		return nil
	}
	return &job.FileError{Name: name, Err: err}
}

// source gives the physical values of a page, with its missing samples as NaN.
func (m *measuredFile) source(index int) stats.Source {
	return scaled(m.stored(index), m.Header().Pages[index].Scale)
}

// stored is source before the file's scaling.
func (m *measuredFile) stored(index int) stats.Source {
	page := &m.Header().Pages[index]
	return stats.Source{Shape: page.Shape, Read: func(box planar.Box, planes [][]float32) error {
		if err := m.ctx.Err(); err != nil {
			return err
		}
		if page.HasAlpha {
			planes = append(slices.Clip(planes), make([]float32, box.Pixels()))
		}
		err := m.Read(index, box, planes)
		if err == nil && (page.HasAlpha || page.NoData != nil) {
			missing.Of(page.Type, page.NoData, page.HasAlpha).Mark(planes)
		}
		return fileError(m.name, err)
	}}
}

func (m *measuredFile) summarise() (stats.Summary, error) {
	var tally stats.Tally
	for i := range m.Header().Pages {
		if err := tally.Add(m.source(i)); err != nil {
			return stats.Summary{}, err
		}
	}
	return tally.Summary(), nil
}

// referenceFlags are --ref and --peak.
type referenceFlags struct {
	path string
	peak float64
}

func (f *referenceFlags) add(command *cobra.Command, usage string) {
	command.Flags().StringVar(&f.path, "ref", "", usage)
	command.Flags().Float64Var(&f.peak, "peak", 0, "the `RANGE` in psnr and ssim (default 255 or 65535 if CLEAN is uint8 or uint16, else its max - min)")
}

func (f *referenceFlags) check(command *cobra.Command, input string) error {
	usable := f.peak > 0 && f.peak <= math.MaxFloat32
	switch peakGiven := command.Flags().Changed("peak"); {
	case peakGiven && !usable:
		return usagef("--peak cannot be %v; give a number above 0", f.peak)
	case peakGiven && f.path == "":
		return usagef("--peak is for psnr and ssim; give --ref too")
	case f.path == standardStream && input == standardStream:
		return usagef("standard input cannot be both the image and --ref; name a file")
	}
	return nil
}

// reference is a clean file whose pages match those of an input.
type reference struct {
	*measuredFile
	input *codec.Header
	peak  float64
	// inputIsArray says that the input's format has no black and white.
	inputIsArray bool
}

// open returns nil if there is no reference, or an error.
func (f *referenceFlags) open(command *cobra.Command, input *codec.Header, options codec.ReadOptions) (*reference, error) {
	if f.path == "" {
		return nil, nil
	}
	file, err := openMeasured(command, f.path, options)
	if err != nil {
		return nil, err
	}
	r := &reference{measuredFile: file, input: input, peak: f.peak}
	if err = fileError(r.name, r.checkShapes()); err == nil && r.peak == 0 {
		r.peak, err = r.defaultPeak()
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return r, nil
}

func (r *reference) checkShapes() error {
	const remedy = "give a reference of the same shape"
	pages := r.Header().Pages
	if len(pages) != len(r.input.Pages) {
		return fmt.Errorf("it has %s, but the image has %d; %s, or --axes", countOf(len(pages), "page"), len(r.input.Pages), remedy)
	}
	for i := range pages {
		if own, other := pages[i].Shape, r.input.Pages[i].Shape; own != other {
			return fmt.Errorf("it is %s, but the image is %s; %s", describeShape(own, false), describeShape(other, false), remedy)
		}
	}
	return nil
}

func (r *reference) defaultPeak() (float64, error) {
	if first := &r.Header().Pages[0]; first.Scale.IsZero() && (first.Type == planar.Uint8 || first.Type == planar.Uint16) {
		_, white := codec.IntegerRange(first.Type, first.Bits)
		return white, nil
	}
	summary, err := r.summarise()
	if summary.Max > summary.Min {
		return summary.Max - summary.Min, err
	}
	return 1, err
}

// isArray reports a format that gets the counts of a min-is-white TIFF as they are.
func isArray(format *codec.Format) bool { return !format.ForDisplay && format.Name != "tiff" }

// compare adds the distance of a page, which comes as it is stored. Between
// integer widths and between greys of either sense it rescales the page as a conversion does.
func (r *reference) compare(distance *stats.Distance, index int, image stats.Source) error {
	from, to := &r.input.Pages[index], &r.Header().Pages[index]
	scale := from.Scale
	narrowIntegers := max(codec.SampleSize(from.Type), codec.SampleSize(to.Type)) <= 2 && !from.Type.IsFloat() && !to.Type.IsFloat()
	if narrowIntegers && scale.IsZero() && to.Scale.IsZero() {
		fromBlack, fromWhite := codec.IntegerRange(from.Type, from.Bits)
		toBlack, toWhite := codec.IntegerRange(to.Type, to.Bits)
		if from.Inverted != to.Inverted && !r.inputIsArray && !isArray(r.Format) {
			toBlack, toWhite = toWhite, toBlack
		}
		gain := (toWhite - toBlack) / (fromWhite - fromBlack)
		scale = codec.NewScale(gain, toBlack-fromBlack*gain)
	}
	return distance.Add(scaled(image, scale), r.source(index))
}

func scaled(image stats.Source, scale codec.Scale) stats.Source {
	return stats.Source{Shape: image.Shape, Read: func(box planar.Box, planes [][]float32) error {
		err := image.Read(box, planes)
		for _, plane := range planes {
			scale.Apply(plane[:box.Pixels()])
		}
		return err
	}}
}
