package devices

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/host"
	"github.com/pdefilter/pdefilter/internal/sys/egl"
)

// machine is all that the choice of device depends on.
type machine struct {
	root      string
	lookupEnv func(name string) (string, bool)
	// access tries a device file for reading and writing.
	access  func(path string) error
	devices func() ([]egl.Device, error)
	open    func(egl.Device, host.Options) (engine.Backend, error)
}

func thisMachine() machine {
	return machine{root: "/", lookupEnv: os.LookupEnv, access: access, devices: egl.Devices, open: openDevice}
}

func openDevice(device egl.Device, options host.Options) (engine.Backend, error) {
	options.Software = device.Software
	return host.OpenOn(host.Context(device.Context()), options)
}

// access opens the file, since a cgroup's refusal does not show in its mode.
func access(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return file.Close()
}

// read returns a small file's text, or nothing.
func (m machine) read(path ...string) string {
	text, _ := os.ReadFile(filepath.Join(m.root, filepath.Join(path...)))
	return strings.TrimSpace(string(text))
}

// glob returns the paths that match, as the machine itself would name them.
func (m machine) glob(pattern string) []string {
	paths, _ := fs.Glob(os.DirFS(m.root), strings.TrimPrefix(pattern, "/"))
	for i := range paths {
		paths[i] = "/" + paths[i]
	}
	return paths
}

// PCI vendors, as the kernel prints them.
const (
	nvidia = "0x10de"
	amd    = "0x1002"
	intel  = "0x8086"
)

// card is what the kernel tells of the GPU behind a device file.
type card struct {
	vendor, model, uniqueID string
	// slot is the PCI address, or else the file: equal slots are one GPU.
	slot string
	// integrated marks a GPU that shares the processor's memory.
	integrated bool
}

func (m machine) card(node string) card {
	if node == "" {
		return card{}
	}
	dir := filepath.Join("sys/class/drm", filepath.Base(node), "device")
	c := card{vendor: m.read(dir, "vendor"), model: m.read(dir, "device"), uniqueID: m.read(dir, "unique_id"), slot: node}
	for line := range strings.Lines(m.read(dir, "uevent")) {
		if slot, found := strings.CutPrefix(strings.TrimSpace(line), "PCI_SLOT_NAME="); found {
			c.slot = slot
		}
	}
	// Intel puts its own on the root bus. AMD names a maker only for memory that is on a card.
	memory, _ := strconv.ParseInt(m.read(dir, "mem_info_vram_total"), 10, 64)
	c.integrated = c.vendor == intel && strings.Contains(c.slot, ":00:") || c.vendor == amd && memory > 0 && m.read(dir, "mem_info_vram_vendor") == "" && memory <= 4<<30
	return c
}

// nodeRefusal says why this process cannot use a render node.
func (m machine) nodeRefusal(node string) error {
	switch err := m.access(filepath.Join(m.root, node)); {
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("no permission on %s; join the group that owns it (usually render), or ask the scheduler for this GPU", node)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s is missing; pass it into the container with --device", node)
	default:
		return err
	}
}

// candidate is an OpenGL device that may be tried.
type candidate struct {
	egl.Device
	card
	number int
	// refusal says why it must not be.
	refusal error
}

// candidates numbers the devices: NVIDIA's in CUDA's order, other GPUs by slot, then software.
func (m machine) candidates() ([]candidate, error) {
	devices, err := m.devices()
	if err != nil {
		return nil, err
	}
	list := make([]candidate, len(devices))
	for i, device := range devices {
		list[i] = candidate{Device: device, card: m.card(device.Node)}
		if device.NVIDIA {
			list[i].vendor = nvidia
		}
	}
	slices.SortStableFunc(list, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.rank(), b.rank()), cmp.Compare(uint(a.CUDA), uint(b.CUDA)), cmp.Compare(a.slot, b.slot))
	})
	for i := range list {
		c := &list[i]
		c.number = i
		// NVIDIA's driver needs no render node.
		if c.NVIDIA || c.Node == "" {
			continue
		}
		if twin := slices.IndexFunc(list, func(o candidate) bool { return o.NVIDIA && o.slot == c.slot }); twin >= 0 {
			c.refusal = fmt.Errorf("it is device %d again, seen through another driver", twin)
		} else {
			c.refusal = m.nodeRefusal(c.Node)
		}
	}
	m.applyGrants(list)
	return list, nil
}

func (c candidate) rank() int {
	switch {
	case c.NVIDIA:
		return 0
	case c.Software:
		return 2
	}
	return 1
}

// preferred puts cards before integrated GPUs, and leaves their numbers alone.
func preferred(list []candidate) []candidate {
	order := func(c candidate) int {
		if c.integrated && !c.NVIDIA {
			return 2*c.rank() + 1
		}
		return 2 * c.rank()
	}
	return slices.SortedStableFunc(slices.Values(list), func(a, b candidate) int { return order(a) - order(b) })
}
