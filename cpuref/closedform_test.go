package cpuref_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
)

func TestClosedFormRefusesWhatHasNoUniqueSolution(t *testing.T) {
	for _, c := range []struct {
		signal []float64
		time   float64
		want   string
	}{
		{[]float64{0, 1, 3, 5, 6}, 1, "sample 2 lies on a straight slope"},
		{[]float64{0, 0, math.Inf(1)}, 1, "sample 2 is +Inf"},
		{[]float64{0, math.NaN(), 1}, 1, "sample 1 is NaN"},
		{[]float64{0, 1}, -1, "the time cannot be -1"},
		{[]float64{0, 1}, math.NaN(), "the time cannot be NaN"},
	} {
		if _, err := cpuref.ShockClosedForm(c.signal, c.time); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v at time %v gave %v, want %q", c.signal, c.time, err, c.want)
		}
	}
}

func TestClosedFormMovesEachSampleTowardsItsExtremum(t *testing.T) {
	// The flat samples at either end are extrema, which the closed form allows.
	signal := []float64{0, 0, 1, 9, 10, 10}
	for _, time := range []float64{0, 1, 1e6} {
		left := math.Exp(-time)
		want := []float64{0, 0, left, 10 - left, 10, 10}
		got, err := cpuref.ShockClosedForm(signal, time)
		if err != nil || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("time %v gave %v, %v; want %v", time, got, err, want)
		}
	}
}
