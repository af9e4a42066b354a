// Package cli is the pdefilter command. Each subcommand has its own file and
// registers itself. It takes its context and streams from its cobra.Command,
// and returns an error, which Main prints on one line.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/cmd/internal/flags"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

// The exit statuses.
const (
	statusDone   = 0
	statusFailed = 1
	statusUsage  = 2
)

var subcommands []func() *cobra.Command

// register adds a subcommand. Call it from init.
func register(newCommand func() *cobra.Command) { subcommands = append(subcommands, newCommand) }

// usageError is a wrong request, as against work that failed. So is every filter.ErrInvalid.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// asUsage marks an error, unless it is nil, as one of usage.
func asUsage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

// errReported fails a command that has already said why.
var errReported = errors.New("failed")

// Main runs the command that the process was given, and exits.
func Main() {
	ctx, exit := watchSignals()
	exit(execute(ctx, os.Args[1:]))
}

func execute(ctx context.Context, args []string) int {
	root := newRootCommand()
	root.SetArgs(args)
	// Whatever cobra refuses before a subcommand starts is wrong usage.
	started := false
	for _, command := range root.Commands() {
		if run := command.RunE; run != nil {
			command.RunE = func(command *cobra.Command, args []string) error {
				started = true
				return run(command, args)
			}
		}
	}
	err := root.ExecuteContext(ctx)
	switch {
	case err == nil:
		return statusDone
	case errors.Is(err, errReported):
		return statusFailed
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		err = context.Cause(ctx)
	}
	fmt.Fprintln(root.ErrOrStderr(), "pdefilter:", escape.Line(job.WithRemedy(err).Error()))
	if !started || errors.As(err, new(usageError)) || errors.Is(err, filter.ErrInvalid) {
		return statusUsage
	}
	return statusFailed
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "pdefilter",
		Short: "Denoise and sharpen signals, pictures and volumes with partial differential equations",
		Example: `  pdefilter apply noisy.png clean.png
  pdefilter apply in.tif out.tif -f perona-malik:lambda=8,steps=20 -f shock:steps=5
  pdefilter filters perona-malik`,
		Version:       flags.Version(),
		Args:          refuseUnknown("command"),
		RunE:          func(command *cobra.Command, _ []string) error { return command.Help() },
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("pdefilter {{.Version}}\n")
	root.SetFlagErrorFunc(explainFlagError)
	for _, newCommand := range subcommands {
		root.AddCommand(newCommand())
	}
	root.InitDefaultCompletionCmd()
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		completion.Args, completion.RunE = refuseUnknown("shell"), root.RunE
	}
	return root
}

// refuseUnknown serves a command that only has subcommands.
func refuseUnknown(noun string) cobra.PositionalArgs {
	return func(parent *cobra.Command, args []string) error {
		if len(args) == 0 {
			return nil
		}
		if info, err := os.Stat(args[0]); err == nil && !info.IsDir() {
			return fmt.Errorf("%q is a file, not a %s; write pdefilter apply IN OUT", args[0], noun)
		}
		if args[0] == "version" {
			return errors.New("write pdefilter --version")
		}
		var names []string
		for _, command := range parent.Commands() {
			if command.IsAvailableCommand() {
				names = append(names, command.Name())
			}
		}
		return fmt.Errorf("unknown %s %q%s", noun, args[0], filter.Suggest(args[0], names))
	}
}

// takes accepts from least to most arguments, and otherwise shows the command's form.
func takes(least, most int) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		form := strings.TrimSuffix(command.UseLine(), " [flags]")
		switch {
		case len(args) < least:
			return fmt.Errorf("an argument is missing; write %s", form)
		case len(args) > most:
			return fmt.Errorf("%q is one argument too many; write %s", args[most], form)
		}
		return nil
	}
}

// warn prints a line on standard error, even under --quiet.
func warn(command *cobra.Command, format string, args ...any) {
	fmt.Fprintln(command.ErrOrStderr(), "pdefilter: warning:", escape.Line(fmt.Sprintf(format, args...)))
}
