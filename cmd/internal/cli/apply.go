package cli

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/cmd/internal/flags"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/job/movie"
)

func init() { register(newApplyCommand) }

// standardStream is the file name that stands for standard input or output.
const standardStream = "-"

var errVideoOutput = errors.New("it is a video; end the output's name in one such as .mp4, .mov, .mkv or .webm")

type applyFlags struct {
	filters flags.Filters
	backend flags.Backend
	files   fileFlags
	study   studyFlags
	output  outputFlags
}

func newApplyCommand() *cobra.Command {
	var f applyFlags
	command := &cobra.Command{
		Use:   "apply IN OUT [-f FILTER]...",
		Short: "Filter one file",
		Long: `Filter one file. Its content tells IN's format, and the extension of OUT picks
the output's. Either can be - for a pipe. Filters run in order, with no rounding
between them. OUT appears whole or not at all, and may be IN. A video goes
through ffmpeg, and keeps its sound, subtitles, timing and tags.`,
		Example: `  pdefilter apply noisy.png clean.png
  pdefilter apply in.tif out.tif -f perona-malik:lambda=8,steps=20 -f shock:steps=5
  pdefilter apply brain.nii.gz out.npy -f heat:time=2 --type float32
  pdefilter apply log.csv smooth.csv --columns voltage,current
  pdefilter apply in.mp4 out.mp4`,
		Args: takes(2, 2),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, args[0], args[1]) },
	}
	command.Flags().SortFlags = false
	f.filters.Add(command)
	f.files.add(command)
	f.backend.AddHeadless(command)
	f.study.add(command)
	f.output.add(command)
	return command
}

func (f *applyFlags) run(command *cobra.Command, input, output string) error {
	if f.files.format == "" && movie.Writes(output) {
		return f.runVideo(command, input, output)
	}
	request, err := f.request(command, input, output)
	if err != nil {
		return err
	}
	pool, err := openPool(&f.backend)
	if err != nil {
		return err
	}
	defer pool.Close()
	start := time.Now()
	work, err := job.Open(command.Context(), request)
	if errors.Is(err, imageio.ErrNotImage) && movie.Named(input) {
		return usageError{fileError(input, errVideoOutput)}
	}
	if err != nil {
		return err
	}
	defer work.Close()
	study := &study{studyFlags: &f.study, request: &request, header: work.Header()}
	defer study.close()
	if err := study.start(command); err != nil {
		return err
	}
	report, err := f.filter(command, work, pool, study.watch())
	if err != nil {
		return err
	}
	if err := study.finish(); err != nil {
		return err
	}
	return f.tell(command, &request, report, time.Since(start))
}

func (f *applyFlags) filter(command *cobra.Command, work *job.Job, pool *devices.Pool, watch *job.Watch) (*job.Report, error) {
	bar := newProgressBar(command, "filtering", f.output.quiet)
	defer bar.clear()
	report, _, err := work.RunOn(command.Context(), pool, job.Resources{Progress: bar.set, Watch: watch}, func(message string) {
		bar.clear()
		warn(command, "%s", message)
	})
	return report, err
}

func (f *applyFlags) request(command *cobra.Command, input, output string) (job.Request, error) {
	request := job.Request{Input: input, Output: output}
	chain, err := f.filters.Chain()
	if err != nil {
		return request, err
	}
	if request.Settings, err = f.files.settings(chain, f.backend.Threads); err != nil {
		return request, err
	}
	if input == standardStream {
		request.Stdin = command.InOrStdin()
	}
	if output == standardStream {
		request.Stdout = command.OutOrStdout()
	}
	switch {
	case request.Stdout != nil && request.Format == nil:
		return request, usagef("standard output has no extension to name a format; give --format")
	case request.Stdout != nil && f.output.json:
		return request, usagef("the image and --json cannot share standard output; name an output file")
	case request.Format == nil:
		if request.Format, err = imageio.FormatByPath(output); err != nil && movie.Named(input) {
			return request, usageError{fileError(input, errVideoOutput)}
		} else if err != nil {
			return request, usageError{fileError(output, err)}
		}
	}
	return request, f.study.check(command, &request)
}
