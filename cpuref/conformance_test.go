package cpuref_test

import (
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
)

func TestConformance(t *testing.T) {
	conformance.Run(t, cpuref.Backend{}, conformance.BitForBit)
}
