package missing_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
)

var nan = float32(math.NaN())

func fill(rule missing.Rule, planes ...[]float32) *missing.Holes {
	holes := new(missing.Holes)
	holes.Find(rule, planar.Shape{Width: len(planes[0]), Height: 1, Depth: 1, Channels: 1}.Grid(), planes)
	holes.Fill(planes)
	return holes
}

func TestHolesTakeTheNearestValuesAndComeBack(t *testing.T) {
	signal := []float32{nan, 10, -1, float32(math.Inf(1)), 999, 20, 30}
	before := slices.Clone(signal)
	holes := fill(missing.Rule{Float: true, NoData: new(-1.0), Alpha: true}, signal, []float32{1, 1, 1, 1, 0, 1, 1})
	if want := []float32{10, 10, 10, 15, 20, 20, 30}; !slices.Equal(signal, want) || holes.Missing != 4 || holes.Range() != 20 {
		t.Errorf("%v with %d missing and a range of %v, want %v", signal, holes.Missing, holes.Range(), want)
	}
	holes.Restore([][]float32{signal})
	if !slices.EqualFunc(signal, before, func(a, b float32) bool { return math.Float32bits(a) == math.Float32bits(b) }) {
		t.Errorf("restored as %v", signal)
	}
}

func TestWideHoleFollowsItsOwnSides(t *testing.T) {
	signal := slices.Repeat([]float32{nan}, 5000)
	signal[0], signal[4999] = 10, 90
	if fill(missing.Rule{Float: true}, signal); signal[30] != 10 || signal[4970] != 90 || slices.Min(signal) != 10 || slices.Max(signal) != 90 {
		t.Errorf("%v and %v near the ends, within %v and %v", signal[30], signal[4970], slices.Min(signal), slices.Max(signal))
	}
}

func TestNothingValid(t *testing.T) {
	signal := []float32{nan, nan}
	if holes := fill(missing.Rule{Float: true}, signal); !slices.Equal(signal, []float32{0, 0}) || holes.Range() != 0 {
		t.Errorf("%v with a range of %v", signal, holes.Range())
	}
}
