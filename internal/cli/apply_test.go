package cli

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/internal/cpuref"
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/job"
)

// failingDevice fails so many times, and then works.
type failingDevice struct {
	engine.Backend
	fault    error
	failures int
	auto     bool
}

func (d *failingDevice) For(float64) (engine.Backend, error) { return d, nil }
func (d *failingDevice) CPU() (engine.Backend, error)        { return d.Backend, nil }
func (d *failingDevice) MayFallBack() bool                   { return d.auto }

func (d *failingDevice) Open(grid engine.Grid) (engine.Session, error) {
	if d.failures--; d.failures >= 0 {
		return nil, d.fault
	}
	return d.Backend.Open(grid)
}

func TestApplyStartsAgainAfterADeviceFails(t *testing.T) {
	for _, c := range []struct {
		name           string
		device         failingDevice
		smaller, onCPU int
		want           error
	}{
		{"short of memory", failingDevice{fault: engine.ErrDeviceMemory, failures: 2}, 2, 0, nil},
		{"without memory", failingDevice{fault: engine.ErrDeviceMemory, failures: 99}, memoryRetries, 0, engine.ErrDeviceMemory},
		{"without memory, under auto", failingDevice{fault: engine.ErrDeviceMemory, failures: 99, auto: true}, memoryRetries, 1, nil},
		{"lost", failingDevice{fault: engine.ErrDeviceLost, failures: 1}, 0, 0, engine.ErrDeviceLost},
		{"lost, under auto", failingDevice{fault: engine.ErrDeviceLost, failures: 1, auto: true}, 0, 1, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			directory, checkIntact := newWorkplace(t)
			chain, err := engine.ParseChain("heat:steps=1")
			if err != nil {
				t.Fatal(err)
			}
			request := job.Request{Settings: job.Settings{Chain: chain}, Input: filepath.Join(directory, "camera.png"), Output: filepath.Join(directory, "out.png")}
			work, err := job.Open(t.Context(), request)
			if err != nil {
				t.Fatal(err)
			}
			defer work.Close()
			var warnings strings.Builder
			command := new(cobra.Command)
			command.SetContext(t.Context())
			command.SetErr(&warnings)
			c.device.Backend = cpuref.Backend{}

			if _, err = new(applyFlags).filter(command, work, &c.device, nil); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
			if said := warnings.String(); strings.Count(said, "smaller tiles") != c.smaller || strings.Count(said, "on the CPU") != c.onCPU {
				t.Errorf("the warnings are %q", said)
			}
			if c.want != nil {
				checkIntact()
			} else if written, _ := os.ReadFile(request.Output); !strings.HasPrefix(string(written), "\x89PNG") {
				t.Error("the output was not written")
			}
		})
	}
}
