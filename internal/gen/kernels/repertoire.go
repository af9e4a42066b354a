package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/scheme"
	"github.com/pdefilter/pdefilter/internal/simd/kernel"
)

// favourites get whole kernels, as do every filter's defaults and what differs from them in one choice.
var favourites = []string{
	"perona-malik:stencil=neighbor,diffusivity=exponential",
	"perona-malik:stencil=staggered,diffusivity=exponential",
	"perona-malik:stencil=neighbor,sigma=0.6",
	"perona-malik:sigma=1",
	"shock:sigma=1",
	"perona-malik:sigma=1,solver=fsi",
	"coherence-shock:sigma=1,rho=1",
	// One for each length of a Gaussian's first piece and of its last.
	"gaussian:sigma=0.3", "gaussian:sigma=0.6", "gaussian:sigma=1.3",
	"gaussian:sigma=1.6", "gaussian:sigma=2", "gaussian:sigma=2.3", "gaussian:sigma=4",
}

// namedKernel is a kernel and the first use that was found for it.
type namedKernel struct {
	kernel.Kernel
	use string
}

func (k namedKernel) name(tier string) string {
	return fmt.Sprintf("%s%08X", tier, uint32(k.Key()>>32))
}

// maxWhole bounds the instructions of a stage that is not split. Past it the
// loads and stores that splitting adds hardly count.
const maxWhole = 160

type collection struct {
	kernels []namedKernel
	known   map[kernel.Key]bool
}

// repertoire lists the kernels to compile: whole stages for the usual cases,
// pieces for any choices and any count of channels, and single operations for the rest.
func repertoire() ([]namedKernel, error) {
	c := collection{known: map[kernel.Key]bool{}}
	for _, op := range kernel.Operations() {
		c.add(kernel.Elementary(op), "one operation")
	}
	var usual, every []engine.Filter
	for _, definition := range engine.Definitions() {
		usual, every = append(usual, variants(definition, 1)...), append(every, variants(definition, len(definition.Params))...)
	}
	chosen, err := engine.ParseChain(favourites...)
	if err != nil {
		return nil, err
	}
	usual = append(usual, chosen...)
	for axes := 1; axes <= 3; axes++ {
		for channels := 1; channels <= 3; channels++ {
			err = errors.Join(err, c.cover(slices.Concat(every, chosen), axes, channels, false))
		}
	}
	return c.kernels, errors.Join(err, c.cover(usual, 2, 1, true), c.cover(usual, 2, 3, true), c.cover(usual, 3, 1, true))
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

func (c *collection) add(k kernel.Kernel, use string) {
	if key := k.Key(); !c.known[key] {
		c.known[key] = true
		c.kernels = append(c.kernels, namedKernel{k, use})
	}
}

// cover adds the kernels of each filter that suits the space: its whole stages, or their pieces.
func (c *collection) cover(filters []engine.Filter, axes, channels int, whole bool) error {
	space := engine.Space{Axes: axes, Spacing: [3]float64{1, 1, 1}, Channels: channels}
	for _, filter := range filters {
		outline, err := engine.Chain{filter}.Outline(space)
		if errors.Is(err, engine.ErrFilter) {
			continue
		} else if err != nil {
			return err
		}
		for _, span := range engine.Spans(outline) {
			program, err := scheme.Build(span.Scheme)
			if err != nil {
				return err
			}
			for _, call := range kernel.Lower(program, func(k *kernel.Kernel) bool { return whole && len(k.Instructions) <= maxWhole }).Calls {
				c.add(call.Kernel, fmt.Sprintf("%v in %d-D", filter, axes))
			}
		}
	}
	return nil
}
