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

// RoundValues lists about so many round numbers in a range, no closer than least.
func RoundValues(from, to, count, least float64) []float64 {
	rough := max((to-from)/max(count, 1), least)
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range [...]float64{2, 2.5, 2} {
		if step < rough {
			step *= factor
		}
	}
	var values []float64
	// Adding zero turns −0 into 0.
	for n := math.Ceil(from / step); n*step <= to && len(values) <= int(count)+1; n++ {
		values = append(values, n*step+0)
	}
	return values
}

// ticks gives about so many round values at most. On a short log axis they are 1, 2 and 5 times a power of ten.
func (a *axis) ticks(most int) (ticks []tick) {
	values := RoundValues(a.lo, a.hi, float64(max(most, 2)), 0)
	switch decades := a.hi - a.lo; {
	case !a.log:
	case decades < 0.7:
		values = RoundValues(math.Pow(10, a.lo), math.Pow(10, a.hi), float64(max(most, 2)), 0)
	case 3*decades <= float64(most):
		values = nil
		for power := math.Pow(10, math.Floor(a.lo)); math.Log10(power) <= a.hi; power *= 10 {
			values = append(values, power, 2*power, 5*power)
		}
	default:
		values = RoundValues(a.lo, a.hi, float64(max(most, 2)), 1)
		for i, exponent := range values {
			values[i] = math.Pow(10, exponent)
		}
	}
	for _, value := range values {
		if place := a.place(value); place >= 0 && place <= 1 {
			ticks = append(ticks, tick{place, label(value, 9)})
		}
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
