package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/job"
)

func init() { register(newApplyCommand) }

// standardStream is the file name that stands for standard input or output.
const standardStream = "-"

type applyFlags struct {
	filters filterFlags
	backend backendFlags
	files   fileFlags
	output  outputFlags
}

func newApplyCommand() *cobra.Command {
	var flags applyFlags
	command := &cobra.Command{
		Use:   "apply IN OUT [-f FILTER]...",
		Short: "Filter one file",
		Long: `Filter one file. Its content tells IN's format, and the extension of OUT picks
the output's. Either can be - for a pipe. Filters run in order, with no rounding
between them. OUT appears whole or not at all, and may be IN.`,
		Example: `  pdefilter apply noisy.png clean.png
  pdefilter apply in.tif out.tif -f perona-malik:lambda=8,steps=20 -f shock:steps=5
  pdefilter apply brain.nii.gz out.npy -f heat:time=2 --type float32`,
		Args: takes(2, 2),
		RunE: func(command *cobra.Command, args []string) error { return flags.run(command, args[0], args[1]) },
	}
	command.Flags().SortFlags = false
	flags.filters.add(command)
	flags.files.add(command)
	flags.backend.add(command)
	flags.output.add(command)
	return command
}

func (f *applyFlags) run(command *cobra.Command, input, output string) error {
	request, err := f.request(command, input, output)
	if err != nil {
		return err
	}
	selector, err := f.backend.selector()
	if err != nil {
		return err
	}
	defer selector.Close()
	start, bar := time.Now(), newProgressBar(command, "filtering", f.output.quiet)
	report, err := job.Run(command.Context(), request, job.Resources{Backend: selector.For, Progress: bar.set})
	bar.clear()
	if err != nil {
		return err
	}
	return f.tell(command, &request, report, time.Since(start))
}

func (f *applyFlags) request(command *cobra.Command, input, output string) (job.Request, error) {
	request := job.Request{Input: input, Output: output}
	chain, err := f.filters.chain()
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
		if request.Format, err = imageio.FormatByPath(output); err != nil {
			return request, usageError{&job.FileError{Name: output, Err: err}}
		}
	}
	return request, nil
}
