package job_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

func TestTheProgramsAddTheFlagThatMends(t *testing.T) {
	chain, _ := filter.ParseChain("coherence-shock")
	_, grey := chain.Outline(filter.NewSpace(planar.Shape{Width: 2, Height: 2, Depth: 2, Channels: 1}, [3]float64{}))
	_, colour := chain.Outline(filter.NewSpace(planar.Shape{Width: 2, Height: 2, Depth: 2, Channels: 3}, [3]float64{}))
	for want, err := range map[string]error{
		"add --axes yx to filter it slice by slice": grey, "add --axes yxc to": colour, "raise --memory": memory.ErrBudget, "lower --memory": memory.ErrRefused,
	} {
		if got := job.WithRemedy(err); strings.Contains(err.Error(), "--") || !strings.Contains(got.Error(), want) || !errors.Is(got, err) {
			t.Errorf("%v became %v, want %q", err, got, want)
		}
	}
}
