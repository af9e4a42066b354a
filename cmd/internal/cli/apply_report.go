package cli

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

// applyDocument is what apply --json prints. Within a version, fields are only added.
type applyDocument struct {
	Version      int             `json:"version"`
	Input        string          `json:"input"`
	Output       string          `json:"output"`
	InputFormat  string          `json:"input_format"`
	OutputFormat string          `json:"output_format"`
	Backend      string          `json:"backend"`
	Device       string          `json:"device"`
	Software     bool            `json:"software"`
	Seconds      applySeconds    `json:"seconds"`
	Filters      []string        `json:"filters"`
	Command      string          `json:"command"`
	Assumed      string          `json:"assumed"`
	Notes        []string        `json:"notes"`
	Advice       string          `json:"advice,omitempty"`
	Pages        []appliedPage   `json:"pages"`
	Video        *streamDocument `json:"video,omitempty"`
}

type applySeconds struct {
	Total  float64 `json:"total"`
	Read   float64 `json:"read"`
	Filter float64 `json:"filter"`
	Write  float64 `json:"write"`
}

type shapeFields struct {
	Width    int    `json:"width"`
	Height   int    `json:"height"`
	Depth    int    `json:"depth"`
	Channels int    `json:"channels"`
	Alpha    bool   `json:"alpha"`
	Type     string `json:"type"`
}

func newShapeFields(shape planar.Shape, alpha bool, sampleType planar.SampleType) shapeFields {
	return shapeFields{shape.Width, shape.Height, shape.Depth, shape.Channels, alpha, sampleType.String()}
}

type appliedPage struct {
	shapeFields
	OutputType string     `json:"output_type"`
	Spacing    [3]float64 `json:"spacing"`
	Filters    []string   `json:"filters"`
	Noise      string     `json:"noise,omitempty"`
	Steps      int        `json:"steps"`
	Tiles      int        `json:"tiles"`
	Passes     int        `json:"passes"`
	Missing    int64      `json:"missing"`
	Selected   int64      `json:"selected,omitempty"`
}

// tell warns of what was lost, and reports the run.
func (f *applyFlags) tell(command *cobra.Command, request *job.Request, report *job.Report, elapsed time.Duration) error {
	if len(report.Notes) > 0 {
		warn(command, "%s: %s", request.Output, strings.Join(report.Notes, "; "))
	}
	warnOfIdleFlags(command, request, report)
	chain := commonChain(request.Chain, report.Pages)
	repeat := repeatCommand(command, request, chain)
	if f.output.json {
		return printJSON(command, newApplyDocument(request, report, elapsed, chain, repeat))
	}
	if !f.output.quiet {
		if advice := report.Advice(); advice != "" {
			warn(command, "%s", advice)
		}
		facts := fmt.Sprintf("%s on %v, %.3f s, %s", report.Device.Backend, report.Device, elapsed.Seconds(), describeRun(report))
		fmt.Fprintf(command.ErrOrStderr(), "%s; repeat with: %s\n", escape.Line(facts), repeat)
	}
	return nil
}

// warnOfIdleFlags names a flag that had no effect, since its user expected something else.
func warnOfIdleFlags(command *cobra.Command, request *job.Request, report *job.Report) {
	if request.Quality != 0 && report.OutputFormat != "jpeg" {
		warn(command, "--quality is for JPEG, and the output is %s", report.OutputFormat)
	}
	if request.Columns != "" && report.InputFormat != "text" {
		warn(command, "--columns is for tables, and the input is %s", report.InputFormat)
	}
	if selects := request.Mask != "" || request.Chain.Inpaints(); selects && !slices.ContainsFunc(report.Pages, func(p job.PageReport) bool { return p.Selected > 0 }) {
		warn(command, "no sample is marked, so nothing was changed; give --mask a file that is white or 1 where samples are to change")
	}
	namesZ := strings.Count(command.Flags().Lookup("spacing").Value.String(), ",") == 2
	if namesZ && len(report.Pages) > 1 && report.Pages[0].Depth == 1 {
		warn(command, "--spacing names z, but the pages were filtered one by one; give --axes zyx for a volume")
	}
}

