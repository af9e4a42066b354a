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
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/internal/backends"
	"github.com/pdefilter/pdefilter/internal/cli"
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/viewer/preview"
	"github.com/pdefilter/pdefilter/internal/viewer/window"
	"github.com/pdefilter/pdefilter/internal/words"
)

// Main runs the command that the process was given, and exits. Call it on the main goroutine.
func Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal kills the process.
	context.AfterFunc(ctx, stop)
	var f flags
	err := newCommand(&f).ExecuteContext(ctx)
	if err == nil {
		os.Exit(0)
	}
	fmt.Fprintln(os.Stderr, "pdefilter-view:", words.Line(err.Error()))
	if !f.accepted || errors.Is(err, engine.ErrFilter) {
		os.Exit(2)
	}
	os.Exit(1)
}

type flags struct {
	filters                        []string
	out, sampleType, spacing, axes string
	backend                        backends.Options
	// accepted is set once no later error can be one of usage.
	accepted bool
}

func newCommand(f *flags) *cobra.Command {
	command := &cobra.Command{
		Use:   "pdefilter-view IN [-f FILTER]...",
		Short: "Try filters on an image in a live window",
		Long: `Try filters on a signal, a picture or a volume in a live window. There, S saves
the result under a new name, C prints the pdefilter apply command for it, and H
lists the other keys. 'pdefilter filters' lists the filters.`,
		Example: `  pdefilter-view noisy.png
  pdefilter-view stack.tif -f perona-malik:lambda=2% -f shock:steps=5 --spacing 1,1,3`,
		Version: cli.Version(),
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
	set.StringArrayVarP(&f.filters, "filter", "f", nil,
		"`FILTER` as name or name:key=value,key=value; repeat it for a chain (default "+engine.DefaultFilter+")")
	set.StringVar(&f.out, "out", "", "the `FILE` to save to, numbered if it exists (default IN with -filtered before its extension)")
	set.StringVar(&f.sampleType, "type", "", "`TYPE` (uint8, uint16, int16, float32): the saved file's sample type (default the input's)")
	set.StringVar(&f.spacing, "spacing", "", "distance between samples along `x,y[,z]` (default a volume's own, else 1)")
	set.StringVar(&f.axes, "axes", "", "`AXES` (yx, yxc, zyx, zyxc): what the input's axes are (default what the file says)")
	set.StringVar(&f.backend.Backend, "backend", backends.Auto, "`BACKEND` (auto, gl, cpu, ref): auto takes the window's compute shaders, else cpu")
	set.IntVar(&f.backend.Threads, "threads", 0, "use `N` threads of the CPU (default all cores)")
	return command
}

// settle checks the flags that need no file.
func (f *flags) settle(path string) (options window.Options, source preview.Source, err error) {
	source = preview.Source{Path: path, Axes: f.axes}
	options.Output.Path = f.out
	if options.Backend = cmp.Or(strings.ToLower(f.backend.Backend), backends.Auto); options.Backend != backends.Auto {
		options.Output.Backend = options.Backend
	}
	if options.Chain, err = engine.ParseChain(f.filters...); err == nil {
		options.Output.Type, err = imageio.ParseType(f.sampleType)
	}
	if err == nil && f.spacing != "" {
		source.Spacing, err = cli.ParseSpacing(f.spacing)
	}
	if format, _ := imageio.SplitExtension(f.out); err == nil && f.out != "" && (format == nil || format.Create == nil) {
		err = &job.FileError{Name: f.out, Err: errors.New("the extension names no format that can be written; use one such as .png, .tif or .npy")}
	}
	return options, source, cmp.Or(err, codec.CheckAxes(f.axes))
}

func (f *flags) run(command *cobra.Command, path string) error {
	options, source, err := f.settle(path)
	if err != nil {
		return err
	}
	selector, err := backends.New(f.backend)
	if err != nil {
		return err
	}
	defer selector.Close()
	f.accepted = true
	if options.CPU, err = selector.CPU(); err != nil {
		return err
	}
	options.Stdout, options.Stderr = command.OutOrStdout(), command.ErrOrStderr()
	return window.Run(command.Context(), options, func() (*preview.Document, error) {
		document, err := preview.Open(source, 0)
		if err == nil {
			_, err = options.Chain.Outline(document.Space)
		}
		return document, err
	})
}
