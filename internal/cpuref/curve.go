package cpuref

import "github.com/pdefilter/pdefilter/internal/engine"

func remap(line engine.Polyline, u plane) plane {
	return u.tabulate(func(p point) float32 { return curve(line, u.at(p)) })
}

func curve(line engine.Polyline, x float32) float32 {
	y := line.First
	for _, piece := range line.Pieces {
		y += mul(min(max(x-piece.Start, 0), piece.Width), piece.Slope)
	}
	return y
}

// levelVariance is that of the noise at the sum of the channels, from a curve of it or of its root.
func levelVariance(levels engine.Polyline, squared bool, channels []plane, p point) float32 {
	value := max(curve(levels, sumAt(channels, p)), engine.LeastLevelFactor)
	if squared {
		return value
	}
	return square(value)
}
