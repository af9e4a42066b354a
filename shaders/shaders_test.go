package shaders_test

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/stencil"
	"github.com/pdefilter/pdefilter/shaders"
)

// gpu has the least that OpenGL 4.3 promises.
var gpu = compute.Target{SharedBytes: 32 << 10}

func space(axes, channels int) filter.Space {
	return filter.Space{Axes: axes, Channels: channels, Spacing: [3]float64{1, 1, 1}}
}

// programs builds each of a filter's schemes. There are none where it does not work in the space.
func programs(t *testing.T, spec string, space filter.Space) []*stencil.Program {
	t.Helper()
	chain, err := filter.ParseChain(spec)
	if err != nil {
		t.Fatal(err)
	}
	space.Marked = chain.Inpaints()
	outline, err := chain.Outline(space)
	if err != nil && space.Axes == 2 {
		t.Fatal(err)
	}
	var list []*stencil.Program
	for _, span := range filter.Stencils(outline.Spans()) {
		program := span.Scheme.Program()
		list = append(list, program)
	}
	return list
}

func plans(t *testing.T, filter string, space filter.Space, schedule shaders.Schedule, target compute.Target) []*compute.Plan {
	t.Helper()
	var list []*compute.Plan
	for _, program := range programs(t, filter, space) {
		list = append(list, shaders.NewPlan(program, schedule, target))
	}
	return list
}

func TestShadersPassTheValidator(t *testing.T) {
	filters := []string{"perona-malik:sigma=20", "shock:detector=gradient,keep-linear=true", "heat:solver=fsi,time=9"}
	for _, definition := range filter.Definitions() {
		filters = append(filters, definition.Name)
	}
	sources := map[string]string{}
	for _, space := range []filter.Space{space(1, 1), space(2, 3), space(3, 1)} {
		for _, schedule := range shaders.Schedules() {
			for _, filter := range filters {
				for _, plan := range plans(t, filter, space, schedule, gpu) {
					for _, pass := range plan.Passes(plan.Fuses) {
						sources[pass.Source] = fmt.Sprint(filter, space, schedule)
						if n := 4*compute.FrameVectors + len(pass.Numbers) + len(pass.Params); n > 512 {
							t.Errorf("%s has %d components of uniforms", sources[pass.Source], n)
						}
					}
				}
			}
			lanes := schedule.Lanes()
			for chore := range compute.Chores {
				pass := shaders.NewChore(chore, space.Axes, lanes)
				sources[pass.Source] = "a chore"
			}
		}
	}
	sources["#version 430 core\n"+compute.SampleGLSL+"void main() { stateSample(ivec3(0), 0); }\n"] = "the sampler"
	dir, list := t.TempDir(), slices.Sorted(maps.Keys(sources))
	validator := exec.CommandContext(t.Context(), "glslangValidator")
	for i, source := range list {
		path := filepath.Join(dir, fmt.Sprint(i, ".comp"))
		if err := os.WriteFile(path, []byte("// "+sources[source]+"\n"+source), 0o600); err != nil {
			t.Fatal(err)
		}
		validator.Args = append(validator.Args, path)
	}
	if output, err := validator.CombinedOutput(); err != nil || strings.Contains(string(output), "WARNING") {
		t.Fatalf("glslangValidator (Debian: glslang-tools): %v\n%s", err, output)
	}
}

func TestEachScheduleServesThePapersSchemes(t *testing.T) {
	for _, target := range []compute.Target{{SharedBytes: gpu.SharedBytes, Vendor: compute.NVIDIA}, {SharedBytes: gpu.SharedBytes, Vendor: compute.Software}} {
		for _, schedule := range []shaders.Schedule{shaders.Tiled, shaders.Marching} {
			for _, spec := range []string{"heat", "perona-malik", "perona-malik:stencil=neighbor", "perona-malik:stencil=staggered", "fourth-order", "shock"} {
				for _, space := range []filter.Space{space(1, 1), space(2, 1), space(2, 3)} {
					plan := plans(t, spec, space, schedule, target)[0]
					if target.Vendor != compute.Software && schedule == shaders.Marching && space.Channels > 1 {
						continue // Three channels' rows need more registers than a GPU should give.
					}
					if plan.Schedule != string(schedule) || strings.HasSuffix(spec, "neighbor") && space.Channels == 1 && plan.Fuses < 2 {
						t.Errorf("%s on %v under %s for %v: %s serves, with %d steps", spec, space, schedule, target, plan.Schedule, plan.Fuses)
					}
				}
			}
		}
	}
}

func TestALopsidedSchemeTakesOneStepAtATime(t *testing.T) {
	for _, schedule := range shaders.Schedules() {
		if plan := plans(t, "shock:detector=gradient", space(2, 1), schedule, gpu)[0]; plan.Fuses != 1 {
			t.Errorf("%s fuses %d steps", schedule, plan.Fuses)
		}
	}
}

func TestHugeStepsTakeFewDistinctShaders(t *testing.T) {
	for filter, channels := range map[string]int{"gaussian:sigma=500": 1, "perona-malik:sigma=500": 1, "perona-malik": 200} {
		for _, schedule := range shaders.Schedules() {
			for _, plan := range plans(t, filter, space(2, channels), schedule, gpu) {
				distinct := map[string]bool{}
				for _, pass := range plan.Passes(1) {
					distinct[pass.Source] = true
				}
				if plan.Schedule != string(shaders.Plain) || len(distinct) > 12 || plan.Scratch > channels+3 {
					t.Errorf("%s under %s: %s serves, with %d shaders and %d scratch planes", filter, schedule, plan.Schedule, len(distinct), plan.Scratch)
				}
			}
		}
	}
}

func TestFingerprintsTellStructuresApartButNotCoefficients(t *testing.T) {
	fingerprint := func(filter string, space filter.Space) stencil.Fingerprint {
		return programs(t, filter, space)[0].Fingerprint()
	}
	first := fingerprint("perona-malik:lambda=3,sigma=1", space(2, 1))
	if fingerprint("perona-malik:lambda=9,sigma=0.9,tau=0.1,channels=separate", space(2, 3)) != first {
		t.Error("coefficients or groups change the fingerprint")
	}
	seen := map[stencil.Fingerprint]bool{first: true}
	for i, other := range []stencil.Fingerprint{
		fingerprint("perona-malik:sigma=1", space(3, 1)), fingerprint("perona-malik:sigma=1", space(2, 3)),
		fingerprint("perona-malik:sigma=1.2", space(2, 1)), fingerprint("perona-malik:sigma=1,diffusivity=tukey", space(2, 1)),
		fingerprint("shock:switch=sign", space(2, 1)), fingerprint("shock:switch=linear", space(2, 1)),
	} {
		if seen[other] {
			t.Errorf("program %d has the fingerprint of another", i)
		}
		seen[other] = true
	}
}

func TestParseSchedule(t *testing.T) {
	for name, want := range map[string]shaders.Schedule{"": "", "auto": "", "Tiled": shaders.Tiled, "marching": shaders.Marching} {
		if got, err := shaders.ParseSchedule(name); got != want || err != nil {
			t.Errorf("%q gave %q and %v", name, got, err)
		}
	}
	if _, err := shaders.ParseSchedule("fast"); err == nil {
		t.Error("an unknown name is no error")
	}
}
