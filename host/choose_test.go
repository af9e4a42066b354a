//go:build linux && cgo

package host

import (
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/shaders"
)

// asGPU opens a backend that plans and chooses as a vendor's GPU would.
func asGPU(t *testing.T, vendor compute.Vendor, options Options) *backend {
	b := openBackend(t, options)
	b.target.Vendor = vendor
	return b
}

var large = &planar.Image{Shape: planar.Shape{Width: 4096, Height: 4096, Depth: 1, Channels: 1}}

func chosen(t *testing.T, b *backend, filter string) trial {
	return b.choose(large.Grid(), spansOf(t, large, filter))
}

func TestTheDefaultFollowsTheFilter(t *testing.T) {
	for _, vendor := range []compute.Vendor{compute.NVIDIA, compute.AMD, compute.Intel, compute.Unknown} {
		b := asGPU(t, vendor, Options{})
		// Fusing pays for many light steps, and nothing can for one that looks at no neighbour.
		if many, one := chosen(t, b, "heat:steps=40"), chosen(t, b, "gaussian:sigma=40"); many.schedule == shaders.Plain || one.schedule != shaders.Plain {
			t.Errorf("%q takes %s for heat and %s for a wide Gaussian", vendor, many.schedule, one.schedule)
		}
	}
}

func TestTimingsRefineTheChoiceAndAreKept(t *testing.T) {
	options := Options{CacheDir: filepath.Join(t.TempDir(), "new")}
	b := asGPU(t, compute.NVIDIA, options)
	guess, other := chosen(t, b, "heat:steps=40"), chosen(t, b, "shock:steps=40")
	if b.chooser.record(guess, exploreAfter/2); chosen(t, b, "heat:steps=40").schedule != guess.schedule {
		t.Fatal("another schedule was tried for little work")
	}
	b.chooser.record(guess, exploreAfter)
	second := chosen(t, b, "heat:steps=40")
	if second.schedule == guess.schedule {
		t.Fatal("no other schedule was tried")
	}
	b.chooser.record(second, exploreAfter/100)
	if third := chosen(t, b, "heat:steps=40"); third.schedule != second.schedule {
		b.chooser.record(third, exploreAfter)
	}
	must(t, b.Close())
	later := asGPU(t, compute.NVIDIA, options)
	if got := chosen(t, later, "heat:steps=40"); got.schedule != second.schedule || math.Abs(got.predicted-exploreAfter/100) > 1e-9 || chosen(t, later, "shock:steps=40") != other {
		t.Errorf("a later backend takes %+v, or the choice for another filter moved", got)
	}
	if options.Schedule = shaders.Plain; chosen(t, asGPU(t, compute.NVIDIA, options), "heat:steps=40").schedule != shaders.Plain {
		t.Error("the schedule that was asked for gave way")
	}
}

func TestARunIsTimedAndMayChangeTheTexels(t *testing.T) {
	b := asGPU(t, compute.NVIDIA, Options{})
	b.chooser.known.Schedules[2] = shaders.Marching
	checkReference(t, b, pattern(512, 512, 1, 1), "heat:steps=12")
	if timings := slices.Collect(maps.Values(b.chooser.known.Filters)); len(timings) != 1 || timings[0].OverModel[shaders.Marching] <= 0 {
		t.Errorf("the timings are %v", timings)
	}
}

func TestAScheduleThatFailedItsCheckIsNotChosen(t *testing.T) {
	options := Options{CacheDir: t.TempDir()}
	note := func(schedule shaders.Schedule, passed bool) {
		openBackend(t, Options{CacheDir: options.CacheDir, Schedule: schedule}).NoteCheck(passed)
	}
	var failed []shaders.Schedule
	for range shaders.Schedules() {
		next := chosen(t, openBackend(t, options), "heat").schedule
		if slices.Contains(failed, next) {
			t.Fatalf("%s was chosen after %v had failed", next, failed)
		}
		note(next, false)
		failed = append(failed, next)
	}
	if seconds := openBackend(t, options).Seconds(large.Grid(), nil); !math.IsInf(seconds, 1) {
		t.Errorf("a device that fails everything takes %v s", seconds)
	}
	if note(failed[0], true); chosen(t, openBackend(t, options), "heat").schedule != failed[0] {
		t.Error("a schedule that has passed again is still left out")
	}
}

func TestACacheOfTheFirstReleaseOpensAndADamagedOneIsReplaced(t *testing.T) {
	c := newCache(t.TempDir(), "a driver")
	const sound = `{"version":1,"driver":"a driver","schedules":{"3":"tiled"}}` + "\n"
	must(t, os.WriteFile(c.path, []byte(sound), 0o600))
	fail := func(file *cacheFile) { file.Failed = []shaders.Schedule{shaders.Plain} }
	if c.update(fail); c.read().Schedules[3] != shaders.Tiled {
		t.Fatalf("got %v", c.read())
	}
	for _, damaged := range []string{
		"", "\x00\xff", "null", sound[:len(sound)/2], `{"version":1,"driver":"a driver"}`,
		strings.Replace(sound, "tiled", "warp", 1), strings.Replace(sound, ":1", ":2", 1), strings.Replace(sound, "a driver", "another", 1),
	} {
		must(t, os.WriteFile(c.path, []byte(damaged), 0o600))
		if got := c.read(); len(got.Schedules) != 0 {
			t.Errorf("%q gave %v", damaged, got)
		}
		if c.update(fail); len(c.read().Failed) != 1 {
			t.Errorf("%q was not replaced", damaged)
		}
	}
}

func TestAnUnwritableCacheIsHarmless(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, nil, 0o600))
	b := openBackend(t, Options{CacheDir: filepath.Join(file, "below")})
	checkReference(t, b, pattern(512, 512, 1, 1), "heat:steps=12")
	must(t, b.Close())
}

func TestVendorsAreToldByTheirNames(t *testing.T) {
	for names, want := range map[string]compute.Vendor{
		"NVIDIA Corporation NVIDIA RTX A4000/PCIe/SSE2": compute.NVIDIA, "Mesa NV162": compute.NVIDIA, "ATI Technologies Inc. Radeon Pro": compute.AMD,
		"Mesa zink Vulkan 1.3(AMD Radeon RX 6800 (RADV NAVI21))": compute.AMD, "Intel Corporation Mesa Intel(R) Xe Graphics (TGL GT2)": compute.Intel,
		"Mesa zink Vulkan 1.4(llvmpipe (LLVM 19.1.7, 256 bits))": compute.Software, "Imagination PowerVR": compute.Unknown,
	} {
		if got := vendorOf(names); got != want {
			t.Errorf("%s is %q, want %q", names, got, want)
		}
	}
}
