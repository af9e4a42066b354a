// Package scheme holds the arithmetic of each scheme for the fast backends,
// one file each. The order of operations is that of package cpuref, which
// shares no code with it, and the two agree bit for bit.
//
// Every expression is written so that mirroring the image mirrors the result
// exactly. That is what lets a backend run many steps on one mirrored halo.
package scheme

import (
	"fmt"
	"slices"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

type (
	expr    = *stencil.Expr
	builder = *stencil.Builder
)

// Build returns the program of one step.
func Build(scheme engine.Scheme) (*stencil.Program, error) {
	switch s := scheme.(type) {
	case *engine.FSI:
		return fsi(s), nil
	case engine.Diffusion:
		return explicit(s), nil
	case *engine.Gaussian:
		return gaussian(s), nil
	case *engine.Noise:
		return noise(s), nil
	case *engine.FourthOrder:
		return fourthOrder(s), nil
	case *engine.Despeckle:
		return despeckle(s), nil
	case *engine.Shock:
		return shock(s), nil
	case *engine.CoherenceShock:
		return coherenceShock(s), nil
	case *engine.Curvature:
		return curvature(s), nil
	case *engine.TotalVariation:
		return totalVariation(s), nil
	case *engine.Sharpen:
		return sharpen(s), nil
	case *engine.Adaptive:
		return adaptive(s), nil
	case *engine.Accumulate:
		return accumulate(s), nil
	case *engine.Remap:
		return remap(s), nil
	case *engine.Replane:
		return replane(s), nil
	}
	return nil, fmt.Errorf("the scheme %T has no program", scheme)
}

// begin starts a program on the channels that share their edges.
func begin(space engine.Space, coupling engine.Coupling) (builder, []expr) {
	b := stencil.NewBuilder(space.Axes, space.Channels/int(coupling), int(coupling))
	return b, b.Inputs()
}

// beginPlanes is begin for a state of several planes. It returns each plane's channels.
func beginPlanes(space engine.Space, coupling engine.Coupling, planes int) (builder, [][]expr) {
	b := stencil.NewBuilder(space.Axes, space.Channels/int(coupling), planes*int(coupling))
	return b, slices.Collect(slices.Chunk(b.Inputs(), int(coupling)))
}

// each applies f to every channel.
func each(channels []expr, f func(c int, u expr) expr) []expr {
	results := make([]expr, len(channels))
	for c, u := range channels {
		results[c] = f(c, u)
	}
	return results
}

// sum adds n terms from left to right.
func sum(n int, term func(i int) expr) expr {
	total := term(0)
	for i := 1; i < n; i++ {
		total = total.Add(term(i))
	}
	return total
}

// sumChannels adds a term of each channel from left to right, with a cut after each.
func sumChannels(channels []expr, term func(u expr) expr) expr {
	total := term(channels[0]).Cut()
	for _, u := range channels[1:] {
		total = total.Add(term(u)).Cut()
	}
	return total
}

// toward is the neighbour on one side of an axis, less the pixel.
func toward(u expr, axis, side int) expr { return u.At(axis, side).Sub(u) }

// across is the difference between the two neighbours on an axis.
func across(u expr, axis int) expr { return u.At(axis, 1).Sub(u.At(axis, -1)) }

func secondDifference(u expr, axis int) expr { return toward(u, axis, 1).Add(toward(u, axis, -1)) }

// mixedDifference is four times the mixed derivative, from the four diagonal neighbours.
func mixedDifference(u expr, first, second int) expr {
	corner := func(i, j int) expr { return u.At(first, i).At(second, j) }
	return corner(1, 1).Add(corner(-1, -1)).Sub(corner(1, -1).Add(corner(-1, 1)))
}

// laplacian sums each axis's second difference times its weight.
func laplacian(u expr, weights []expr) expr {
	return sum(len(weights), func(axis int) expr { return secondDifference(u, axis).Mul(weights[axis]) })
}

// horner evaluates a polynomial whose highest power comes first.
func horner(b builder, coefficients []float32, x expr) expr {
	p := b.Const(coefficients[0])
	for _, coefficient := range coefficients[1:] {
		p = p.Mul(x).Add(b.Const(coefficient))
	}
	return p
}
