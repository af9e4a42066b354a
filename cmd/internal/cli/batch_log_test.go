package cli

import (
	"testing"
	"time"
)

func TestProgressTellsRateAndTimeLeft(t *testing.T) {
	for want, got := range map[string]string{
		"900 of 1000 files":                        describeProgress(900, 1000, 900, 0, time.Second),
		"920 of 1000 files, 2.0 files/s, 40s left": describeProgress(920, 1000, 920, 20, 10*time.Second),
		"0 of 2 files, 120.0 s/file, 3m0s left":    describeProgress(0, 2, 0.5, 0.5, time.Minute),
	} {
		if got != want {
			t.Errorf("got %q, not %q", got, want)
		}
	}
}
