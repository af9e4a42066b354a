package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// favourites get the fastest kernels, as do every filter's defaults.
var favourites = []string{
	"perona-malik:stencil=neighbor",
	"perona-malik:stencil=neighbor,diffusivity=exponential",
	"perona-malik:stencil=staggered",
	"perona-malik:stencil=staggered,diffusivity=exponential",
	"perona-malik:stencil=neighbor,sigma=0.6",
	"perona-malik:sigma=1",
	"perona-malik:sigma=1,solver=fsi",
	"edge-enhancing:sigma=0.6,rho=1.1",
	"shock:sigma=1",
	"coherence-shock:sigma=1,rho=1",
	"denoise:noise=1",
	"denoise:scales=1/2/3/4/5,levels=0:1/1:2/2:1/3:2/4:1",
}

// hurried get kernels for fast precision too.
var hurried = []string{"perona-malik:stencil=neighbor", "fourth-order", "shock"}

// gaussians have each length of a first piece and of a last one.
var gaussians = []string{
	"gaussian:sigma=0.3", "gaussian:sigma=0.6", "gaussian:sigma=1.3",
	"gaussian:sigma=1.6", "gaussian:sigma=2", "gaussian:sigma=2.3", "gaussian:sigma=4",
}

// models have each shape of noise that denoise measures.
var models = []string{
	"denoise:kind=photon,scales=1/1/1,levels=0:1/1:2", "denoise:kind=speckle,scales=1/1/1,levels=0:1/1:2", "denoise:kind=rician,scales=1/1/1",
	"denoise:scales=1/1/1,levels=0:1/1:2/2:1/3:2", "denoise:scheme=isotropic",
	"denoise:quality=best,scales=1,levels=0:1/1:2/2:1/3:2/4:1", "denoise:quality=best,scales=1+0", "denoise:quality=best,scales=1+0,levels=0:1/1:2",
}

// effort is how much code is spent on a filter.
type effort int

const (
	// pieces serve any count of channels.
	pieces effort = iota
	// stages are compiled whole, and in pairs.
	stages
	// unrolledStages take several vectors at a time where that pays.
	unrolledStages
)

// namedKernel is a kernel and the first use that was found for it.
type namedKernel struct {
	rowcode.Kernel
	use, label string
	effort     effort
}

func (k namedKernel) name(tier string) string { return tier + "_" + k.label }

// label names a step's loop by its filter, the choices made, the axes and channels, and its place.
func label(f filter.Filter, space filter.Space, place int) string {
	words := []string{f.Name}
	for _, param := range f.Params {
		switch text, set := f.Value(param); {
		case set && param.Kind == filter.Choice && text != "true" && text != "false":
			words = append(words, text)
		case set:
			words = append(words, param.Name)
		}
	}
	camel := regexp.MustCompile(`-.`).ReplaceAllStringFunc(strings.Join(words, "_"), func(joint string) string { return strings.ToUpper(joint[1:]) })
	return fmt.Sprintf("%s_%dd%dc_%d", camel, space.Axes, space.Channels, place)
}

var opNames = map[stencil.Op]string{
	stencil.Tap: "copy", stencil.Param: "fill", stencil.Add: "add", stencil.Sub: "sub", stencil.Mul: "mul", stencil.Div: "div", stencil.Min: "min",
	stencil.Max: "max", stencil.Sqrt: "sqrt", stencil.Abs: "abs", stencil.Round: "round", stencil.Scale: "scale", stencil.IfLess: "ifLess",
	stencil.ToInt: "toInt", stencil.IntAdd: "intAdd", stencil.IntMul: "intMul", stencil.And: "and", stencil.Xor: "xor",
	stencil.ShiftLeft: "shiftLeft", stencil.ShiftRight: "shiftRight", stencil.ToFloat: "toFloat",
	stencil.MulAdd: "mulAdd", stencil.RoughDiv: "roughDiv",
}

// maxWhole bounds the instructions of a kernel. Past it the
// loads and stores that splitting adds hardly count.
const maxWhole = 200

type collection struct {
	kernels []namedKernel
	known   map[rowcode.Key]bool
	// labels counts the uses of each.
	labels map[string]int
	// fast takes the programs of fast precision.
	fast bool
}

