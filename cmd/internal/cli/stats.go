package cli

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/cmd/internal/flags"
	"github.com/pdefilter/pdefilter/cmd/internal/stats"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

func init() { register(newStatsCommand) }

type statsFlags struct {
	read      codec.ReadOptions
	plot      string
	reference referenceFlags
	output    outputFlags
}

func newStatsCommand() *cobra.Command {
	var f statsFlags
	command := &cobra.Command{
		Use:   "stats IN [--ref CLEAN]",
		Short: "Measure a file, and its distance from a clean one",
		Long: `Measure a file, over all its channels and pages. Missing samples (NaN, infinity,
a declared no-data value, alpha 0, a mask) are counted and left out. A file's
slope and intercept are applied first.

  variance  the mean squared distance from the mean
  tv        total variation: the sum of the forward-difference gradient's length
  entropy   -sum(u ln u), which diffusion raises; undefined with negative samples
  psnr      peak signal-to-noise ratio against CLEAN, in decibels
  ssim      structural similarity, with scikit-image's default window
  noise     the model that denoise measures in the first page, by scale and by level`,
		Example: `  pdefilter stats scan.tif
  pdefilter stats photo.jpg --plot noise.png
  pdefilter stats filtered.png --ref clean.png --json`,
		Args: takes(1, 1),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	f.reference.add(command, "measure psnr and ssim against the file `CLEAN`")
	command.Flags().StringVar(&f.plot, "plot", "", "draw the noise model in `FILE.png`")
	flags.AddAxes(command, &f.read.Axes)
	addColumnsFlag(command, &f.read.Columns)
	f.output.addJSON(command)
	return command
}

// figure is a number that may be undefined or infinite. JSON has null for both.
type figure float64

func (f figure) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(f)) || math.IsInf(float64(f), 0) {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, float64(f), 'g', -1, 64), nil
}

func (f figure) String() string {
	switch {
	case math.IsNaN(float64(f)):
		return "undefined"
	case math.IsInf(float64(f), 1):
		return "inf"
	}
	return strconv.FormatFloat(float64(f), 'g', 9, 64)
}

// statsDocument is what stats --json prints. The shape is the first page's.
type statsDocument struct {
	Version int    `json:"version"`
	Input   string `json:"input"`
	Format  string `json:"format"`
	Pages   int    `json:"pages"`
	shapeFields
	Assumed  string `json:"assumed"`
	Missing  int64  `json:"missing"`
	Min      figure `json:"min"`
	Max      figure `json:"max"`
	Mean     figure `json:"mean"`
	Variance figure `json:"variance"`
	TV       figure `json:"tv"`
	Entropy  figure `json:"entropy"`
	*distanceFields
	Noise noiseFields `json:"noise"`
}

type distanceFields struct {
	Peak figure `json:"peak"`
	PSNR figure `json:"psnr"`
	SSIM figure `json:"ssim"`
}

func (f *statsFlags) run(command *cobra.Command, path string) error {
	if err := codec.CheckAxes(f.read.Axes); err != nil {
		return usageError{err}
	}
	switch {
	case f.plot != "" && !strings.EqualFold(filepath.Ext(f.plot), ".png"):
		return usagef("--plot %s: it is written as PNG; end its name in .png", f.plot)
	case sameFile(f.plot, path) || sameFile(f.plot, f.reference.path):
		return usagef("--plot would overwrite a file that is measured; give it a name of its own")
	}
	if err := f.reference.check(command, path); err != nil {
		return err
	}
	input, err := openMeasured(command, path, f.read)
	if err != nil {
		return err
	}
	defer input.Close()
	header := input.Header()
	document := statsDocument{Version: 1, Input: path, Format: input.Format.Name, Pages: len(header.Pages), Assumed: header.Assumed}
	if document.distanceFields, err = f.measureDistance(command, input); err != nil {
		return err
	}
	summary, err := input.summarise()
	if err != nil {
		return err
	}
	first := &header.Pages[0]
	document.shapeFields = newShapeFields(first.Shape, first.HasAlpha, first.Type)
	document.Missing, document.Min, document.Max, document.Mean = summary.Missing, figure(summary.Min), figure(summary.Max), figure(summary.Mean)
	document.Variance, document.TV, document.Entropy = figure(summary.Variance), figure(summary.TV), figure(summary.Entropy)
	model, err := input.measureNoise()
	if err != nil {
		return err
	}
	if document.Noise = newNoiseFields(model); f.plot != "" {
		if err := document.Noise.savePlot(f.plot, summary.Min, summary.Max); err != nil {
			return fileError(f.plot, err)
		}
	}
	if f.output.json {
		return printJSON(command, document)
	}
	return printStats(command, &document, first)
}

func (f *statsFlags) measureDistance(command *cobra.Command, input *measuredFile) (*distanceFields, error) {
	reference, err := f.reference.open(command, input.Header(), f.read)
	if reference == nil {
		return nil, err
	}
	defer reference.Close()
	reference.inputIsArray = isArray(input.Format)
	distance := stats.Distance{Peak: reference.peak}
	for i := range input.Header().Pages {
		if err := reference.compare(&distance, i, input.stored(i)); err != nil {
			return nil, err
		}
	}
	return &distanceFields{figure(distance.Peak), figure(distance.PSNR()), figure(distance.SSIM())}, nil
}

func printStats(command *cobra.Command, document *statsDocument, first *codec.Page) error {
	table := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "shape\t%s\ntype\t%s\n", describeShape(first.Shape, first.HasAlpha), document.Type)
	if document.Pages > 1 {
		fmt.Fprintf(table, "pages\t%d\n", document.Pages)
	}
	if document.Assumed != "" {
		fmt.Fprintf(table, "assumed\t%s\n", document.Assumed)
	}
	if document.Missing > 0 {
		fmt.Fprintf(table, "missing\t%d\n", document.Missing)
	}
	fmt.Fprintf(table, "min\t%v\nmax\t%v\nmean\t%v\nvariance\t%v\ntv\t%v\nentropy\t%v\n",
		document.Min, document.Max, document.Mean, document.Variance, document.TV, document.Entropy)
	if document.distanceFields != nil {
		fmt.Fprintf(table, "peak\t%v\npsnr\t%v\nssim\t%v\n", document.Peak, document.PSNR, document.SSIM)
	}
	fmt.Fprintf(table, "noise\t%s\n", document.Noise.Description)
	return cmp.Or(table.Flush(), document.Noise.printTable(command.OutOrStdout()))
}
