package cpuref

import "github.com/pdefilter/pdefilter/internal/filter"

func init() {
	implement(func(s *filter.Remap, u []plane, _ moment) []plane {
		return each(u, func(c int, u plane) plane { return remap(s.Curves[c], u) })
	})
}

func remap(line filter.Polyline, u plane) plane {
	return u.tabulate(func(p point) float32 { return curve(line, u.at(p)) })
}

func curve(line filter.Polyline, x float32) float32 {
	y := line.First
	for _, piece := range line.Pieces {
		y += mul(min(max(x-piece.Start, 0), piece.Width), piece.Slope)
	}
	return y
}

// levelVariance is that of the noise at the sum of the channels, from a curve of it or of its root.
func levelVariance(levels filter.Polyline, squared bool, channels []plane, p point) float32 {
	value := max(curve(levels, sumAt(channels, p)), filter.LeastLevelFactor)
	if squared {
		return value
	}
	return square(value)
}
