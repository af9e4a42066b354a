// Package flags declares the flags that the command and the viewer share.
package flags

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/spf13/cobra"
)

// Filters is -f.
type Filters struct{ texts []string }

// Add declares the flag.
func (f *Filters) Add(command *cobra.Command) {
	command.Flags().StringArrayVarP(&f.texts, "filter", "f", nil,
		"`FILTER` as name or name:key=value,key=value; repeat it for a chain (default "+filter.Default+")")
	_ = command.RegisterFlagCompletionFunc("filter", CompleteFilter)
}

// Chain parses the filters.
func (f *Filters) Chain() (filter.Chain, error) { return filter.ParseChain(f.texts...) }

// Backend are --backend, --device, --threads, --precision and --schedule.
type Backend struct{ devices.Options }

// Add declares --backend, --threads and --precision. auto says what that choice takes.
func (f *Backend) Add(command *cobra.Command, auto string) {
	Choice(command, &f.Backend, "backend", devices.Auto, "auto takes "+auto+", else cpu; a named backend never falls back",
		devices.Auto, devices.GL, devices.CPU, devices.Ref)
	command.Flags().IntVar(&f.Threads, "threads", 0, "use `N` threads of the CPU (default all cores)")
	Choice(command, &f.Precision, "precision", devices.Exact, "fast lets cpu give up the last bit, as gl does", devices.Exact, devices.Fast)
}

// AddHeadless declares them all.
func (f *Backend) AddHeadless(command *cobra.Command) {
	f.Add(command, "a hardware GPU")
	command.Flags().StringVar(&f.Device, "device", "", "OpenGL device `N`, as numbered by 'pdefilter devices'")
	Choice(command, &f.Schedule, "schedule", "auto", "how shaders walk the pixels; auto measures", "auto", "plain", "tiled", "marching")
}

// Samples are --type, --spacing and --axes.
type Samples struct{ sampleType, spacing, axes string }

// Add declares the flags.
func (f *Samples) Add(command *cobra.Command) {
	Choice(command, &f.sampleType, "type", "", "the output's sample type (default the input's)", "uint8", "uint16", "int16", "float32")
	command.Flags().StringVar(&f.spacing, "spacing", "", "distance between samples along `x,y[,z]` (default a volume's own, else 1)")
	AddAxes(command, &f.axes)
}

// Settings has the three values.
func (f *Samples) Settings() (settings job.Settings, err error) {
	settings.Axes = f.axes
	if settings.Type, err = imageio.ParseType(f.sampleType); err == nil && f.spacing != "" {
		settings.Spacing, err = parseSpacing(f.spacing)
	}
	return settings, cmp.Or(codec.CheckAxes(f.axes), err)
}

// AddAxes declares --axes.
func AddAxes(command *cobra.Command, axes *string) {
	Choice(command, axes, "axes", "", "what the input's axes are (default what the file says)", "yx", "yxc", "zyx", "zyxc")
}

// parseSpacing reads "x", "x,y" or "x,y,z". A lone number serves every axis.
func parseSpacing(text string) (spacing [3]float64, err error) {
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
	return spacing, planar.ValidateSpacing(spacing)
}

// Choice declares a flag whose values are shown in help and offered by the shell.
func Choice(command *cobra.Command, value *string, name, byDefault, usage string, choices ...string) {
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

func (c choiceValue) Type() string { return strings.Join(c.choices, "|") }

func (c choiceValue) Set(text string) error {
	*c.value = strings.ToLower(text)
	return nil
}
