package plot

import (
	"math"
	"strconv"
)

// axis maps values to the interval from 0 to 1. On a log axis, lo and hi are exponents of ten.
type axis struct {
	lo, hi float64
	log    bool
}

func newAxis(log bool) axis { return axis{lo: math.Inf(1), hi: math.Inf(-1), log: log} }

// scaled is NaN for a value that the axis cannot show.
func (a *axis) scaled(v float64) float64 {
	if a.log {
		v = math.Log10(v)
	}
	if math.IsInf(v, 0) {
		return math.NaN()
	}
	return v
}

func (a *axis) include(v float64) {
	if v = a.scaled(v); !math.IsNaN(v) {
		a.lo, a.hi = min(a.lo, v), max(a.hi, v)
	}
}

// widen adds a margin. It gives a level curve room, so that rounding does not look like change.
func (a *axis) widen(share float64) {
	if a.lo > a.hi {
		a.lo, a.hi = 0, 1
	}
	const leastRelativeSpan = 1e-5
	margin, size := share*(a.hi-a.lo), max(math.Abs(a.lo), math.Abs(a.hi))
	if size == 0 {
		margin = 1
	} else if a.hi-a.lo < leastRelativeSpan*size {
		margin = size / 100
	}
	a.lo, a.hi = a.lo-margin, a.hi+margin
}

func (a *axis) place(v float64) float64 { return (a.scaled(v) - a.lo) / (a.hi - a.lo) }

type tick struct {
	place float64
	label string
}

// ticks gives no more than about so many round values.
func (a *axis) ticks(most int) []tick {
	rough := (a.hi - a.lo) / float64(max(most, 2))
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range [...]float64{1, 2, 5, 10} {
		if step*factor >= rough {
			step *= factor
			break
		}
	}
	digits := 9
	if a.log {
		digits = 3
		if a.hi-a.lo >= 1.5 {
			step = max(step, 1)
		}
	}
	var ticks []tick
	for k := math.Ceil(a.lo / step); k*step <= a.hi; k++ {
		value := k * step
		if a.log {
			value = math.Pow(10, value)
		}
		ticks = append(ticks, tick{(k*step - a.lo) / (a.hi - a.lo), label(value, digits)})
	}
	return ticks
}

// label rounds to so many digits, and writes the shortest form.
func label(value float64, digits int) string {
	if value == 0 {
		return "0"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	if size := math.Abs(rounded); size >= 1e-4 && size < 1e7 {
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return strconv.FormatFloat(rounded, 'g', -1, 64)
}
