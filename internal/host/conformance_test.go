//go:build linux && cgo

package host

import (
	"testing"

	"github.com/pdefilter/pdefilter/internal/conformance"
	"github.com/pdefilter/pdefilter/internal/host/egl"
	"github.com/pdefilter/pdefilter/internal/shaders"
)

// openBackend opens the first device that works. Without one the test fails.
func openBackend(t testing.TB, options Options) *backend {
	t.Helper()
	if options.CacheDir == "" {
		options.CacheDir = t.TempDir()
	}
	devices, err := egl.Devices()
	for _, device := range devices {
		opened, openErr := Open(device, options)
		if err = openErr; err == nil {
			t.Cleanup(func() {
				if err := opened.Close(); err != nil {
					t.Error(err)
				}
			})
			return opened.(*backend)
		}
	}
	t.Fatalf("no OpenGL context: %v", err)
	return nil
}

func TestConformance(t *testing.T) {
	for _, schedule := range shaders.Schedules() {
		t.Run(string(schedule), func(t *testing.T) {
			t.Parallel()
			conformance.Run(t, openBackend(t, Options{Schedule: schedule}), conformance.WithinTolerance)
		})
	}
}
