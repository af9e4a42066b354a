package shaders

import (
	"embed"
	"fmt"
	"strings"
	"sync"
	"text/template"
)

//go:embed glsl
var files embed.FS

// SampleGLSL declares `float stateSample(ivec3 pixel, int channel)` for a shader
// that draws a state, with the uniforms stateTexture and stateLayout.
//
//go:embed glsl/sample.glsl
var SampleGLSL string

var templates = sync.OnceValue(func() *template.Template {
	format := func(lanes int) string { return map[int]string{1: "r32f", 4: "rgba32f"}[lanes] }
	return template.Must(template.New("").Funcs(template.FuncMap{"format": format, "ivec3": ivec3}).ParseFS(files, "glsl/*.glsl"))
})

func ivec3(v [3]int) string { return fmt.Sprintf("ivec3(%d, %d, %d)", v[0], v[1], v[2]) }

// blanks are what a template leaves open.
type blanks struct {
	Axes, Lanes, FromLanes      int
	Threads                     [3]int
	NumberVectors, ParamVectors int
	// Subtracts picks the second use of the restriction.
	Subtracts bool
	// InPlace is set where one texture is bound as both states.
	InPlace bool
	// Prologue is run once, and Body for each row or step.
	Prologue, Body string

	// Strip is the pixels that an invocation of the marching or tiled schedule covers.
	Strip [3]int
	// Along is the axis of a march, and WarmUp its rows before the first result.
	Along, WarmUp int
	// Tile is the pixels in shared memory, of which each step spoils Reach on each side.
	Tile, Reach  [3]int
	SharedFloats int
	Epilogue     string
}

func (b blanks) fill(name string) string {
	b.NumberVectors, b.ParamVectors = max(b.NumberVectors, 1), max(b.ParamVectors, 1)
	var text strings.Builder
	if err := templates().ExecuteTemplate(&text, name, b); err != nil {
		panic(err) // The templates are part of the program.
	}
	return text.String()
}

// texelThreads is the work group of a shader with an invocation for each texel.
func texelThreads(axes int) [3]int {
	if axes == 1 {
		return [3]int{256, 1, 1}
	}
	return [3]int{32, 8, 1}
}

func chore(name string, b blanks) *Pass {
	block := b.Threads
	block[0] *= b.Lanes
	return &Pass{Source: b.fill(name), Block: block, Cost: 2*loadCost + storeCost}
}

// ApronPass mirrors the ends of the rows of the state "after", of four lanes, into
// their padding. Its pixels from zero up stand for those from the row's last texel on.
func ApronPass(axes int) *Pass {
	const rows = 64
	pass := chore("apron", blanks{Axes: axes, Lanes: 4, Threads: [3]int{rows, 1, 1}, InPlace: true})
	pass.Block = [3]int{4, rows, 1}
	return pass
}

// RepackPass copies the texture on UnitSource, laid out as Frame.Scratch says, to the state "after".
func RepackPass(axes, fromLanes, toLanes int) *Pass {
	return chore("repack", blanks{Axes: axes, Lanes: toLanes, FromLanes: fromLanes, Threads: texelThreads(axes)})
}

// The passes between two resolutions read the other one on UnitSource, laid out as Frame.Scratch says.
// Their Numbers are three vectors: 1 for each axis that is halved, the source's size, and the
// sample of the finer grid at which the coarser one starts.

// RestrictPass writes the finer state at half the resolution, or with subtract set takes that from the state.
func RestrictPass(axes, lanes int, subtract bool) *Pass {
	return resampling("restrict", blanks{Axes: axes, Lanes: lanes, Subtracts: subtract}, 1<<(2*axes))
}

// ProlongPass adds the coarser state, interpolated, to the state.
func ProlongPass(axes, lanes int) *Pass {
	return resampling("prolong", blanks{Axes: axes, Lanes: lanes}, 1<<axes)
}

func resampling(name string, b blanks, taps int) *Pass {
	b.Threads, b.NumberVectors = texelThreads(b.Axes), 3
	pass := chore(name, b)
	pass.Numbers, pass.Cost = make([]int32, 4*b.NumberVectors), pass.Cost+taps*loadCost
	return pass
}

// MovedPass sets the word in storage buffer 0 if the two states differ by more than its one parameter.
func MovedPass(axes, lanes int) *Pass {
	return chore("moved", blanks{Axes: axes, Lanes: lanes, Threads: texelThreads(axes)})
}
