//go:build linux && cgo

// Command shaderstats compiles every shader that a vendor's GPU can get, and prints what the compiler
// says of each. It fails on a spill, and on AMD if a shader has too few waves. Run it through scripts/drivers.sh.
package main

import (
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"unsafe"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/sys/egl"
	"github.com/pdefilter/pdefilter/shaders"
)

// compiler is how one of Mesa's words its counts. Each pattern has one number.
type compiler struct {
	vendor                                 compute.Vendor
	registers, spills, waves, instructions string
	leastWaves                             int
}

var compilers = map[string]compiler{
	// radeonsi gives bytes of code, of which an instruction takes about five.
	"amd":     {compute.AMD, `\bVGPRS: (\d+)`, `Spilled VGPRs: (\d+)|Scratch: (\d+)`, `Max Waves: (\d+)`, `Code Size: (\d+)`, 8},
	"intel":   {compute.Intel, ``, `(\d+):\d+ spills`, `SIMD(\d+)`, `(\d+) inst`, 0},
	"nouveau": {compute.NVIDIA, `gpr: (\d+)`, `local: (\d+)`, ``, `inst: (\d+)`, 0},
}

// settings are measured besides each filter's defaults.
var settings = []string{
	"perona-malik:stencil=neighbor", "perona-malik:stencil=staggered,diffusivity=exponential", "perona-malik:sigma=1,solver=fsi",
	"shock:sigma=1,detector=gradient", "denoise:noise=5", "denoise:scales=1/2/3/4/5,levels=0:1/1:2/2:1/3:2/4:1", "gaussian:sigma=5",
	"denoise:quality=best",
}

type counts struct{ registers, spills, waves, instructions int }

func main() {
	runtime.LockOSThread()
	log.SetFlags(0)
	c, known := compilers[os.Getenv("PDEFILTER_TEST_DRIVER")]
	if !known {
		log.Fatal("run this through make shader-stats")
	}
	messages := listen()
	fmt.Printf("%s\nregisters\tspills\twaves or width\tinstructions\toperations\taccesses\tbytes\tmodelled G/s\tshader\n", gl.GoStr(gl.GetString(gl.RENDERER)))
	seen, compiled, faults := map[string]bool{}, map[string]counts{}, 0
	eachPass(c.vendor, func(name string, pass *compute.Pass, steps int) {
		key := fmt.Sprint(steps, pass.Source)
		if seen[key] {
			return
		}
		seen[key] = true
		if compiled[pass.Source] == (counts{}) {
			source, free := gl.Strs(pass.Source + "\x00")
			*messages = ""
			gl.DeleteProgram(gl.CreateShaderProgramv(gl.COMPUTE_SHADER, 1, source))
			free()
			compiled[pass.Source] = c.read(*messages)
		}
		n := compiled[pass.Source]
		if n.instructions == 0 {
			log.Fatalf("%s: the compiler gave no counts: %s", name, *messages)
		}
		least := c.leastWaves
		if pass.Weights != nil {
			// A bank's sums need the registers, and their independent chains hide latency as other waves would.
			least = min(least, 3)
		}
		if n.spills > 0 || n.waves < least {
			name, faults = name+"\tFAULT", faults+1
		}
		const pixels = 4096 * 4096
		fmt.Printf("%d\t%d\t%d\t%d\t%.0f\t%.0f\t%.1f\t%.0f\t%s\n", n.registers, n.spills, n.waves, n.instructions, pass.Code.Operations, pass.Code.Accesses,
			pass.Work.Bytes/float64(steps), pixels*float64(steps)/c.vendor.Seconds(pass, pixels)/1e9, name)
	})
	if fmt.Printf("%s: %d of %d passes spill or leave too few waves\n", c.vendor, faults, len(seen)); faults > 0 {
		os.Exit(1)
	}
}

// listen opens the first device, and returns where its messages gather.
func listen() *string {
	// A cached shader is not compiled, and a threaded driver drops messages.
	_, _ = os.Setenv("MESA_SHADER_CACHE_DISABLE", "true"), os.Setenv("GALLIUM_THREAD", "0")
	devices, err := egl.Devices()
	if err == nil {
		_, err = egl.NewContext(devices[0])
	}
	if err == nil {
		err = gl.InitWithProcAddrFunc(egl.ProcAddress)
	}
	if err != nil {
		log.Fatal(err)
	}
	messages := new(string)
	gl.Enable(gl.DEBUG_OUTPUT)
	gl.Enable(gl.DEBUG_OUTPUT_SYNCHRONOUS)
	gl.DebugMessageControl(gl.DONT_CARE, gl.DONT_CARE, gl.DONT_CARE, 0, nil, true)
	gl.DebugMessageCallback(func(_, _, _, _ uint32, _ int32, message string, _ unsafe.Pointer) { *messages += message + "\n" }, nil)
	return messages
}

// read takes the last line with counts, which for Intel is that of the widest code.
func (c compiler) read(messages string) (n counts) {
	for line := range strings.Lines(messages) {
		sum := func(pattern string) (total int) {
			for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(line, -1) {
				number, _ := strconv.Atoi(strings.Join(match[1:], ""))
				total += number
			}
			return total
		}
		if instructions := sum(c.instructions); instructions > 0 {
			n = counts{sum(c.registers), sum(c.spills), sum(c.waves), instructions}
		}
	}
	if c.vendor == compute.AMD {
		n.instructions /= 5
	}
	return n
}

func eachPass(vendor compute.Vendor, visit func(name string, pass *compute.Pass, steps int)) {
	texts := settings
	for _, definition := range filter.Definitions() {
		texts = append(texts, definition.Name)
	}
	chain, err := filter.ParseChain(texts...)
	if err != nil {
		log.Fatal(err)
	}
	for _, shape := range [][2]int{{1, 1}, {2, 1}, {2, 3}, {3, 1}} {
		space := filter.Space{Axes: shape[0], Channels: shape[1], Spacing: [3]float64{1, 1, 1}}
		for _, schedule := range shaders.Schedules() {
			for chore := range compute.Chores {
				visit(fmt.Sprintf("chore %d, %d-D, %s", chore, space.Axes, schedule), shaders.NewChore(chore, space.Axes, schedule.Lanes()), 1)
			}
			for _, f := range chain {
				// A filter that refuses the space has no steps.
				space.Marked = filter.Chain{f}.Inpaints()
				outline, _ := filter.Chain{f}.Outline(space)
				for _, span := range filter.Stencils(outline.Spans()) {
					plan := shaders.NewPlan(span.Scheme.Program(), schedule, compute.Target{Vendor: vendor, SharedBytes: 32 << 10})
					for steps := 1; steps <= plan.Fuses; steps++ {
						for _, pass := range plan.Passes(steps) {
							visit(fmt.Sprintf("%v, %d-D x%d, %s as %s, %d steps", f, space.Axes, space.Channels, schedule, plan.Schedule, steps), pass, steps)
						}
					}
				}
			}
		}
	}
}
