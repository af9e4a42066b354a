package devices

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/host"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/sys/egl"
)

// fake is a machine whose files lie in a directory, and whose backends only count.
type fake struct {
	t       *testing.T
	root    string
	env     map[string]string
	devices []egl.Device
	// denied are nodes without permission, and broken the labels of devices that give no context.
	denied, broken map[string]bool
	// rasterisers are the labels of devices that turn out to be software once they have a context.
	rasterisers map[string]bool
	opened      []*fakeBackend
}

type fakeBackend struct {
	engine.Backend
	device  engine.Device
	options host.Options
	closed  bool
}

func (b *fakeBackend) Device() engine.Device { return b.device }

func (*fakeBackend) Open(planar.Grid) (engine.Session, error) { return nil, engine.ErrDeviceLost }

func (*fakeBackend) Seconds(grid planar.Grid, spans []filter.Span) float64 {
	return hopedStepSeconds * float64(grid.Pixels()*filter.CountSteps(spans))
}

func (b *fakeBackend) Close() error {
	b.closed = true
	return nil
}

func newFake(t *testing.T, env map[string]string) *fake {
	return &fake{t: t, root: t.TempDir(), env: env, denied: map[string]bool{}, broken: map[string]bool{}, rasterisers: map[string]bool{}}
}

func (f *fake) write(path, text string) {
	path = filepath.Join(f.root, path)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
		f.t.Fatal(err)
	}
}

// plug puts a card into a slot, and returns its render node.
func (f *fake) plug(slot int, vendor, model string) string {
	name := fmt.Sprint("renderD", 128+slot)
	f.write("dev/dri/"+name, "")
	for file, text := range map[string]string{"vendor": vendor, "device": model, "uevent": fmt.Sprintf("DRIVER=x\nPCI_SLOT_NAME=0000:0%d:00.0", slot)} {
		f.write("sys/class/drm/"+name+"/device/"+file, text+"\n")
	}
	return "/dev/dri/" + name
}

// addNVIDIA adds a GPU labelled "nvidiaN" by its slot.
func (f *fake) addNVIDIA(slot, cuda int) *fake {
	f.devices = append(f.devices, egl.Device{NVIDIA: true, CUDA: cuda, UUID: strings.Repeat(fmt.Sprint(slot), 32), Node: f.plug(slot, nvidia, "0x2204")})
	return f
}

// addMesa adds a GPU labelled "mesaN" by its slot.
func (f *fake) addMesa(slot int, vendor string) *fake {
	f.devices = append(f.devices, egl.Device{CUDA: -1, Node: f.plug(slot, vendor, "0x1234")})
	return f
}

func (f *fake) addSoftware() *fake {
	f.devices = append(f.devices, egl.Device{CUDA: -1, Software: true})
	return f
}

func labelOf(device egl.Device) string {
	var node int
	if _, err := fmt.Sscanf(device.Node, "/dev/dri/renderD%d", &node); err != nil {
		return "software"
	}
	if device.NVIDIA {
		return fmt.Sprint("nvidia", node-128)
	}
	return fmt.Sprint("mesa", node-128)
}

func (f *fake) machine() machine {
	return machine{
		root: f.root,
		lookupEnv: func(name string) (string, bool) {
			value, set := f.env[name]
			return value, set
		},
		access: func(path string) error {
			if f.denied["/dev/dri/"+filepath.Base(path)] {
				return fs.ErrPermission
			}
			return access(path)
		},
		devices: func() ([]egl.Device, error) {
			if f.devices == nil {
				return nil, errors.New("no EGL driver is installed")
			}
			return f.devices, nil
		},
		open: func(device egl.Device, options host.Options) (engine.Backend, error) {
			label := labelOf(device)
			if f.broken[label] {
				return nil, errors.New("its driver does not start")
			}
			backend := &fakeBackend{device: engine.Device{Backend: GL, Name: label, Software: device.Software || f.rasterisers[label]}, options: options}
			f.opened = append(f.opened, backend)
			return backend, nil
		},
	}
}

func (f *fake) pool(options Options) *Pool {
	pool, err := New(options)
	if err != nil {
		f.t.Fatal(err)
	}
	pool.machine = f.machine()
	f.t.Cleanup(func() {
		if err := pool.Close(); err != nil {
			f.t.Error(err)
		}
		for _, backend := range f.opened {
			if !backend.closed {
				f.t.Errorf("%s was left open", backend.device.Name)
			}
		}
	})
	return pool
}

// each names what OpenAll gives, with each device's number, or else its error.
func (f *fake) each(options Options) string {
	pool := f.pool(options)
	defer pool.Close()
	opened, err := pool.OpenAll()
	if err != nil {
		return err.Error()
	}
	var names []string
	for i, backend := range opened {
		if device := backend.Device(); device.Backend == GL {
			names = append(names, fmt.Sprint(pool.slots[i].Number, ":", device.Name))
		} else {
			names = append(names, device.Backend)
		}
	}
	return strings.Join(names, " ")
}
