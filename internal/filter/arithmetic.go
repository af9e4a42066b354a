package filter

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// A scheme's order of operations is that of package cpuref, which shares no code with it, and the two agree
// bit for bit. Mirroring the image mirrors each result exactly, so a backend may run many steps on one mirrored halo.

type (
	expr    = *stencil.Expr
	builder = *stencil.Builder
)

// begin starts a program on the channels that share their edges.
func begin(space Space, coupling Coupling) (builder, []expr) {
	b := stencil.NewBuilder(space.Axes, space.Channels/int(coupling), int(coupling))
	return b, b.Inputs()
}

// beginPlanes is begin for a state of several planes. It returns each plane's channels.
func beginPlanes(space Space, coupling Coupling, planes int) (builder, [][]expr) {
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
