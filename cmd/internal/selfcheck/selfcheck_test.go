package selfcheck

import (
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// spoiling is the reference with its last sample off by one.
type spoiling struct{ cpuref.Backend }

type spoilingSession struct {
	engine.Session
	dst [][]float32
}

func (b spoiling) Open(grid planar.Grid) (engine.Session, error) {
	session, err := b.Backend.Open(grid)
	return &spoilingSession{Session: session}, err
}

func (s *spoilingSession) Load(src, dst [][]float32, origin [3]int) error {
	s.dst = dst
	return s.Session.Load(src, dst, origin)
}

func (s *spoilingSession) Store() error {
	err := s.Session.Store()
	s.dst[0][len(s.dst[0])-1]++
	return err
}

func TestOneWrongSampleFailsUnlessTheFilterSwitches(t *testing.T) {
	cases, err := Cases(t.Context())
	if err != nil || len(cases) < len(filter.Definitions()) {
		t.Fatalf("%d cases, error %v", len(cases), err)
	}
	for _, c := range cases {
		if sound := c.Run(t.Context(), devices.Leanest()); sound.Problem != "" || sound.Distance != 0 {
			t.Errorf("the CPU gave %+v", sound)
		}
		if spoilt := c.Run(t.Context(), spoiling{}); (spoilt.Problem == "") != (c.filter.Switches || c.filter.Name == "copy") {
			t.Errorf("a wrong sample gave %+v", spoilt)
		}
	}
}
