package devices

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSurveyTellsWhatRunsAndWhyTheRestDoesNot(t *testing.T) {
	f := newFake(t, map[string]string{"CUDA_VISIBLE_DEVICES": "1"}).addSoftware().addNVIDIA(1, 0).addNVIDIA(2, 1).addMesa(3, intel).addMesa(4, intel)
	f.denied["/dev/dri/renderD131"] = true
	if err := os.Remove(filepath.Join(f.root, "dev/dri/renderD132")); err != nil {
		t.Fatal(err)
	}
	want := []struct{ backend, name, problem string }{
		{GL, "NVIDIA GPU at 0000:01:00.0", `CUDA_VISIBLE_DEVICES="1" does not grant it`}, {GL, "nvidia2", ""},
		{GL, "Intel GPU at 0000:03:00.0", "no permission on /dev/dri/renderD131"}, {GL, "Intel GPU", "renderD132 is missing"},
		{GL, "software", ""}, {CPU, "", ""}, {Ref, "", ""},
	}
	entries := f.pool(Options{}).Survey().Entries
	if len(entries) != len(want) {
		t.Fatalf("got %+v", entries)
	}
	for i, e := range entries {
		w := want[i]
		if e.Backend != w.backend || !strings.HasPrefix(e.Name, w.name) || !strings.Contains(e.Problem, w.problem) ||
			(e.Problem == "") != (w.problem == "") || e.Default != (i == 1) {
			t.Errorf("entry %d is %#v, want %+v", i, e, w)
		}
	}
}

func TestWithoutAGPUTheCPUIsTheDefault(t *testing.T) {
	for _, f := range []*fake{newFake(t, nil), newFake(t, nil).addSoftware()} {
		report := f.pool(Options{}).Survey()
		if e := report.Entries; len(e) != 3 || e[0].Default || !e[1].Default || e[1].Backend != CPU || (e[0].Problem == "") != e[0].Software || report.Hints != nil {
			t.Errorf("got %#v", report)
		}
	}
}

func TestHints(t *testing.T) {
	const vendorFile = "usr/share/glvnd/egl_vendor.d/10_nvidia.json"
	driver := func(f *fake) {
		f.write("dev/nvidia0", "")
		f.write(vendorFile, `{"ICD":{"library_path":"libEGL_nvidia.so.0"}}`)
	}
	type env = map[string]string
	for _, c := range []struct {
		env   env
		setUp func(*fake)
		want  string
	}{
		{nil, driver, ""},
		{env{"NVIDIA_DRIVER_CAPABILITIES": "compute,graphics"}, driver, ""},
		{env{"NVIDIA_VISIBLE_DEVICES": "all", "NVIDIA_DRIVER_CAPABILITIES": "all"}, driver, ""},
		{env{"NVIDIA_DRIVER_CAPABILITIES": "compute,utility"}, driver, "NVIDIA_DRIVER_CAPABILITIES=graphics"},
		{env{"NVIDIA_VISIBLE_DEVICES": "all"}, driver, "NVIDIA_DRIVER_CAPABILITIES=graphics"},
		{nil, func(f *fake) { f.write("dev/nvidia0", "") }, "no glvnd vendor file"},
		{env{"__EGL_VENDOR_LIBRARY_DIRS": "/elsewhere"}, driver, "no glvnd vendor file"},
		{env{"__EGL_VENDOR_LIBRARY_FILENAMES": "/" + vendorFile}, driver, ""},
		{env{"CUDA_VISIBLE_DEVICES": "MIG-1234"}, driver, "MIG slice"},
		{nil, func(f *fake) { f.write("proc/driver/nvidia/capabilities/gpu0/mig/gi1/access", "") }, "MIG slice"},
		{nil, func(f *fake) { f.plug(1, amd, "0x74a1") }, "MI300X at 0000:01:00.0 is compute-only"},
		{nil, func(f *fake) { f.denied[f.plug(1, amd, "0x1234")] = true }, "no permission on /dev/dri/renderD129"},
		{nil, func(f *fake) { f.denied[f.plug(1, nvidia, "0x2204")] = true }, ""},
	} {
		f := newFake(t, c.env).addSoftware()
		c.setUp(f)
		hints := f.machine().hints()
		if c.want == "" && hints != nil || c.want != "" && (len(hints) != 1 || !strings.Contains(hints[0], c.want)) {
			t.Errorf("with %v the hints are %q, want %q", c.env, hints, c.want)
		}
	}
}
