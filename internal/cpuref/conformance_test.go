package cpuref_test

import (
	"testing"

	"github.com/pdefilter/pdefilter/internal/conformance"
	"github.com/pdefilter/pdefilter/internal/cpuref"
)

func TestConformance(t *testing.T) {
	conformance.Run(t, cpuref.Backend{}, conformance.BitForBit)
}
