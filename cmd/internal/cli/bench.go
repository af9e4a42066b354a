package cli

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/bench"
	"github.com/pdefilter/pdefilter/cmd/internal/flags"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/sys/atomicfile"
	"github.com/pdefilter/pdefilter/shaders"
)

func init() { register(newBenchCommand) }

var (
	benchFilters = []string{"perona-malik", "shock"}
	benchSizes   = []string{"128x128", "512x512", "2048x2048"}
)

type benchFlags struct {
	filters, sizes, backends, schedules, precisions []string
	device, axes, plot                              string
	channels, repeats, threads                      int
	chain, noCheck                                  bool
	output                                          outputFlags
}

func newBenchCommand() *cobra.Command {
	var f benchFlags
	command := &cobra.Command{
		Use:   "bench [IMAGE]... [-f FILTER]...",
		Short: "Compare the backends on this machine",
		Long: `Compare the backends on this machine: each filter on each image, in memory, with
upload, compute and download apart, beside a plain copy of the image. Reading the
file and estimating parameters are not timed. Of a file, the first page is taken.`,
		Example: `  pdefilter bench
  pdefilter bench scan.tif -f fourth-order:steps=50 --plot scan.svg
  pdefilter bench --size 1920x1080,3840x2160 --channels 3 --json
  pdefilter bench --size 128x128x128 --backend gl --schedule all`,
		RunE: f.run,
	}
	set := command.Flags()
	set.SortFlags = false
	set.StringArrayVarP(&f.filters, "filter", "f", nil, "a `FILTER` to measure; repeat it for more (default "+strings.Join(benchFilters, " and ")+")")
	set.BoolVar(&f.chain, "chain", false, "measure the filters as one chain, not each alone")
	set.StringSliceVar(&f.sizes, "size", nil, "`SIZES` of a built-in photograph, as WxH or WxHxD (default "+strings.Join(benchSizes, ",")+" without an IMAGE)")
	set.IntVar(&f.channels, "channels", 1, "`N` channels in the built-in photograph")
	flags.AddAxes(command, &f.axes)
	set.StringSliceVar(&f.backends, "backend", nil, "`BACKENDS` among gl, cpu and ref (default all that work, with ref on small work only)")
	set.StringSliceVar(&f.schedules, "schedule", nil, "gl's `SCHEDULES` among auto, plain, tiled and marching, or all (default auto)")
	set.StringVar(&f.device, "device", "", "OpenGL device `N`, as numbered by 'pdefilter devices'")
	set.IntVar(&f.threads, "threads", 0, "use `N` threads of the CPU (default all cores)")
	set.StringSliceVar(&f.precisions, "precision", []string{devices.Exact}, "cpu's `PRECISIONS` among exact and fast")
	set.IntVar(&f.repeats, "repeats", 5, "take the median of `N` samples")
	set.BoolVar(&f.noCheck, "no-check", false, "leave out the distance from the reference")
	set.StringVar(&f.plot, "plot", "", "draw the rates in `FILE.svg`")
	f.output.add(command)
	_ = command.RegisterFlagCompletionFunc("filter", flags.CompleteFilter)
	for name, choices := range map[string][]string{
		"backend":   {devices.GL, devices.CPU, devices.Ref},
		"schedule":  {"auto", "plain", "tiled", "marching", "all"},
		"precision": {devices.Exact, devices.Fast},
	} {
		_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	}
	return command
}

func (f *benchFlags) run(command *cobra.Command, images []string) error {
	plan, err := f.plan(images)
	if err != nil {
		return err
	}
	var plot *atomicfile.File
	if f.plot != "" {
		if plot, err = atomicfile.Create(f.plot); err != nil {
			return &job.FileError{Name: f.plot, Err: err}
		}
		defer plot.Abort()
	}
	var field benchField
	defer field.close()
	if err := field.open(f); err != nil {
		return err
	}
	bar := newProgressBar(command, "measuring", f.output.quiet)
	plan.Contenders, plan.Progress = field.contenders, bar.set
	report, err := bench.Run(command.Context(), plan)
	bar.clear()
	if err != nil {
		return err
	}
	report.Notes = field.notes
	if f.output.json {
		err = printJSON(command, report)
	} else if !f.output.quiet {
		_, err = io.WriteString(command.OutOrStdout(), report.Table())
	}
	if err == nil && plot != nil {
		if _, err = io.WriteString(plot, rateChart(report).SVG()); err == nil {
			err = plot.Commit()
		}
		if err != nil {
			return &job.FileError{Name: f.plot, Err: err}
		}
	}
	return cmp.Or(err, report.Failure())
}

