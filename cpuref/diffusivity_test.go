package cpuref

import (
	"math"
	"testing"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func TestExp2MinusIsCloseAndNeverAboveOne(t *testing.T) {
	if got := exp2Minus(0); got != 1 {
		t.Errorf("2^0 is %v", got)
	}
	for x := float32(1e-9); x < filter.Exp2Cutoff; x *= 1.0001 {
		if got := exp2Minus(x); got > 1 || math.Abs(float64(got)*math.Exp2(float64(x))-1) > 6e-7 {
			t.Fatalf("2^-%v is %v", x, got)
		}
	}
	if got := exp2Minus(float32(math.Inf(1))); got <= 0 || got > 1e-34 {
		t.Errorf("2^-inf is %v", got)
	}
}
