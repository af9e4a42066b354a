package cli

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// failingDevice fails so many times, and then works.
type failingDevice struct {
	engine.Backend
	fault    error
	failures int
	auto     bool
}

func (*failingDevice) Seconds(planar.Grid, []filter.Span) float64 { return -1 }

func (d *failingDevice) Open(grid planar.Grid) (engine.Session, error) {
	if d.failures--; d.failures >= 0 {
		return nil, d.fault
	}
	return d.Backend.Open(grid)
}

func TestApplyStartsAgainAfterADeviceFails(t *testing.T) {
	for _, c := range []struct {
		name         string
		device       failingDevice
		again, onCPU int
		want         error
	}{
		{"short of memory", failingDevice{fault: engine.ErrDeviceMemory, failures: 2}, 2, 0, nil},
		{"without memory", failingDevice{fault: engine.ErrDeviceMemory, failures: 99}, 3, 0, engine.ErrDeviceMemory},
		{"without memory, under auto", failingDevice{fault: engine.ErrDeviceMemory, failures: 99, auto: true}, 3, 1, nil},
		{"a bad driver", failingDevice{fault: engine.ErrDriver, failures: 99}, 1, 0, engine.ErrDriver},
		{"a bad driver, under auto", failingDevice{fault: engine.ErrDriver, failures: 99, auto: true}, 1, 1, nil},
		{"lost once", failingDevice{fault: engine.ErrDeviceLost, failures: 1}, 1, 0, nil},
		{"lost", failingDevice{fault: engine.ErrDeviceLost, failures: 99}, 2, 0, engine.ErrDeviceLost},
		{"lost, under auto", failingDevice{fault: engine.ErrDeviceLost, failures: 99, auto: true}, 2, 1, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			directory, checkIntact := newWorkplace(t)
			chain, err := filter.ParseChain("heat:steps=1")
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
			gpu := devices.GPU{Backend: &c.device, Reopen: func() (engine.Backend, error) { return &c.device, nil }}
			options := devices.Options{Backend: devices.GL, GPUs: func(int) ([]devices.GPU, error) { return []devices.GPU{gpu}, nil }}
			if c.device.auto {
				options.Backend = devices.Auto
			}
			pool, _ := devices.New(options)
			defer pool.Close()
			if _, err := pool.OpenAll(); err != nil {
				t.Fatal(err)
			}

			if _, err = new(applyFlags).filter(command, work, pool, nil); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
			if said := warnings.String(); strings.Count(said, "trying again") != c.again || strings.Count(said, "to the CPU") != c.onCPU {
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
