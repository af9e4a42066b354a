package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/scheme"
	"github.com/pdefilter/pdefilter/internal/simd/kernel"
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
	"shock:sigma=1",
	"coherence-shock:sigma=1,rho=1",
	"denoise:noise=1",
	"denoise:scales=1/2/3/4/5,levels=0:1/1:2/2:1/3:2/4:1",
}

// gaussians have each length of a first piece and of a last one.
var gaussians = []string{
	"gaussian:sigma=0.3", "gaussian:sigma=0.6", "gaussian:sigma=1.3",
	"gaussian:sigma=1.6", "gaussian:sigma=2", "gaussian:sigma=2.3", "gaussian:sigma=4",
}

// models have each shape of noise that denoise measures.
var models = []string{
	"denoise:kind=photon,scales=1/1/1,levels=0:1/1:2", "denoise:kind=speckle,scales=1/1/1,levels=0:1/1:2", "denoise:kind=rician,scales=1/1/1",
	"denoise:scales=1/1/1,levels=0:1/1:2/2:1/3:2", "denoise:scheme=isotropic",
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
	kernel.Kernel
	use    string
	effort effort
}

func (k namedKernel) name(tier string) string {
	return fmt.Sprintf("%s%08X", tier, uint32(k.Key()>>32))
}

// maxWhole bounds the instructions of a kernel. Past it the
// loads and stores that splitting adds hardly count.
const maxWhole = 200

type collection struct {
	kernels []namedKernel
	known   map[kernel.Key]bool
}

// repertoire lists the kernels to compile: whole stages for the usual cases,
// pieces for any choices and any count of channels, and single operations for the rest.
func repertoire() ([]namedKernel, error) {
	c := collection{known: map[kernel.Key]bool{}}
	for _, op := range kernel.Operations() {
		c.add(namedKernel{Kernel: kernel.Elementary(op), use: "one operation"})
	}
	hot, err := engine.ParseChain(favourites...)
	if err != nil {
		return nil, err
	}
	usual, err := engine.ParseChain(slices.Concat(gaussians, models)...)
	every := slices.Concat(hot, usual)
	for _, definition := range engine.Definitions() {
		hot = append(hot, engine.Filter{Definition: definition})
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
	// Video that is smoothed along time gives denoise a guide.
	grey.Guided, colour.Guided = true, true
	return c.kernels, errors.Join(err, c.cover(every, grey, pieces), c.cover(every, colour, pieces), c.cover(hot, grey, stages))
}

func unitSpace(axes, channels int) engine.Space {
	return engine.Space{Axes: axes, Spacing: [3]float64{1, 1, 1}, Channels: channels}
}

// variants lists the filter with up to so many of its choices changed.
func variants(definition *engine.Definition, changes int) []engine.Filter {
	var vary func(filter engine.Filter, params []*engine.Param, changes int) []engine.Filter
	vary = func(filter engine.Filter, params []*engine.Param, changes int) []engine.Filter {
		filters := []engine.Filter{filter}
		for i, param := range params {
			for _, choice := range param.Choices {
				if changed, err := filter.With(param.Name, choice); err == nil && changes > 0 && choice != param.Default {
					filters = append(filters, vary(changed, params[i+1:], changes-1)...)
				}
			}
		}
		return filters
	}
	return vary(engine.Filter{Definition: definition}, definition.Params, changes)
}

func (c *collection) add(k namedKernel) {
	if key := k.Key(); !c.known[key] {
		c.known[key] = true
		c.kernels = append(c.kernels, k)
	}
}

// cover adds the kernels of each filter that suits the space.
func (c *collection) cover(filters []engine.Filter, space engine.Space, effort effort) error {
	for _, filter := range filters {
		outline, err := engine.Chain{filter}.Outline(space)
		if errors.Is(err, engine.ErrFilter) {
			continue
		} else if err != nil {
			return err
		}
		schemes := engine.Stencils(engine.Spans(outline))
		if space.Guided {
			schemes = append(schemes, engine.Span{Scheme: engine.NewAccumulate(space, outline[0].Noise, 2)})
		}
		for _, span := range schemes {
			program, err := scheme.Build(span.Scheme)
			if err != nil {
				return err
			}
			for _, call := range kernel.Lower(program, func(k *kernel.Kernel) bool { return effort > pieces && len(k.Instructions) <= maxWhole }).Calls {
				c.add(namedKernel{call.Kernel, fmt.Sprintf("%v in %d-D", filter, space.Axes), effort})
			}
		}
	}
	return nil
}
