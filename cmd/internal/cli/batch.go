package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/cmd/internal/flags"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/job/batch"
)

func init() { register(newBatchCommand) }

type batchFlags struct {
	filters flags.Filters
	backend flags.Backend
	files   fileFlags
	output  outputFlags

	out, list, root, shard, report string
	dryRun                         bool
}

func newBatchCommand() *cobra.Command {
	var f batchFlags
	command := &cobra.Command{
		Use:   "batch SRC... --out DIR [-f FILTER]...",
		Short: "Filter many files, on every device",
		Long: `Filter many files, on every device. A folder is searched to any depth, and its
contents keep their layout in DIR. A file goes there under its own name. A bad
file costs only itself. Run the same command again to resume.`,
		Example: `  pdefilter batch scans --out clean -f perona-malik:lambda=8,steps=20
  find scans -name '*.tif' | pdefilter batch --list - --root scans --out clean
  pdefilter batch scans --out clean --shard 2/8`,
		Args: takes(0, math.MaxInt),
		RunE: f.run,
	}
	set := command.Flags()
	set.SortFlags = false
	set.StringVarP(&f.out, "out", "o", "", "the output folder `DIR`")
	f.filters.Add(command)
	set.StringVar(&f.list, "list", "", "take more sources from `FILE`, one to a line or ended by NUL; - is standard input")
	set.StringVar(&f.root, "root", "", "mirror the layout below `DIR`, which holds every source")
	set.StringVar(&f.shard, "shard", "", "do part `I/N`, with I from 0; auto reads a Slurm array or a Kubernetes indexed job")
	set.StringVar(&f.report, "report", "", "write the JSON Lines report to `FILE` (default in DIR/.pdefilter)")
	set.BoolVarP(&f.dryRun, "dry-run", "n", false, "list what would be done, and write nothing")
	f.files.add(command)
	f.backend.AddHeadless(command)
	f.output.add(command)
	set.Lookup("format").Usage = "the outputs' `FORMAT` (default each input's own)"
	set.Lookup("device").Usage = "OpenGL devices `N,N...`, as numbered by 'pdefilter devices' (default every granted GPU)"
	set.Lookup("json").Usage = "print the report's lines on standard output too"
	_ = command.MarkFlagDirname("out")
	_ = command.MarkFlagDirname("root")
	return command
}

func (f *batchFlags) run(command *cobra.Command, sources []string) error {
	request, err := f.request(command, sources)
	if err != nil {
		return err
	}
	pool, err := openPool(&f.backend)
	if err != nil {
		return err
	}
	defer pool.Close()
	plan, err := batch.NewPlan(command.Context(), request)
	if command.Context().Err() != nil {
		return command.Context().Err()
	}
	if err != nil {
		return asUsage(err)
	}
	log := newBatchLog(command, f, request.Shard, plan.Files())
	summary, err := plan.Run(command.Context(), batch.Options{
		Devices: pool, DryRun: f.dryRun, Report: f.report, Finished: log.finished, Progress: log.progress, Warn: log.warn,
	})
	log.end(&summary, err)
	if err == nil && summary.Counts[batch.Failed] > 0 {
		return errReported
	}
	return err
}

func (f *batchFlags) request(command *cobra.Command, sources []string) (batch.Request, error) {
	request := batch.Request{Sources: sources, Root: f.root, Out: f.out}
	switch {
	case len(sources) == 0 && f.list == "":
		return request, usagef("no source is named; write pdefilter batch SRC... --out DIR, or give --list FILE")
	case f.out == "":
		return request, usagef("no output folder is named; give --out DIR")
	}
	chain, err := f.filters.Chain()
	if err != nil {
		return request, err
	}
	if request.Settings, err = f.files.settings(chain, f.backend.Threads); err != nil {
		return request, err
	}
	if request.Shard, err = batch.ParseShard(f.shard, os.Getenv); err != nil || f.list == "" {
		return request, asUsage(err)
	}
	listed, err := readList(command, f.list)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = &job.FileError{Name: f.list, Err: fmt.Errorf("cannot read the list: %w; check the name and the permissions", pathError.Err)}
	}
	request.Sources = append(request.Sources, listed...)
	return request, err
}

func readList(command *cobra.Command, path string) ([]string, error) {
	if path == standardStream {
		return batch.ReadList(command.Context(), command.InOrStdin())
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return batch.ReadList(command.Context(), file)
}
