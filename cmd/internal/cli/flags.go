package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pdefilter/pdefilter/cmd/internal/flags"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// Each group of flags is declared with add and read after parsing. Its errors are of usage.

// openPool opens no device yet. The caller closes the pool.
func openPool(f *flags.Backend) (*devices.Pool, error) {
	pool, err := devices.New(f.Options)
	return pool, asUsage(err)
}

// fileFlags are --mask, --format, --type, --quality, --spacing, --axes and --memory.
type fileFlags struct {
	flags.Samples
	format, memory, columns, compression, mask string
	quality                                    int
	set                                        *pflag.FlagSet
}

func (f *fileFlags) add(command *cobra.Command) {
	f.set = command.Flags()
	f.set.StringVar(&f.mask, "mask", "", "filter where the image in `FILE` is white or 1, keep where it is 0, and blend between")
	f.set.StringVar(&f.format, "format", "", "the output's `FORMAT`, whatever its extension: "+strings.Join(writableFormats(), ", "))
	_ = command.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(writableFormats(), cobra.ShellCompDirectiveNoFileComp))
	f.set.IntVar(&f.quality, "quality", 0, "JPEG quality `N`, from 1 to 100 (default 95)")
	flags.Choice(command, &f.compression, "compression", "", "a TIFF output's compression (default the input's)", "none", "deflate", "lzw", "zstd", "packbits")
	addColumnsFlag(command, &f.columns)
	f.Add(command)
	f.set.StringVar(&f.memory, "memory", "", "memory budget as a `SIZE` such as 512MiB (default half of what the machine allows)")
}

func addColumnsFlag(command *cobra.Command, columns *string) {
	command.Flags().StringVar(columns, "columns", "", "the `COLUMNS` of a table to take, by name or from 1, such as 2,4-6 (default all values but the time)")
}

func writableFormats() []string {
	var names []string
	for _, format := range imageio.Formats() {
		if format.Create != nil {
			names = append(names, format.Name)
		}
	}
	return names
}

// settings joins the flags to a chain and a count of threads.
func (f *fileFlags) settings(chain filter.Chain, threads int) (job.Settings, error) {
	settings, err := f.Settings()
	settings.Columns, settings.Compression, settings.Mask = f.columns, f.compression, f.mask
	settings.Chain, settings.Quality, settings.Threads = chain, f.quality, threads
	if err == nil && f.set.Changed("quality") && (f.quality < 1 || f.quality > 100) {
		err = fmt.Errorf("--quality %d is not between 1 and 100", f.quality)
	}
	if err == nil && f.set.Changed("mask") && f.mask == "" {
		err = errors.New("--mask is empty; name a file, or leave it out")
	}
	if err == nil && f.format != "" {
		settings.Format, err = imageio.FormatByName(f.format)
	}
	if err == nil && f.memory != "" {
		if settings.Memory, err = memory.ParseSize(f.memory); err != nil {
			err = fmt.Errorf("--memory %w", err)
		}
	}
	return settings, asUsage(err)
}

// outputFlags are --quiet and --json.
type outputFlags struct{ quiet, json bool }

func (f *outputFlags) add(command *cobra.Command) {
	command.Flags().BoolVarP(&f.quiet, "quiet", "q", false, "print only warnings and errors")
	f.addJSON(command)
}

func (f *outputFlags) addJSON(command *cobra.Command) {
	command.Flags().BoolVar(&f.json, "json", false, "report as JSON on standard output")
}

// printJSON writes a document on one line of standard output. Each has a "version" field.
func printJSON[Document any](command *cobra.Command, document Document) error {
	encoder := json.NewEncoder(command.OutOrStdout())
	encoder.SetEscapeHTML(false)
	return encoder.Encode(document)
}

// explainFlagError adds a remedy to the parser's complaint.
func explainFlagError(command *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		if wanted := map[string]string{"int": "a whole number", "float64": "a number"}[invalid.GetFlag().Value.Type()]; wanted != "" {
			return fmt.Errorf("--%s cannot be %q; give %s", invalid.GetFlag().Name, invalid.GetValue(), wanted)
		}
	}
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok && unknown.GetSpecifiedShortnames() == "" {
		name := unknown.GetSpecifiedName()
		if owner := filterWithParam(name); owner != "" && command.Flags().Lookup("filter") != nil {
			return fmt.Errorf("%w; parameters go with their filter, as in -f %s:%s=VALUE", err, owner, name)
		}
		var names []string
		command.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, "--"+flag.Name) })
		return fmt.Errorf("%w%s", err, filter.Suggest("--"+name, names))
	}
	return fmt.Errorf("%w; see %s --help", err, command.CommandPath())
}

func filterWithParam(name string) string {
	for _, definition := range filter.Definitions() {
		for _, param := range definition.Params {
			if param.Name == name {
				return definition.Name
			}
		}
	}
	return ""
}