func newApplyDocument(request *job.Request, report *job.Report, elapsed time.Duration, chain filter.Chain, repeat string) applyDocument {
	document := applyDocument{
		Version: 1, Input: request.Input, Output: request.Output, InputFormat: report.InputFormat, OutputFormat: report.OutputFormat,
		Backend: report.Device.Backend, Device: report.Device.Name, Software: report.Device.Software,
		Seconds: applySeconds{elapsed.Seconds(), report.Read.Seconds(), report.Filter.Seconds(), report.Write.Seconds()},
		Filters: chain.Strings(), Command: repeat, Assumed: report.Assumed, Notes: append([]string{}, report.Notes...), Advice: report.Advice(),
	}
	for _, page := range report.Pages {
		document.Pages = append(document.Pages, appliedPage{
			shapeFields: newShapeFields(page.Shape, page.HasAlpha, page.Type), OutputType: page.OutputType.String(), Spacing: page.Spacing,
			Filters: page.Chain.Strings(), Noise: page.Noise, Steps: page.Steps, Tiles: page.Tiles, Passes: page.Passes, Missing: page.Missing, Selected: page.Selected,
		})
	}
	return document
}

// describeRun tells how the input was understood.
func describeRun(report *job.Report) string {
	first := report.Pages[0]
	facts := []string{describeShape(first.Shape, first.HasAlpha) + " " + first.Type.String()}
	if len(report.Pages) > 1 {
		facts = []string{fmt.Sprintf("%d pages, the first %s", len(report.Pages), facts[0])}
	}
	if filter.NewSpace(first.Shape, first.Spacing).Spacing != [3]float64{1, 1, 1} {
		facts = append(facts, "spacing "+describeSpacing(first.Shape, first.Spacing))
	}
	if report.Assumed != "" {
		facts = append(facts, report.Assumed)
	}
	if first.Noise != "" {
		facts = append(facts, first.Noise)
	}
	steps, tiles, missing, selected := 0, 0, int64(0), int64(0)
	for _, page := range report.Pages {
		steps, tiles, missing = max(steps, page.Steps), max(tiles, page.Tiles), missing+page.Missing
		selected += page.Selected
	}
	facts = append(facts, countOf(steps, "step"))
	if tiles > 1 {
		facts = append(facts, countOf(tiles, "tile"))
	}
	if selected > 0 {
		facts = append(facts, countOf(selected, "sample")+" marked")
	}
	if missing > 0 {
		facts = append(facts, countOf(missing, "missing sample")+" kept")
	}
	return strings.Join(facts, ", ")
}

func describeShape(shape planar.Shape, alpha bool) string {
	text := shape.String()
	if shape.Channels > 1 {
		text += " " + fmt.Sprint(shape.Channels) + "-channel"
	}
	if alpha {
		text += " with alpha"
	}
	return text
}

func describeSpacing(shape planar.Shape, spacing [3]float64) string {
	if shape.Depth == 1 {
		return fmt.Sprintf("%.7g,%.7g", spacing[0], spacing[1])
	}
	return fmt.Sprintf("%.7g,%.7g,%.7g", spacing[0], spacing[1], spacing[2])
}

func countOf[Integer int | int64](n Integer, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// commonChain fills in what all pages agree on. An estimate that differs between
// pages is left to be made again.
func commonChain(given filter.Chain, pages []job.PageReport) filter.Chain {
	chain := slices.Clone(pages[0].Chain)
	for i, first := range pages[0].Chain {
		if !slices.ContainsFunc(pages, func(page job.PageReport) bool { return page.Chain[i].String() != first.String() }) {
			continue
		}
		chain[i] = given[i]
		for _, param := range first.Params {
			text, set := first.Value(param)
			differs := slices.ContainsFunc(pages, func(page job.PageReport) bool {
				other, _ := page.Chain[i].Value(param)
				return other != text
			})
			// With refuses steps beside a given time, which then stands for them.
			if filled, err := chain[i].With(param.Name, text); set && !differs && !param.Joint && err == nil {
				chain[i] = filled
			}
		}
	}
	return chain
}

// repeatCommand keeps those of the given flags that bear on the output.
func repeatCommand(command *cobra.Command, request *job.Request, chain filter.Chain) string {
	args := []string{"pdefilter", "apply", escape.Path(request.Input), escape.Path(request.Output)}
	for _, name := range []string{"mask", "format", "type", "quality", "compression", "columns", "spacing", "axes", "memory", "backend", "device", "precision"} {
		if flag := command.Flags().Lookup(name); flag.Changed {
			args = append(args, "--"+name, flag.Value.String())
		}
	}
	for _, filter := range chain.Strings() {
		args = append(args, "-f", filter)
	}
	return escape.Command(args...)
}
