//go:build linux && cgo

package host

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
	"github.com/pdefilter/pdefilter/shaders"
)

// TestMain sets Mesa's variables, unless the caller has. Its compiled shaders stay out of the
// user's cache, but later runs find them; and llvmpipe compiles twice as fast without optimising.
func TestMain(m *testing.M) {
	for variable, value := range map[string]string{
		"MESA_SHADER_CACHE_DIR": filepath.Join(os.TempDir(), fmt.Sprint("pdefilter-test-shaders-", os.Getuid())),
		"GALLIVM_PERF":          "nopt",
	} {
		if _, set := os.LookupEnv(variable); !set {
			if err := os.Setenv(variable, value); err != nil {
				panic(err)
			}
		}
	}
	os.Exit(m.Run())
}

// openBackend opens the first device that works. Without one the test fails.
func openBackend(t *testing.T, options Options) *backend {
	t.Helper()
	if options.CacheDir == "" {
		options.CacheDir = t.TempDir()
	}
	opened, err := Open(options)
	if err != nil {
		t.Fatal(err)
	}
	if wanted := os.Getenv("PDEFILTER_TEST_DRIVER"); wanted == "zink" && !strings.Contains(opened.Device().Name, wanted) {
		t.Fatalf("the device is %v", opened.Device())
	}
	t.Cleanup(func() {
		if err := opened.Close(); err != nil {
			t.Error(err)
		}
	})
	return opened.(*backend)
}

func forSchedules(t *testing.T, test func(t *testing.T, b *backend)) {
	t.Parallel()
	for _, schedule := range shaders.Schedules() {
		t.Run(string(schedule), func(t *testing.T) {
			t.Parallel()
			test(t, openBackend(t, Options{Schedule: schedule}))
		})
	}
}

func pattern(width, height, depth, channels int) *planar.Image {
	return conformance.Pattern(planar.Shape{Width: width, Height: height, Depth: depth, Channels: channels}, 1)
}

// tolerance is that of fifty steps on 8-bit data.
const tolerance = 1e-4 * 255

func checkReference(t *testing.T, b engine.Backend, src *planar.Image, filters ...string) {
	t.Helper()
	conformance.Compare(t, conformance.Apply(t, b, src, filters...), tolerance, conformance.Apply(t, cpuref.Backend{}, src, filters...))
}

func parse(t *testing.T, filters ...string) filter.Chain {
	t.Helper()
	chain, err := filter.ParseChain(filters...)
	if err != nil {
		t.Fatal(err)
	}
	return chain
}

func spansOf(t *testing.T, src *planar.Image, filters ...string) []filter.Span {
	t.Helper()
	outline, err := parse(t, filters...).Outline(filter.SpaceOf(src))
	if err != nil {
		t.Fatal(err)
	}
	return outline.Spans()
}

func TestConformance(t *testing.T) {
	forSchedules(t, func(t *testing.T, b *backend) { conformance.Run(t, b, conformance.WithinTolerance) })
}

// This has a GPU's shaders, with division and roots as wrong as a GPU's may be. All schedules share their arithmetic.
func TestConformanceWithSloppyArithmetic(t *testing.T) {
	t.Parallel()
	b := openBackend(t, Options{Schedule: shaders.Plain})
	b.target.Sloppy, b.target.Vendor = true, compute.AMD
	conformance.Run(t, b, conformance.WithinTolerance)

	src := pattern(200, 200, 1, 1)
	checkReference(t, b, src, "coherence-shock:sigma=0,rho=0,steps=1")
	if sloppy := conformance.Apply(t, b, src, "perona-malik:steps=1"); slices.Equal(sloppy.Data, conformance.Apply(t, cpuref.Backend{}, src, "perona-malik:steps=1").Data) {
		t.Error("the arithmetic is not sloppy")
	}
}

func TestStepsTooLargeForOneShader(t *testing.T) {
	forSchedules(t, func(t *testing.T, b *backend) {
		checkReference(t, b, pattern(37, 11, 1, 1), "gaussian:sigma=500")
		checkReference(t, b, pattern(21, 30, 1, 1), "heat:steps=1", "perona-malik:lambda=1,sigma=24,steps=2")
		checkReference(t, b, pattern(9, 6, 5, 1), "perona-malik:lambda=1,sigma=9,steps=2")
		checkReference(t, b, pattern(13, 9, 1, 40), "perona-malik:lambda=9,stencil=neighbor,steps=2")
	})
}

func TestShapesMeantForGPUs(t *testing.T) {
	forSchedules(t, func(t *testing.T, _ *backend) {
		for _, vendor := range conformance.Some(t, 1, []compute.Vendor{compute.NVIDIA, compute.AMD, compute.Intel}) {
			b := openBackend(t, Options{Schedule: shaders.Schedule(path.Base(t.Name()))})
			b.target.Vendor = vendor
			checkReference(t, b, pattern(531, 70, 1, 1), "perona-malik:lambda=9,steps=6", "heat:steps=5")
			checkReference(t, b, pattern(70, 19, 37, 1), "heat:steps=2")
			checkReference(t, b, pattern(40, 19, 1, 3), "denoise:scales=3/5,steps=2")
		}
	})
}

func TestManyBlocksChunksAndSubmissions(t *testing.T) {
	forSchedules(t, func(t *testing.T, b *backend) {
		for _, src := range []*planar.Image{pattern(1001, 701, 1, 3), pattern(128, 35, 290, 1)} {
			b.pace.learnt.Store(1)
			checkReference(t, b, src, "heat:steps=2")
		}
	})
}

func TestMorePlanesThanLayers(t *testing.T) {
	forSchedules(t, func(t *testing.T, b *backend) {
		checkReference(t, b, pattern(5, 4, 1, b.layers+3), "heat:steps=2")
		b.layers = 9
		checkReference(t, b, pattern(11, 7, 1, 7), "tv:weight=9,steps=2")
		checkReference(t, b, pattern(5, 6, 7, 3), "perona-malik:lambda=9,steps=1")
	})
}

func TestImagesBeyondTheLimitsGoInTiles(t *testing.T) {
	check := func(t *testing.T, b *backend, src *planar.Image, filter string) {
		t.Helper()
		if size := b.MaxTile(src.Grid(), spansOf(t, src, filter)); size == src.Grid().Size {
			t.Fatalf("MaxTile promises all of %v", size)
		}
		got := planar.NewImage(src.Shape)
		if _, err := run.Apply(t.Context(), b, got, src, parse(t, filter), run.Options{}); err != nil {
			t.Fatal(err)
		}
		conformance.Compare(t, got, tolerance, conformance.Apply(t, cpuref.Backend{}, src, filter))
	}
	forSchedules(t, func(t *testing.T, b *backend) {
		b.side = min(b.side, 16384)
		check(t, b, pattern(70000, 9, 1, 1), "heat:steps=2")
		check(t, b, pattern(9, 70000, 1, 1), "heat:steps=2")
		check(t, b, pattern(70000, 1, 1, 1), "heat:steps=2")
		b.layers = 64
		check(t, b, pattern(5, 4, 150, 1), "heat:steps=2")
		b.memory = 1 << 20
		check(t, b, pattern(400, 300, 1, 3), "heat:steps=2")
	})
}
