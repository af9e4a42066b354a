package cli

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/cmd/internal/plot"
	"github.com/pdefilter/pdefilter/cmd/internal/stats"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/sys/atomicfile"
)

// studyFlags are for those who study an evolution.
type studyFlags struct {
	trace, compare string
	every          int
	reference      referenceFlags
}

func (f *studyFlags) add(command *cobra.Command) {
	command.Flags().StringVar(&f.compare, "compare", "", "draw before, after and their difference in `FILE.png`")
	command.Flags().IntVar(&f.every, "every", 0, "also write the image every `N` steps, with the step in OUT's name: out-000000.png, out-000010.png")
	command.Flags().StringVar(&f.trace, "trace", "", "write the figures of 'pdefilter stats' for every step to `FILE.csv`")
	f.reference.add(command, "add psnr and ssim against the file `CLEAN` to the trace")
}

func (f *studyFlags) check(command *cobra.Command, request *job.Request) error {
	switch {
	case command.Flags().Changed("every") && f.every < 1:
		return usagef("--every cannot be %d; give a count of steps from 1", f.every)
	case f.every > 0 && request.Stdout != nil:
		return usagef("--every names its files after OUT; name an output file")
	case f.reference.path != "" && f.trace == "":
		return usagef("--ref adds columns to a trace; give --trace too, or use pdefilter stats")
	case f.trace == standardStream:
		return usagef("--trace needs a file name")
	case f.compare != "" && !strings.EqualFold(filepath.Ext(f.compare), ".png"):
		return usagef("--compare %s: it is written as PNG; end its name in .png", f.compare)
	}
	for _, other := range []string{request.Input, request.Output, f.reference.path} {
		if sameFile(f.trace, other) || sameFile(f.compare, other) || sameFile(f.trace, f.compare) {
			return usagef("--trace or --compare would overwrite another file of this run; give each a name of its own")
		}
	}
	return f.reference.check(command, request.Input)
}

// sameFile also holds for two names of a file that is yet to be written.
func sameFile(a, b string) bool {
	if a == "" || b == "" {
		return false
	}
	same := func(a, b string) bool {
		first, errFirst := os.Stat(a)
		second, errSecond := os.Stat(b)
		return errFirst == nil && errSecond == nil && os.SameFile(first, second)
	}
	return same(a, b) || filepath.Base(a) == filepath.Base(b) && same(filepath.Dir(a), filepath.Dir(b))
}

// study watches one run, and writes what the flags ask for.
type study struct {
	*studyFlags
	request                *job.Request
	header                 *codec.Header
	clean                  *reference
	traceFile, compareFile *atomicfile.File
	rows                   *csv.Writer
	before, after          plot.Excerpt
}

// start finds an unwritable file before the work does. The caller closes the study, even after an error.
func (s *study) start(command *cobra.Command) (err error) {
	if s.clean, err = s.reference.open(command, s.header, codec.ReadOptions{Axes: s.request.Axes, Columns: s.request.Columns}); err != nil {
		return err
	}
	if s.compare != "" {
		if s.compareFile, err = atomicfile.Create(s.compare); err != nil {
			return fileError(s.compare, err)
		}
	}
	if s.trace == "" {
		return nil
	}
	if s.traceFile, err = atomicfile.Create(s.trace); err != nil {
		return fileError(s.trace, err)
	}
	columns := []string{"page", "step", "min", "max", "mean", "variance", "tv", "entropy"}
	if s.clean != nil {
		columns = append(columns, "psnr", "ssim")
	}
	s.rows = csv.NewWriter(s.traceFile)
	return fileError(s.trace, s.rows.Write(columns))
}

// watch is nil if no flag asks for one.
func (s *study) watch() *job.Watch {
	switch {
	case s.trace != "":
		return &job.Watch{Every: 1, See: s.see}
	case s.every > 0 || s.compare != "":
		return &job.Watch{Every: s.every, See: s.see}
	}
	return nil
}

func (s *study) see(page, step int, image *planar.Image) error {
	if s.every > 0 && step%s.every == 0 {
		if err := s.writeSnapshot(page, step, image); err != nil {
			return err
		}
	}
	image = stats.Masked(image, s.header.Pages[page].NoData)
	if s.compare != "" && page == 0 {
		if s.after = plot.NewExcerpt(image); step == 0 {
			s.before = s.after
			s.before.Inverted = s.header.Pages[0].Inverted
		}
	}
	if s.trace == "" {
		return nil
	}
	return s.writeRow(page, step, image)
}

func (s *study) writeRow(page, step int, image *planar.Image) error {
	summary := stats.Describe(image)
	figures := []float64{summary.Min, summary.Max, summary.Mean, summary.Variance, summary.TV, summary.Entropy}
	if s.clean != nil {
		distance := stats.Distance{Peak: s.clean.peak}
		if err := s.clean.compare(&distance, page, stats.InMemory(image)); err != nil {
			return err
		}
		figures = append(figures, distance.PSNR(), distance.SSIM())
	}
	row := []string{strconv.Itoa(page), strconv.Itoa(step)}
	for _, value := range figures {
		if math.IsNaN(value) {
			row = append(row, "")
		} else {
			row = append(row, strconv.FormatFloat(value, 'g', -1, 64))
		}
	}
	return fileError(s.trace, s.rows.Write(row))
}

// snapshotPath puts the step, and the page where there are several, before OUT's extension.
func (s *study) snapshotPath(page, step int) string {
	output := s.request.Output
	format, stem := imageio.SplitExtension(output)
	if format == nil {
		stem = strings.TrimSuffix(output, filepath.Ext(output))
	}
	if len(s.header.Pages) > 1 {
		return fmt.Sprintf("%s-page%d-%06d%s", stem, page, step, output[len(stem):])
	}
	return fmt.Sprintf("%s-%06d%s", stem, step, output[len(stem):])
}

func (s *study) writeSnapshot(page, step int, image *planar.Image) (err error) {
	path := s.snapshotPath(page, step)
	defer func() { err = fileError(path, err) }()
	if sameFile(path, s.request.Input) || sameFile(path, s.reference.path) {
		return errors.New("a snapshot would overwrite this input; choose another name for OUT")
	}
	plan, err := imageio.NewConversion(&codec.Header{Pages: s.header.Pages[page : page+1]}, s.request.Format, s.request.Type)
	if err != nil {
		return err
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer file.Abort()
	writer, err := plan.Create(file, codec.WriteOptions{Quality: s.request.Quality, Compression: s.request.Compression, Threads: s.request.Threads})
	if err != nil {
		return err
	}
	if err := writer.WritePage(0, image); err != nil {
		return err
	}
	if err := writer.Finish(); err != nil {
		return err
	}
	return file.Commit()
}

// finish puts the trace and the comparison in place.
func (s *study) finish() error {
	var traceErr, compareErr error
	if s.traceFile != nil {
		if s.rows.Flush(); s.rows.Error() != nil {
			return fileError(s.trace, s.rows.Error())
		}
		traceErr = s.traceFile.Commit()
	}
	if s.compareFile != nil {
		orientation := s.header.Pages[0].Meta.Orientation
		if compareErr = plot.Encode(s.compareFile, plot.Compare(s.before.Upright(orientation), s.after.Upright(orientation))); compareErr == nil {
			compareErr = s.compareFile.Commit()
		}
	}
	return cmp.Or(fileError(s.trace, traceErr), fileError(s.compare, compareErr))
}

func (s *study) close() {
	if s.clean != nil {
		s.clean.Close()
	}
	for _, file := range []*atomicfile.File{s.traceFile, s.compareFile} {
		if file != nil {
			file.Abort()
		}
	}
}