// repertoire lists the kernels to compile: whole stages for the usual cases,
// pieces for any choices and any count of channels, and single operations for the rest.
func repertoire() ([]namedKernel, error) {
	c := collection{known: map[rowcode.Key]bool{}, labels: map[string]int{}}
	for _, op := range rowcode.Operations() {
		c.add(namedKernel{Kernel: rowcode.Elementary(op), use: "one operation", label: "only_" + opNames[op]})
	}
	hot, err := filter.ParseChain(favourites...)
	if err != nil {
		return nil, err
	}
	usual, err := filter.ParseChain(slices.Concat(gaussians, models)...)
	every := slices.Concat(hot, usual)
	for _, definition := range filter.Definitions() {
		hot = append(hot, filter.Filter{Definition: definition})
		usual, every = append(usual, variants(definition, 1)...), append(every, variants(definition, len(definition.Params))...)
	}
	for axes := 1; axes <= 3; axes++ {
		for channels := 1; channels <= 3; channels++ {
			err = errors.Join(err, c.cover(every, unitSpace(axes, channels), pieces))
		}
	}
	grey, colour := unitSpace(2, 1), unitSpace(2, 3)
	err = errors.Join(err,
		c.cover(hot, grey, unrolledStages), c.cover(hot, colour, unrolledStages), c.cover(hot, unitSpace(3, 1), stages),
		c.cover(usual, grey, stages), c.cover(usual, colour, stages))
	fast, fastErr := filter.ParseChain(hurried...)
	c.fast = true
	err = errors.Join(err, fastErr, c.cover(fast, grey, unrolledStages), c.cover(fast, colour, unrolledStages), c.cover(fast, unitSpace(3, 1), stages))
	c.fast = false
	// Video that is smoothed along time gives denoise a guide.
	grey.Guided, colour.Guided = true, true
	return c.kernels, errors.Join(err, c.cover(every, grey, pieces), c.cover(every, colour, pieces), c.cover(hot, grey, stages))
}

func unitSpace(axes, channels int) filter.Space {
	return filter.Space{Axes: axes, Spacing: [3]float64{1, 1, 1}, Channels: channels}
}

// variants lists the filter with up to so many of its choices changed.
func variants(definition *filter.Definition, changes int) []filter.Filter {
	var vary func(f filter.Filter, params []*filter.Param, changes int) []filter.Filter
	vary = func(f filter.Filter, params []*filter.Param, changes int) []filter.Filter {
		filters := []filter.Filter{f}
		for i, param := range params {
			for _, choice := range param.Choices {
				if changed, err := f.With(param.Name, choice); err == nil && changes > 0 && choice != param.Default {
					filters = append(filters, vary(changed, params[i+1:], changes-1)...)
				}
			}
		}
		return filters
	}
	return vary(filter.Filter{Definition: definition}, definition.Params, changes)
}

func (c *collection) add(k namedKernel) {
	if key := k.Key(); !c.known[key] {
		c.known[key] = true
		if c.labels[k.label]++; c.labels[k.label] > 1 {
			k.label += fmt.Sprint("_", c.labels[k.label])
		}
		c.kernels = append(c.kernels, k)
	}
}

// cover adds the kernels of each filter that suits the space.
func (c *collection) cover(filters []filter.Filter, space filter.Space, effort effort) error {
	for _, f := range filters {
		space.Marked = filter.Chain{f}.Inpaints() && !space.Guided
		outline, err := filter.Chain{f}.Outline(space)
		if errors.Is(err, filter.ErrInvalid) {
			continue
		} else if err != nil {
			return err
		}
		schemes := filter.Stencils(outline.Spans())
		if space.Guided {
			schemes = append(schemes, filter.Span{Scheme: filter.NewAccumulate(space, outline.Filters[0].Noise, 2)})
		}
		for _, span := range schemes {
			program, prefix := span.Scheme.Program(), ""
			if c.fast {
				program, prefix = span.Scheme.(filter.Hasty).FastProgram(), "fast_"
			}
			for i, call := range rowcode.Lower(program, func(k *rowcode.Kernel) bool { return effort > pieces && len(k.Instructions) <= maxWhole }).Calls {
				c.add(namedKernel{call.Kernel, fmt.Sprintf("%v in %d-D", f, space.Axes), prefix + label(f, space, i+1), effort})
			}
		}
	}
	return nil
}
