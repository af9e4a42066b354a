package pdefilter

import "github.com/pdefilter/pdefilter/internal/filter"

// ErrFilter is matched by every error about a filter's name or parameters. [Parse]
// finds most; a step above the stable limit depends on the image, and is found before the work starts.
var ErrFilter = filter.ErrInvalid

// Chain is filters that run in order, with no rounding between them. It never
// changes. The zero value is the default filter, which needs no parameters.
type Chain struct {
	filters filter.Chain
}

// Parse reads filters such as "perona-malik:lambda=8,steps=20". With none, the chain is the default filter.
func Parse(filters ...string) (Chain, error) {
	parsed, err := filter.ParseChain(filters...)
	return Chain{parsed}, err
}

func (c Chain) orDefault() filter.Chain {
	if c.filters != nil {
		return c.filters
	}
	parsed, _ := filter.ParseChain() // The default filter always parses.
	return parsed
}

// Filters gives each filter in the form that [Parse] reads.
func (c Chain) Filters() []string { return c.orDefault().Strings() }

// String gives the chain as flags for the pdefilter command.
func (c Chain) String() string { return c.orDefault().String() }

// Halo tells how far the chain looks along x, y and z, in samples. A block with that margin comes out as it does in the whole image,
// if it starts at a multiple of 16 or the chain has no denoise. It fails for a chain that depends on the whole image, such as one with an
// estimate or a percentage; a [Report]'s chain has those filled in. Of the layout's sides it only matters which are 1.
func (c Chain) Halo(layout Layout) (halo [3]int, err error) {
	image, err := layout.describe()
	if err != nil {
		return halo, err
	}
	reach, err := c.orDefault().BlockHalo(filter.SpaceOf(&image))
	for i, axis := range image.LongAxes() {
		halo[axis] = reach[i]
	}
	return halo, err
}
