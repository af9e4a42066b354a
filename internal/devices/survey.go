package devices

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/engine"
)

// Entry is a place where jobs run, or would.
type Entry struct {
	engine.Device
	// Number is what Options.Device takes, or −1 where that does not apply.
	Number int
	// Problem says why nothing can run here, and the remedy. It is empty where jobs can.
	Problem string
	// Default marks where Auto sends a large job.
	Default bool
}

// Report is what can run on this machine, and why the rest cannot.
type Report struct {
	Entries []Entry
	// Hints name faults of the set-up that keep a GPU out of Entries or out of use.
	Hints []string
}

// Survey tries every backend and every granted device.
func (p *Pool) Survey() Report {
	report := Report{Entries: p.surveyGL(), Hints: p.machine.hints()}
	for _, name := range []string{CPU, Ref} {
		report.Entries = append(report.Entries, Entry{Device: choice{backend: name, threads: p.threads}.openCPU().Device(), Number: -1})
	}
	if best := slices.IndexFunc(report.Entries, func(e Entry) bool { return e.Problem == "" && !e.Software }); best >= 0 {
		report.Entries[best].Default = true
	}
	slices.SortStableFunc(report.Entries, func(a, b Entry) int { return cmp.Compare(uint(a.Number), uint(b.Number)) })
	return report
}

func (p *Pool) surveyGL() []Entry {
	candidates, err := p.machine.candidates()
	if err != nil {
		return []Entry{{Device: engine.Device{Backend: GL, Name: "OpenGL"}, Number: -1, Problem: err.Error()}}
	}
	var entries []Entry
	for _, c := range preferred(candidates) {
		gpu, err := p.open(c)
		entries = append(entries, inspect(gpu, err, engine.Device{Backend: GL, Name: c.label(), Software: c.Software}))
	}
	return entries
}

// inspect describes and closes a gpu. One that did not open is described as unopened.
func inspect(gpu GPU, err error, unopened engine.Device) Entry {
	entry := Entry{Device: unopened, Number: gpu.Number}
	if err == nil {
		entry.Device = gpu.Device()
		err = gpu.Close()
	}
	if err != nil {
		entry.Problem = err.Error()
	}
	return entry
}

// label names a device that has no context to ask.
func (c candidate) label() string {
	if c.Software {
		return "Mesa"
	}
	vendor := map[string]string{nvidia: "NVIDIA ", amd: "AMD ", intel: "Intel "}[c.vendor]
	if c.slot == "" {
		return vendor + "GPU"
	}
	return vendor + "GPU at " + c.slot
}

// computeOnly names AMD's cards that have no graphics engine, by PCI device.
var computeOnly = map[string]string{
	"0x738c": "MI100", "0x738e": "MI100", "0x7408": "MI250X", "0x740c": "MI250", "0x740f": "MI210",
	"0x74a0": "MI300A", "0x74a1": "MI300X", "0x74a2": "MI308X", "0x74a5": "MI325X", "0x75a0": "MI350X", "0x75a3": "MI355X",
}

func (m machine) hints() []string {
	hints := m.nvidiaHints()
	devices, _ := m.candidates() // Survey reports the error.
	for _, node := range m.glob("/dev/dri/renderD*") {
		card := m.card(node)
		listed := slices.ContainsFunc(devices, func(c candidate) bool { return c.slot == card.slot })
		if model := computeOnly[card.model]; card.vendor == amd && model != "" {
			hints = append(hints, fmt.Sprintf("the AMD Instinct %s at %s is compute-only and has no OpenGL; use the cpu backend", model, card.slot))
		} else if !listed && card.vendor != nvidia {
			if err := m.nodeRefusal(node); err != nil {
				hints = append(hints, err.Error())
			}
		}
	}
	return hints
}

func (m machine) nvidiaHints() []string {
	var hints []string
	cuda, _ := m.lookupEnv("CUDA_VISIBLE_DEVICES")
	container, _ := m.lookupEnv("NVIDIA_VISIBLE_DEVICES")
	if strings.Contains(cuda+container, "MIG-") || m.glob("/proc/driver/nvidia/capabilities/gpu*/mig/gi*") != nil {
		hints = append(hints, "a MIG slice has no OpenGL; ask for a whole GPU with MIG turned off, or use the cpu backend")
	}
	if m.glob("/dev/nvidia[0-9]*") == nil {
		return hints
	}
	capabilities, set := m.lookupEnv("NVIDIA_DRIVER_CAPABILITIES")
	graphics := slices.ContainsFunc(strings.Split(capabilities, ","), func(c string) bool { return c == "graphics" || c == "all" })
	if (set || container != "") && !graphics {
		hints = append(hints, "this container has NVIDIA's driver without OpenGL; start it with NVIDIA_DRIVER_CAPABILITIES=graphics,compute,utility")
	}
	if !slices.ContainsFunc(m.vendorFiles(), func(path string) bool { return strings.Contains(m.read(path), "libEGL_nvidia") }) {
		hints = append(hints, `no glvnd vendor file names NVIDIA's driver; write {"file_format_version":"1.0.0","ICD":{"library_path":"libEGL_nvidia.so.0"}} to /usr/share/glvnd/egl_vendor.d/10_nvidia.json`)
	}
	return hints
}

// vendorFiles are those in which glvnd looks for EGL drivers.
func (m machine) vendorFiles() []string {
	if files, set := m.lookupEnv("__EGL_VENDOR_LIBRARY_FILENAMES"); set {
		return strings.Split(files, ":")
	}
	dirs, set := m.lookupEnv("__EGL_VENDOR_LIBRARY_DIRS")
	if !set {
		dirs = "/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d"
	}
	var files []string
	for dir := range strings.SplitSeq(dirs, ":") {
		files = append(files, m.glob(strings.TrimSuffix(dir, "/")+"/*.json")...)
	}
	return files
}
