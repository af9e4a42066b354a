// Package viewer is the pdefilter-view command. Package preview computes what it
// shows, ui holds its state and controls, and window alone touches GLFW.
package viewer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/cmd/internal/flags"
	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
	"github.com/pdefilter/pdefilter/cmd/internal/viewer/window"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

// Main runs the command that the process was given, and exits. Call it on the main goroutine.
func Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal kills the process.
	context.AfterFunc(ctx, stop)
	var f viewFlags
	err := newCommand(&f).ExecuteContext(ctx)
	if err == nil {
		os.Exit(0)
	}
	fmt.Fprintln(os.Stderr, "pdefilter-view:", escape.Line(job.WithRemedy(err).Error()))
	if !f.accepted || errors.Is(err, filter.ErrInvalid) {
		os.Exit(2)
	}
	os.Exit(1)
}

type viewFlags struct {
	filters flags.Filters
	samples flags.Samples
	backend flags.Backend
	out     string
	// accepted is set once no later error can be one of usage.
	accepted bool
}

func newCommand(f *viewFlags) *cobra.Command {
	command := &cobra.Command{
		Use:   "pdefilter-view IN [-f FILTER]...",
		Short: "Try filters on an image in a live window",
		Long: `Try filters on a signal, a picture or a volume in a live window. There, S saves
the result under a new name, C prints the pdefilter apply command for it, and H
lists the other keys. 'pdefilter filters' lists the filters.`,
		Example: `  pdefilter-view noisy.png
  pdefilter-view stack.tif -f perona-malik:lambda=2% -f shock:steps=5 --spacing 1,1,3`,
		Version: flags.Version(),
		Args: func(command *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one file; write " + command.Use)
			}
			return nil
		},
		RunE:          func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	command.SetVersionTemplate("pdefilter-view {{.Version}}\n")
	command.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return fmt.Errorf("%w; see pdefilter-view --help", err) })
	command.CompletionOptions.DisableDefaultCmd = true
	set := command.Flags()
	set.SortFlags = false
	f.filters.Add(command)
	set.StringVar(&f.out, "out", "", "the `FILE` to save to, numbered if it exists (default IN with -filtered before its extension)")
	f.samples.Add(command)
	f.backend.Add(command, "the window's GPU")
	return command
}

// settle checks the flags that need no file.
func (f *viewFlags) settle(path string) (options window.Options, source preview.Source, err error) {
	settings, err := f.samples.Settings()
	source = preview.Source{Path: path, Axes: settings.Axes, Spacing: settings.Spacing}
	options.Output.Path, options.Output.Type = f.out, settings.Type
	if options.Backend = cmp.Or(f.backend.Backend, devices.Auto); options.Backend != devices.Auto {
		options.Output.Backend = options.Backend
	}
	if f.backend.Precision == devices.Fast {
		options.Output.Precision = devices.Fast
	}
	if err == nil {
		options.Chain, err = f.filters.Chain()
	}
	if format, _ := imageio.SplitExtension(f.out); err == nil && f.out != "" && (format == nil || format.Create == nil) {
		err = &job.FileError{Name: f.out, Err: errors.New("the extension names no format that can be written; use one such as .png, .tif or .npy")}
	}
	return options, source, err
}

func (f *viewFlags) run(command *cobra.Command, path string) error {
	options, source, err := f.settle(path)
	if err != nil {
		return err
	}
	pool, err := devices.New(f.backend.Options)
	if err != nil {
		return err
	}
	defer pool.Close()
	f.accepted = true
	options.CPU = pool.CPU()
	options.Stdout, options.Stderr = command.OutOrStdout(), command.ErrOrStderr()
	return window.Run(command.Context(), options, func() (*preview.Document, error) {
		document, err := preview.Open(source, 0)
		if err == nil {
			_, err = options.Chain.Outline(document.Space)
		}
		return document, err
	})
}
