package engine_test

import (
	"math"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
)

func TestApplyEqualsTheRootPackagesPath(t *testing.T) {
	src := conformance.Pattern(planar.Shape{Width: 70, Height: 41, Depth: 1, Channels: 3}, 1)
	src.Type = planar.Float32
	filters := []string{"noise:sigma=5%", "denoise", "perona-malik:steps=2"}
	want := conformance.Apply(t, cpuref.Backend{}, src, filters...)
	if _, err := engine.Apply(t.Context(), cpuref.Backend{}, engine.Image{Width: 70, Height: 41, Channels: 3, Data: src.Data}, filters...); err != nil {
		t.Fatal(err)
	}
	conformance.Compare(t, src, 0, want)
}

func TestApplyNamesWhatIsWrong(t *testing.T) {
	for want, image := range map[string]engine.Image{
		"is empty":        {},
		"needs 3 samples": {Width: 3, Data: []float32{1}},
		"not finite":      {Width: 2, Data: []float32{1, float32(math.NaN())}},
	} {
		if _, err := engine.Apply(t.Context(), cpuref.Backend{}, image, "heat"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
