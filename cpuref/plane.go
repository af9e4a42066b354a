package cpuref

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// point is a pixel's position. It may lie outside the image.
type point [3]int

// step returns the point d pixels along an axis.
func (p point) step(axis, d int) point {
	switch axis {
	case 0:
		return point{p[0] + d, p[1], p[2]}
	case 1:
		return point{p[0], p[1] + d, p[2]}
	}
	return point{p[0], p[1], p[2] + d}
}

// domain is the pixels that planes cover.
type domain struct {
	planar.Grid
	cancelled <-chan struct{}
}

// plane is one channel.
type plane struct {
	*domain
	samples []float32
}

// at reads the mirrored image, so one step outside it the edge sample repeats.
func (u plane) at(p point) float32 {
	n := &u.Size
	return u.samples[(planar.Mirror(p[2], n[2])*n[1]+planar.Mirror(p[1], n[1]))*n[0]+planar.Mirror(p[0], n[0])]
}

// tabulate returns the plane of f's values. A cancelled run leaves it unfinished.
func (d *domain) tabulate(f func(p point) float32) plane {
	result := plane{domain: d, samples: make([]float32, d.Pixels())}
	i := 0
	for z := range d.Size[2] {
		for y := range d.Size[1] {
			select {
			case <-d.cancelled:
				return result
			default:
			}
			for x := range d.Size[0] {
				result.samples[i] = f(point{x, y, z})
				i++
			}
		}
	}
	return result
}

// tabulateMany is tabulate for values that are found together. They start as zeros.
func (d *domain) tabulateMany(count int, f func(p point, values []float32)) []plane {
	results, values, at := make([]plane, count), make([]float32, count), 0
	for i := range results {
		results[i] = plane{domain: d, samples: make([]float32, d.Pixels())}
	}
	d.tabulate(func(p point) float32 {
		clear(values)
		f(p, values)
		for i, value := range values {
			results[i].samples[at] = value
		}
		at++
		return 0
	})
	return results
}

func (d *domain) tabulateFour(f func(p point) [4]float32) [4]plane {
	return [4]plane(d.tabulateMany(4, func(p point, values []float32) { *(*[4]float32)(values) = f(p) }))
}

// padded returns the mirrored image with a margin all round. It is for schemes whose
// intermediate values do not simply mirror at the border, such as a product of two slopes.
func (u plane) padded(margin [3]int) plane {
	wider := *u.domain
	for axis, n := range margin {
		wider.Size[axis] += 2 * n
	}
	return wider.tabulate(func(p point) float32 { return u.at(point{p[0] - margin[0], p[1] - margin[1], p[2] - margin[2]}) })
}

// withMargin applies f to the padded channels, and cuts the margin off its results.
func withMargin(channels []plane, width int, f func(u []plane) []plane, smoothings ...filter.Smoothing) []plane {
	var margin [3]int
	for axis := range channels[0].Axes {
		margin[axis] = width
		for _, smoothing := range smoothings {
			margin[axis] += len(smoothing[axis])
		}
	}
	results := f(each(channels, func(_ int, u plane) plane { return u.padded(margin) }))
	return each(results, func(_ int, u plane) plane {
		return channels[0].tabulate(func(p point) float32 { return u.at(point{p[0] + margin[0], p[1] + margin[1], p[2] + margin[2]}) })
	})
}

// toward is the neighbour on one side of an axis, less the pixel.
func (u plane) toward(p point, axis, side int) float32 { return u.at(p.step(axis, side)) - u.at(p) }

// across is the difference between the two neighbours on an axis.
func (u plane) across(p point, axis int) float32 {
	return u.at(p.step(axis, 1)) - u.at(p.step(axis, -1))
}

func (u plane) secondDifference(p point, axis int) float32 {
	return u.toward(p, axis, 1) + u.toward(p, axis, -1)
}

// mixedDifference is four times the mixed derivative, from the four diagonal neighbours.
func (u plane) mixedDifference(p point, a, b int) float32 {
	corner := func(i, j int) float32 { return u.at(p.step(a, i).step(b, j)) }
	return (corner(1, 1) + corner(-1, -1)) - (corner(1, -1) + corner(-1, 1))
}

// laplacian is Δu for weights of 1/h² (You and Kaveh 2000, 34 to 36).
func (u plane) laplacian(p point, weights [3]float32) float32 {
	var sum float32
	for axis := range u.Axes {
		sum += mul(u.secondDifference(p, axis), weights[axis])
	}
	return sum
}

// each applies f to every channel.
func each(channels []plane, f func(c int, u plane) plane) []plane {
	results := make([]plane, len(channels))
	for c, u := range channels {
		results[c] = f(c, u)
	}
	return results
}

// inGroups applies a step to each set of channels that share their edges.
func inGroups(channels []plane, coupling filter.Coupling, step func(u []plane) []plane) []plane {
	var results []plane
	for group := range slices.Chunk(channels, int(coupling)) {
		results = append(results, step(group)...)
	}
	return results
}

func mul(a, b float32) float32 { return float32(a * b) }
func square(x float32) float32 { return mul(x, x) }
func sqrt(x float32) float32   { return float32(math.Sqrt(float64(x))) }
func abs(x float32) float32    { return float32(math.Abs(float64(x))) }

// horner evaluates a polynomial whose highest power comes first.
func horner(coefficients []float32, x float32) float32 {
	p := coefficients[0]
	for _, coefficient := range coefficients[1:] {
		p = mul(p, x) + coefficient
	}
	return p
}
