package bench

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// BreakEven tells from which size an open OpenGL context, with its upload and
// download, is faster than the cpu backend.
type BreakEven struct {
	Filters  []string `json:"filters"`
	Axes     int      `json:"axes"`
	Channels int      `json:"channels"`
	Backend  string   `json:"backend"`
	// Smallest and Largest are the pixel counts that were measured.
	Smallest int `json:"smallest_pixels"`
	Largest  int `json:"largest_pixels"`
	// Pixels is nil if the cpu backend is the faster at Largest, Smallest if it
	// never is, and else interpolated between two measured sizes.
	Pixels *int `json:"pixels"`
}

// duel is the time of OpenGL over that of the cpu backend at one size.
type duel struct {
	pixels int
	ratio  float64
}

// breakEven covers each chain that was measured at several sizes of one kind.
func breakEven(report *Report) []BreakEven {
	type kind struct {
		chain, backend string
		axes, channels int
	}
	var kinds []kind
	duels, filters := map[kind][]duel{}, map[kind][]string{}
	for _, c := range report.Cases {
		for _, backend := range report.Backends {
			gl, cpu := c.timing(backend.Label), c.timing("cpu")
			if backend.Backend != "gl" || gl == nil || cpu == nil {
				continue
			}
			grid := planar.Shape(c.Shape).Grid()
			k := kind{c.chain(), backend.Label, grid.Axes, grid.Channels}
			if duels[k] == nil {
				kinds, filters[k] = append(kinds, k), c.Filters
			}
			duels[k] = append(duels[k], duel{grid.Pixels(), gl.Total.Median / cpu.Total.Median})
		}
	}
	found := []BreakEven{}
	for _, k := range kinds {
		series := slices.SortedFunc(slices.Values(duels[k]), func(a, b duel) int { return cmp.Compare(a.pixels, b.pixels) })
		if smallest, largest := series[0].pixels, series[len(series)-1].pixels; smallest < largest {
			found = append(found, BreakEven{
				Filters: filters[k], Axes: k.axes, Channels: k.channels, Backend: k.backend,
				Smallest: smallest, Largest: largest, Pixels: crossing(series),
			})
		}
	}
	return found
}

// crossing finds where the ratio falls below 1 for good, on logarithmic axes.
func crossing(series []duel) *int {
	first := len(series)
	for first > 0 && series[first-1].ratio < 1 {
		first--
	}
	switch first {
	case len(series):
		return nil
	case 0:
		return &series[0].pixels
	}
	lost, won := series[first-1], series[first]
	share := math.Log(lost.ratio) / math.Log(lost.ratio/won.ratio)
	return new(int(math.Round(float64(lost.pixels) * math.Pow(float64(won.pixels)/float64(lost.pixels), share))))
}

func (b BreakEven) sentence(backend string) string {
	size := func(pixels int) string {
		side := fmt.Sprintf("%.0f", math.Pow(float64(pixels), 1/float64(b.Axes)))
		return strings.Join(slices.Repeat([]string{side}, b.Axes), "x")
	}
	subject := strings.Join(b.Filters, " + ")
	if b.Channels > 1 {
		subject += fmt.Sprintf(", %d channels", b.Channels)
	}
	switch {
	case b.Pixels == nil:
		return fmt.Sprintf("%s: none; cpu is still faster than %s at the size of %s", subject, backend, size(b.Largest))
	case *b.Pixels == b.Smallest:
		return fmt.Sprintf("%s: %s is already faster than cpu at the size of %s", subject, backend, size(b.Smallest))
	}
	return fmt.Sprintf("%s: %s is faster than cpu from about the size of %s", subject, backend, size(*b.Pixels))
}
