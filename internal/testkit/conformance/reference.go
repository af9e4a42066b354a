package conformance

import (
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// CheckReference is the part of Run that compares a backend with the reference.
func CheckReference(t *testing.T, backend engine.Backend, agreement Agreement) {
	rows, geometries := filterCases, 3
	if agreement == WithinTolerance {
		// Compiling shaders takes most of the time.
		rows, geometries = Some(t, len(rows)/2, rows), 1
	}
	for _, row := range rows {
		t.Run(row.filter, func(t *testing.T) {
			for _, geometry := range Some(t, geometries, row.images) {
				src := Pattern(geometry.Shape, 1)
				if src.Spacing = geometry.spacing; row.holes {
					src = punched(src)
				}
				if row.stepwise && agreement == WithinTolerance {
					row.checkStepwise(t, backend, src)
				} else {
					row.checkWhole(t, backend, src, agreement)
				}
			}
		})
	}
}

// withSteps sets a filter's count of steps, if it has one.
func withSteps(t *testing.T, text string, steps int) string {
	chosen, err := filter.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.ContainsFunc(chosen.Params, func(p *filter.Param) bool { return p.Name == "steps" }) {
		return text
	}
	if chosen, err = chosen.With("steps", strconv.Itoa(steps)); err != nil {
		t.Fatal(err)
	}
	return chosen.String()
}

func (row filterCase) checkWhole(t *testing.T, backend engine.Backend, src *planar.Image, agreement Agreement) {
	for steps, share := range map[int]float64{1: oneStepTolerance, 50: fiftyStepsTolerance} {
		if agreement == BitForBit {
			share = 0
		}
		filter := withSteps(t, row.filter, steps)
		Compare(t, Apply(t, backend, src, filter), share*testRange, referenceResult(t, src, filter))
	}
}

func (row filterCase) checkStepwise(t *testing.T, backend engine.Backend, src *planar.Image) {
	const steps = 9
	oneStep := withSteps(t, row.filter, 1)
	state, own := src, src
	for range steps {
		wanted := []*planar.Image{Apply(t, reference, state, oneStep)}
		for _, nearby := range row.nearby {
			wanted = append(wanted, Apply(t, reference, state, withSteps(t, nearby, 1)))
		}
		Compare(t, Apply(t, backend, state, oneStep), oneStepTolerance*testRange, wanted...)
		state, own = wanted[0], Apply(t, backend, own, oneStep)
	}
	// Fused steps are held to the backend's own single ones, which round alike.
	if fused := withSteps(t, row.filter, steps); fused != oneStep {
		Compare(t, Apply(t, backend, src, fused), 0, own)
	}
}

type referenceKey struct {
	geometry
	filter string
}

// referenceResults spares each further backend of a test binary the slow reference.
var referenceResults sync.Map

func referenceResult(t *testing.T, src *planar.Image, filter string) *planar.Image {
	key := referenceKey{geometry{src.Shape, src.Spacing}, filter}
	result, found := referenceResults.Load(key)
	if !found {
		result = Apply(t, reference, src, filter)
		referenceResults.Store(key, result)
	}
	return result.(*planar.Image)
}
