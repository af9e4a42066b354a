package ui

import (
	"image"
	"math"
	"time"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
)

// The window's sizes, at a scale of 1.
const (
	Width     = 1280
	Height    = 800
	MinWidth  = 800
	MinHeight = 480
)

const forever = time.Duration(math.MaxInt64)

// Scene is one frame. It is valid until the next.
type Scene struct {
	// Layers are drawn in order, and then Overlay, whose alpha is premultiplied.
	Layers  []Layer
	Overlay *image.RGBA
	// Axes map the image's x and y to the screen.
	Axes   [2]Axis
	Levels preview.Levels
	// Inverted shows the lowest level as white.
	Inverted bool
	// Retired lists the patches that no later scene will use.
	Retired []*preview.Patch
	Title   string
	Cursor  Cursor
	// Wait is how long the scene holds if nothing happens.
	Wait time.Duration
}

// Layer is a patch, drawn within some pixels.
type Layer struct {
	Clip    image.Rectangle
	Picture *preview.Patch
	// Input covers the same pixels. It gives the mask, and what Difference subtracts.
	Input *preview.Patch
	// Difference, unless it is zero, shows Picture − Input times this, around mid-grey.
	Difference float64
}

// mode is how input and output share the canvas.
type mode int

const (
	splitMode mode = iota
	beforeMode
	afterMode
	differenceMode
)

var modeNames = []string{"Split", "Before", "After", "Difference"}

const differenceGain = 4

// Frame takes in what other goroutines have done, starts what is needed next, and
// lays the window out. Size is in pixels, and scale is the pixels per unit of layout.
func (a *App) Frame(size image.Point, scale float64) *Scene {
	if a.overlay == nil || a.overlay.Rect.Size() != size || a.scale != scale {
		a.painter = painter{overlay: image.NewRGBA(image.Rectangle{Max: size}), scale: scale, fonts: map[style]*face{}}
	}
	a.readMail()
	a.runDeferred()
	a.layOut(rect{0, 0, float64(size.X) / scale, float64(size.Y) / scale})
	scene := &Scene{Overlay: a.overlay, Wait: a.play()}
	a.ask()
	a.draw()
	scene.Axes, scene.Levels, scene.Layers = a.view.axes(), a.levels, a.layers()
	scene.Inverted = a.document.Info.Inverted
	scene.Title, scene.Cursor, scene.Retired, a.retired = a.title(), a.cursor(), a.retired, nil
	for _, due := range [...]time.Time{a.noticeEnd, a.tipAt, a.askedAt.Add(patience)} {
		if left := time.Until(due); left > -time.Millisecond {
			scene.Wait = min(scene.Wait, max(left, 0)+time.Millisecond)
		}
	}
	return scene
}

// sides divides the canvas between input and output.
func (a *App) sides() (before, after image.Rectangle) {
	before, after = a.view.canvas, a.view.canvas
	divider := before.Min.X
	switch a.mode {
	case splitMode:
		divider += int(math.Round(a.split * float64(before.Dx())))
	case beforeMode:
		divider = before.Max.X
	}
	before.Max.X, after.Min.X = divider, divider
	return before, after
}

// layers shows the input wherever there is no result yet.
func (a *App) layers() []Layer {
	if a.document.Grid.Axes == 1 || a.detail.Patch == nil || a.detail.document.Grid != a.document.Grid {
		return nil
	}
	inputs := []piece{a.detail}
	covered := preview.Contains(a.detail.Box, a.view.visible(a.detail.Box.Min[2]))
	if !covered && a.overview.subject == a.detail.subject && a.overview.SamePlane(a.detail.Region) {
		inputs = []piece{a.overview, a.detail}
	}
	gain := 0.0
	if a.mode == differenceMode {
		gain = differenceGain
	}
	var layers []Layer
	before, after := a.sides()
	for _, input := range inputs {
		add := func(picture *preview.Patch, within image.Rectangle) {
			if clip := a.view.onScreen(picture.Box).Intersect(a.view.onScreen(input.Box)).Intersect(within); !clip.Empty() {
				layers = append(layers, Layer{Clip: clip, Picture: picture, Input: input.Patch, Difference: gain})
			}
		}
		add(input.Patch, before)
		add(input.Patch, after)
		for _, result := range a.results {
			if result.document == input.document && result.SamePlane(input.Region) && (gain == 0 || result.Level == input.Level) {
				add(result.Patch, after)
			}
		}
	}
	return unhidden(layers)
}

// unhidden drops the layers that a later one covers.
func unhidden(layers []Layer) []Layer {
	var shown []Layer
	for i, layer := range layers {
		hidden := false
		for _, later := range layers[i+1:] {
			hidden = hidden || layer.Clip.In(later.Clip)
		}
		if !hidden {
			shown = append(shown, layer)
		}
	}
	return shown
}