func (f *benchFlags) plan(images []string) (bench.Options, error) {
	plan := bench.Options{Repeats: f.repeats, Threads: f.threads, Unchecked: f.noCheck}
	switch {
	case f.repeats < 1:
		return plan, usagef("--repeats cannot be %d; give 1 or more", f.repeats)
	case f.channels < 1:
		return plan, usagef("--channels cannot be %d; give 1 for grey, or 3 for colour", f.channels)
	case f.plot != "" && !strings.EqualFold(filepath.Ext(f.plot), ".svg"):
		return plan, usagef("--plot writes SVG, so %q should end in .svg", f.plot)
	}
	if err := codec.CheckAxes(f.axes); err != nil {
		return plan, asUsage(err)
	}
	if f.filters == nil {
		f.filters = benchFilters
	}
	chain, err := filter.ParseChain(f.filters...)
	if err != nil {
		return plan, err
	}
	if plan.Chains = [][]string{chain.Strings()}; !f.chain {
		plan.Chains = slices.Collect(slices.Chunk(chain.Strings(), 1))
	}
	if len(f.sizes)+len(images) == 0 {
		f.sizes = benchSizes
	}
	for _, size := range f.sizes {
		shape, err := parseSize(size, f.channels)
		if err != nil {
			return plan, usagef("--size: %w", err)
		}
		plan.Inputs = append(plan.Inputs, bench.Photograph(bench.Shape(shape)))
	}
	for _, path := range images {
		input, err := bench.File(path, f.axes)
		if err != nil {
			return plan, err
		}
		plan.Inputs = append(plan.Inputs, input)
	}
	return plan, nil
}

// parseSize reads "512" (a square), "1920x1080" or "128x128x64".
func parseSize(text string, channels int) (planar.Shape, error) {
	fields := strings.Split(strings.ToLower(strings.TrimSpace(text)), "x")
	if len(fields) == 1 {
		fields = append(fields, fields[0])
	}
	sides := [3]int{1, 1, 1}
	for axis, field := range fields {
		side, err := strconv.Atoi(field)
		if err != nil || side < 1 || axis >= len(sides) {
			return planar.Shape{}, fmt.Errorf("%q is not a size; write one such as 1920x1080 or 128x128x64", text)
		}
		sides[axis] = side
	}
	shape := planar.Shape{Width: sides[0], Height: sides[1], Depth: sides[2], Channels: channels}
	return shape, shape.Validate()
}

// entrants lists the options of each backend to compare, once each.
func (f *benchFlags) entrants() ([]devices.Options, error) {
	schedules := []shaders.Schedule{""}
	if len(f.schedules) > 0 {
		schedules = nil
	}
	for _, name := range f.schedules {
		if strings.EqualFold(name, "all") {
			schedules = append(schedules, shaders.Schedules()...)
			continue
		}
		schedule, err := shaders.ParseSchedule(name)
		if err != nil {
			return nil, fmt.Errorf("%w, or all", err)
		}
		schedules = append(schedules, schedule)
	}
	names := f.backends
	if len(names) == 0 {
		names = []string{devices.GL, devices.CPU, devices.Ref}
	}
	var entrants []devices.Options
	enter := func(options devices.Options) {
		if !slices.ContainsFunc(entrants, func(o devices.Options) bool {
			return o.Backend == options.Backend && o.Schedule == options.Schedule && o.Precision == options.Precision
		}) {
			entrants = append(entrants, options)
		}
	}
	for _, name := range names {
		switch name = strings.ToLower(name); name {
		case devices.Ref:
			enter(devices.Options{Backend: name})
		case devices.CPU:
			for _, precision := range f.precisions {
				enter(devices.Options{Backend: name, Threads: f.threads, Precision: strings.ToLower(precision)})
			}
		case devices.GL:
			for _, schedule := range schedules {
				enter(devices.Options{Backend: name, Threads: f.threads, Device: f.device, Schedule: string(schedule)})
			}
		default:
			return nil, fmt.Errorf("cannot measure backend %q; use gl, cpu or ref", name)
		}
	}
	if f.wantsGL() && !slices.ContainsFunc(entrants, func(o devices.Options) bool { return o.Backend == devices.GL }) {
		return nil, fmt.Errorf("--device and --schedule are for gl, but --backend is %s; add gl, or drop them", strings.Join(names, ","))
	}
	return entrants, nil
}

func (f *benchFlags) wantsGL() bool { return f.device != "" || len(f.schedules) > 0 }

// benchField holds the open backends of a comparison.
type benchField struct {
	pools      []*devices.Pool
	contenders []bench.Contender
	notes      []string
}

// open does without OpenGL only where no flag has asked for it.
func (b *benchField) open(f *benchFlags) error {
	entrants, err := f.entrants()
	if err != nil {
		return asUsage(err)
	}
	named := len(f.backends) > 0
	for _, options := range entrants {
		pool, err := devices.New(options)
		if err != nil {
			return asUsage(err)
		}
		b.pools = append(b.pools, pool)
		start := time.Now()
		switch backend, err := pool.For(devices.Work{}); {
		case err == nil:
			b.contenders = append(b.contenders, bench.Contender{
				Backend: backend, Schedule: options.Schedule, Opening: time.Since(start), SmallOnly: !named && options.Backend == devices.Ref,
				Fast: options.Precision == devices.Fast,
			})
		case named || f.wantsGL():
			return err
		default:
			b.notes = append(b.notes, "left out: "+err.Error())
		}
	}
	return nil
}

func (b *benchField) close() {
	for _, pool := range b.pools {
		_ = pool.Close() // The measurements are complete.
	}
}
