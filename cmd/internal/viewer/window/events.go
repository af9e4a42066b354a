//go:build cgo

package window

import (
	"github.com/go-gl/glfw/v3.3/glfw"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/ui"
)

var keys = map[glfw.Key]ui.Key{
	glfw.KeyLeft: ui.Left, glfw.KeyRight: ui.Right, glfw.KeyUp: ui.Up, glfw.KeyDown: ui.Down,
	glfw.KeyPageUp: ui.PageUp, glfw.KeyPageDown: ui.PageDown, glfw.KeyEnter: ui.Enter, glfw.KeyKPEnter: ui.Enter,
	glfw.KeyEscape: ui.Escape, glfw.KeyBackspace: ui.Backspace, glfw.KeyF1: ui.F1,
}

// listen passes the window's events to the App. Letters come as characters, so that they follow the keyboard's layout.
func listen(window *glfw.Window, app *ui.App) {
	// A held letter would save or toggle again and again.
	repeating := false
	window.SetKeyCallback(func(_ *glfw.Window, key glfw.Key, scancode int, action glfw.Action, held glfw.ModifierKey) {
		repeating = action == glfw.Repeat
		if known, found := keys[key]; found && action != glfw.Release {
			app.Type(known)
		} else if action == glfw.Press && held&(glfw.ModControl|glfw.ModSuper) != 0 && key != glfw.KeyUnknown {
			if name := glfw.GetKeyName(key, scancode); name == "s" || name == "c" || name == "q" {
				app.Type(ui.Key(name[0]))
			}
		}
	})
	window.SetCharCallback(func(_ *glfw.Window, character rune) {
		if !repeating {
			app.Type(ui.Key(character))
		}
	})
	window.SetCursorPosCallback(func(_ *glfw.Window, x, y float64) {
		units, _ := window.GetSize()
		pixels, _ := window.GetFramebufferSize()
		ratio := float64(pixels) / float64(max(units, 1))
		app.Move(ui.Point{X: x * ratio, Y: y * ratio})
	})
	window.SetCursorEnterCallback(func(_ *glfw.Window, entered bool) {
		if !entered {
			app.Leave()
		}
	})
	window.SetMouseButtonCallback(func(_ *glfw.Window, button glfw.MouseButton, action glfw.Action, _ glfw.ModifierKey) {
		switch {
		case button == glfw.MouseButtonLeft && action == glfw.Press:
			app.Press()
		case button == glfw.MouseButtonLeft:
			app.Release()
		case button == glfw.MouseButtonRight && action == glfw.Press:
			app.Restore()
		}
	})
	window.SetScrollCallback(func(_ *glfw.Window, _, notches float64) { app.Scroll(notches) })
	window.SetDropCallback(func(_ *glfw.Window, paths []string) {
		if len(paths) > 0 {
			app.Open(paths[0])
		}
	})
	window.SetCloseCallback(func(*glfw.Window) { app.Quit() })
}
