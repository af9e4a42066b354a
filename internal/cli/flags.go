package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pdefilter/pdefilter/internal/backends"
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/memory"
)

// Each group of flags is declared with add and read after parsing. Its errors are of usage.

// filterFlags is -f.
type filterFlags struct{ texts []string }

func (f *filterFlags) add(command *cobra.Command) {
	command.Flags().StringArrayVarP(&f.texts, "filter", "f", nil,
		"`FILTER` as name or name:key=value,key=value; repeat it for a chain (default "+engine.DefaultFilter+")")
	_ = command.RegisterFlagCompletionFunc("filter", completeFilter)
}

func (f *filterFlags) chain() (engine.Chain, error) { return engine.ParseChain(f.texts...) }

// backendFlags are --backend, --device, --threads and --schedule.
type backendFlags struct{ backends.Options }

func (f *backendFlags) add(command *cobra.Command) {
	choiceFlag(command, &f.Backend, "backend", backends.Auto, "auto takes a hardware GPU, else cpu; a named backend never falls back",
		backends.Auto, backends.GL, backends.CPU, backends.Ref)
	command.Flags().StringVar(&f.Device, "device", "", "OpenGL device `N`, as numbered by 'pdefilter devices'")
	command.Flags().IntVar(&f.Threads, "threads", 0, "use `N` threads of the CPU (default all cores)")
	choiceFlag(command, &f.Schedule, "schedule", "auto", "how shaders walk the pixels; auto measures", "auto", "plain", "tiled", "marching")
}

// selector opens no device yet. The caller closes it.
func (f *backendFlags) selector() (*backends.Selector, error) {
	selector, err := backends.New(f.Options)
	return selector, asUsage(err)
}

// fileFlags are --format, --type, --quality, --spacing, --axes and --memory.
type fileFlags struct {
	format, sampleType, spacing, axes, memory string
	quality                                   int
	flags                                     *pflag.FlagSet
}

func (f *fileFlags) add(command *cobra.Command) {
	f.flags = command.Flags()
	f.flags.StringVar(&f.format, "format", "", "the output's `FORMAT`, whatever its extension: "+strings.Join(writableFormats(), ", "))
	_ = command.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(writableFormats(), cobra.ShellCompDirectiveNoFileComp))
	choiceFlag(command, &f.sampleType, "type", "", "the output's sample type (default the input's)", "uint8", "uint16", "int16", "float32")
	f.flags.IntVar(&f.quality, "quality", 0, "JPEG quality `N`, from 1 to 100 (default 95)")
	f.flags.StringVar(&f.spacing, "spacing", "", "distance between samples along `x,y[,z]` (default a volume's own, else 1)")
	addAxesFlag(command, &f.axes)
	f.flags.StringVar(&f.memory, "memory", "", "memory budget as a `SIZE` such as 512MiB (default half of what the machine allows)")
}

func addAxesFlag(command *cobra.Command, axes *string) {
	choiceFlag(command, axes, "axes", "", "what the input's axes are (default what the file says)", "yx", "yxc", "zyx", "zyxc")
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
func (f *fileFlags) settings(chain engine.Chain, threads int) (job.Settings, error) {
	settings := job.Settings{Chain: chain, Axes: f.axes, Quality: f.quality, Threads: threads}
	err := codec.CheckAxes(f.axes)
	if err == nil && f.flags.Changed("quality") && (f.quality < 1 || f.quality > 100) {
		err = fmt.Errorf("--quality %d is not between 1 and 100", f.quality)
	}
	if err == nil && f.format != "" {
		settings.Format, err = imageio.FormatByName(f.format)
	}
	if err == nil && f.sampleType != "" {
		settings.Type, err = imageio.ParseType(f.sampleType)
	}
	if err == nil && f.spacing != "" {
		settings.Spacing, err = ParseSpacing(f.spacing)
	}
	if err == nil && f.memory != "" {
		if settings.Memory, err = memory.ParseSize(f.memory); err != nil {
			err = fmt.Errorf("--memory %w", err)
		}
	}
	return settings, asUsage(err)
}

// ParseSpacing reads "x", "x,y" or "x,y,z". A lone number serves every axis.
func ParseSpacing(text string) (spacing [3]float64, err error) {
	parts := strings.Split(text, ",")
	if len(parts) == 1 {
		parts = []string{text, text, text}
	}
	for axis, part := range parts {
		h, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if usable := err == nil && h > 0 && axis < len(spacing); !usable {
			return spacing, fmt.Errorf("--spacing cannot be %q; give up to three numbers above 0, such as 0.5,0.5,2", text)
		}
		spacing[axis] = h
	}
	return spacing, engine.ValidateSpacing(spacing)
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

// choiceFlag declares a flag whose values are shown in help and offered by the shell.
func choiceFlag(command *cobra.Command, value *string, name, byDefault, usage string, choices ...string) {
	*value = byDefault
	command.Flags().Var(choiceValue{value, choices}, name, usage)
	_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

// choiceValue leaves checking to the package that knows the choices.
type choiceValue struct {
	value   *string
	choices []string
}

func (c choiceValue) String() string { return *c.value }
func (c choiceValue) Type() string   { return strings.Join(c.choices, "|") }

func (c choiceValue) Set(text string) error {
	*c.value = strings.ToLower(text)
	return nil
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
		return fmt.Errorf("%w%s", err, engine.Suggest("--"+name, names))
	}
	return fmt.Errorf("%w; see %s --help", err, command.CommandPath())
}

func filterWithParam(name string) string {
	for _, definition := range engine.Definitions() {
		for _, param := range definition.Params {
			if param.Name == name {
				return definition.Name
			}
		}
	}
	return ""
}
