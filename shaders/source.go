package shaders

import (
	"embed"
	"fmt"
	"strings"
	"sync"
	"text/template"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

//go:embed glsl
var files embed.FS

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
	Subtracts  bool
	ExactRoots bool
	// Weights are a bank's.
	Weights []stencil.Matrix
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
