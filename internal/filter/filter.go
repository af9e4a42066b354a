// Package filter has a file for each filter, with its parameters and its arithmetic.
package filter

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Definition declares a filter.
type Definition struct {
	Name string
	// Summary is one line; Doc says when to prefer the filter, and cites its source.
	Summary, Doc string
	Params       []*Param
	// Switches marks a filter whose steps jump at a threshold, where rounding can tip a few samples.
	Switches bool
	// resolve settles every parameter and returns the steps to take.
	resolve func(r *resolver) []Phase
}

// declared has every filter by its place in the manual.
var declared = map[int]*Definition{}

// declare adds a filter. Call it from init.
func declare(place int, definition *Definition) {
	if declared[place] != nil {
		panic("filter: " + definition.Name + " has the place of " + declared[place].Name)
	}
	declared[place] = definition
}

// Definitions lists every filter, in the order of the manual.
func Definitions() (definitions []*Definition) {
	for _, place := range slices.Sorted(maps.Keys(declared)) {
		definitions = append(definitions, declared[place])
	}
	return definitions
}

// Unmarked lists the filters that need no marked samples, and so serve video and the viewer too.
func Unmarked() []*Definition {
	return slices.DeleteFunc(Definitions(), func(d *Definition) bool { return d.Name == inpaintName })
}

// Default is what runs when no filter is named.
const Default = "denoise"

func init() {
	declare(150, &Definition{
		Name:    "copy",
		Summary: "Change nothing",
		Doc:     "Use it to convert between formats and sample types.",
		resolve: func(*resolver) []Phase { return nil },
	})
}

// ErrInvalid is matched by every error about a filter's name or parameters.
var ErrInvalid = errors.New("invalid filter")

type filterError struct{ error }

func (e filterError) Unwrap() error { return e.error }

func (filterError) Is(target error) bool { return target == ErrInvalid }

func (d *Definition) errorf(format string, args ...any) error {
	return filterError{fmt.Errorf(d.Name+": "+format, args...)}
}

// Lookup finds a filter by name.
func Lookup(name string) (*Definition, error) {
	var names []string
	for _, definition := range Definitions() {
		if strings.EqualFold(definition.Name, name) {
			return definition, nil
		}
		names = append(names, definition.Name)
	}
	return nil, filterError{fmt.Errorf("unknown filter %q%s", name, Suggest(name, names))}
}

func (d *Definition) param(name string) (*Param, error) {
	var names []string
	for _, param := range d.Params {
		if strings.EqualFold(param.Name, name) {
			return param, nil
		}
		names = append(names, param.Name)
	}
	if names == nil {
		return nil, d.errorf("unknown parameter %q; this filter takes none", name)
	}
	return nil, d.errorf("unknown parameter %q%s", name, Suggest(name, names))
}

// Filter is a definition with some of its parameters given. It never changes.
type Filter struct {
	*Definition
	values map[string]value
}

// Parse reads "name" or "name:key=value,key=value".
func Parse(text string) (Filter, error) {
	name, settings, _ := strings.Cut(text, ":")
	definition, err := Lookup(strings.TrimSpace(name))
	if err != nil {
		return Filter{}, err
	}
	filter := Filter{Definition: definition}
	for setting := range strings.SplitSeq(settings, ",") {
		if strings.TrimSpace(setting) == "" {
			continue
		}
		key, text, found := strings.Cut(setting, "=")
		if !found {
			return Filter{}, definition.errorf("%q is not key=value; separate parameters with commas, and write fractions with a point", setting)
		}
		key = strings.ToLower(strings.TrimSpace(key))
		if _, given := filter.values[key]; given {
			return Filter{}, definition.errorf("%s is given twice; keep one", key)
		}
		if filter, err = filter.With(key, strings.TrimSpace(text)); err != nil {
			return Filter{}, err
		}
	}
	return filter, nil
}

// With returns the filter with one parameter set.
func (f Filter) With(key, text string) (Filter, error) {
	param, err := f.param(key)
	if err != nil {
		return Filter{}, err
	}
	parsed, err := param.parse(text)
	if err != nil {
		return Filter{}, f.errorf("%w", err)
	}
	for _, other := range f.Params {
		if _, given := f.values[other.Name]; given && param.Clashes(other) {
			return Filter{}, f.errorf("give %s or %s, not both", other.Name, param.Name)
		}
	}
	values := map[string]value{}
	maps.Copy(values, f.values)
	values[param.Name] = parsed
	return Filter{Definition: f.Definition, values: values}, nil
}

// Value returns a parameter as text, if it is set.
func (f Filter) Value(param *Param) (text string, set bool) {
	v, set := f.values[param.Name]
	if !set {
		return "", false
	}
	return param.format(v), true
}

// String gives the form that Parse reads. It needs no quoting in a shell.
func (f Filter) String() string {
	var settings []string
	for _, param := range f.Params {
		if text, set := f.Value(param); set {
			settings = append(settings, param.Name+"="+text)
		}
	}
	if settings == nil {
		return f.Name
	}
	return f.Name + ":" + strings.Join(settings, ",")
}

// Chain is filters that run in order, with no rounding between them.
type Chain []Filter

// ParseChain parses each filter. With none, the chain is the default filter.
func ParseChain(texts ...string) (Chain, error) {
	if len(texts) == 0 {
		texts = []string{Default}
	}
	chain := make(Chain, len(texts))
	for i, text := range texts {
		var err error
		if chain[i], err = Parse(text); err != nil {
			return nil, err
		}
	}
	return chain, nil
}

// Strings gives each filter as text.
func (c Chain) Strings() []string {
	texts := make([]string, len(c))
	for i, filter := range c {
		texts[i] = filter.String()
	}
	return texts
}

// String gives the chain as command-line flags.
func (c Chain) String() string { return "-f " + strings.Join(c.Strings(), " -f ") }

// withTiming appends the parameters that every evolution has.
func withTiming(steps, tau *Param, params ...*Param) []*Param {
	return slices.Concat(params, []*Param{steps, tau, timeParam, steadyParam, unsafeParam})
}
