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
