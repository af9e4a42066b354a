//go:build cgo

package window

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"log"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/go-gl/gl/v3.3-core/gl"
	"github.com/go-gl/glfw/v3.3/glfw"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
	"github.com/pdefilter/pdefilter/cmd/internal/viewer/ui"
	"github.com/pdefilter/pdefilter/internal/devices"
)

// GLFW works on the main thread only.
func init() { runtime.LockOSThread() }

// Run shows the window until it is closed or ctx ends. Call it on the main goroutine.
// It reads the first document only once it has found a display.
func Run(ctx context.Context, options Options, open func() (*preview.Document, error)) error {
	if err := attempt(func() error {
		err := glfw.Init()
		// Without a display Init succeeds, and every later call panics.
		glfw.DefaultWindowHints()
		return err
	}); err != nil {
		return noDisplay(err)
	}
	defer glfw.Terminate()
	document, err := open()
	if err != nil {
		return err
	}
	window, err := openVisible()
	if err != nil {
		return fmt.Errorf("cannot open a window with OpenGL 3.3 (%w); %s", err, withoutWindow)
	}
	options.Renderer = &preview.Renderer{Backend: options.CPU}
	if options.Backend == devices.Auto || options.Backend == devices.GL {
		switch backend, capture, err := openShaders(window); {
		case err == nil && options.Backend == devices.Auto && backend.Device().Software:
			// The processor is faster by its own code. A GPU always wins, since its result need not leave it.
			_ = backend.Close()
		case err == nil:
			defer backend.Close()
			if options.Backend == devices.Auto {
				options.Spare = options.Renderer
			}
			options.Renderer = &preview.Renderer{Backend: backend, Capture: capture}
		case options.Backend == devices.GL:
			return fmt.Errorf("backend gl: %w; use the cpu backend", err)
		default:
			options.Fallback = err.Error()
			fmt.Fprintf(options.Stderr, "pdefilter-view: filtering on the CPU: %v\n", err)
		}
	}
	window.MakeContextCurrent()
	glfw.SwapInterval(1)
	options.Wake, options.Copy = glfw.PostEmptyEvent, window.SetClipboardString
	app := ui.New(ctx, document, options.Options)
	defer app.Close()
	return show(window, app)
}

func noDisplay(err error) error {
	if runtime.GOOS == "linux" && os.Getenv("DISPLAY") == "" {
		return errors.New("there is no display, since DISPLAY is not set; " + withoutWindow)
	}
	return fmt.Errorf("there is no display (%w); %s", err, withoutWindow)
}

// attempt makes one error of what GLFW's binding returns, logs or panics with.
func attempt(calls func() error) (err error) {
	var logged strings.Builder
	defer func(output io.Writer, flags int) {
		log.SetOutput(output)
		log.SetFlags(flags)
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if first, _, _ := strings.Cut(logged.String(), "\n"); err != nil && first != "" {
			err = errors.New(strings.TrimPrefix(first, "PlatformError: "))
		}
	}(log.Writer(), log.Flags())
	log.SetOutput(&logged)
	log.SetFlags(0)
	return calls()
}

// create makes a hidden window with a core context of at least a version.
func create(size image.Point, major, minor int, share *glfw.Window) (window *glfw.Window, err error) {
	glfw.WindowHint(glfw.ContextVersionMajor, major)
	glfw.WindowHint(glfw.ContextVersionMinor, minor)
	glfw.WindowHint(glfw.OpenGLProfile, glfw.OpenGLCoreProfile)
	glfw.WindowHint(glfw.OpenGLForwardCompatible, glfw.True)
	glfw.WindowHint(glfw.Visible, glfw.False)
	glfw.WindowHint(glfw.ScaleToMonitor, glfw.True)
	for _, unused := range [...]glfw.Hint{glfw.AlphaBits, glfw.DepthBits, glfw.StencilBits} {
		glfw.WindowHint(unused, 0)
	}
	err = attempt(func() (err error) {
		if window, err = glfw.CreateWindow(size.X, size.Y, "pdefilter-view", nil, share); window == nil && err == nil {
			return errors.New("the driver gave no reason")
		}
		return err
	})
	return window, err
}

func openVisible() (*glfw.Window, error) {
	window, err := create(image.Pt(ui.Width, ui.Height), 3, 3, nil)
	if err != nil {
		return nil, err
	}
	width, height := window.GetSize()
	window.SetSizeLimits(ui.MinWidth*width/ui.Width, ui.MinHeight*height/ui.Height, glfw.DontCare, glfw.DontCare)
	if monitor := glfw.GetPrimaryMonitor(); monitor != nil {
		const titleBar = 40
		if _, _, roomX, roomY := monitor.GetWorkarea(); roomX > 0 && roomY > titleBar && (roomX < width || roomY-titleBar < height) {
			window.SetSize(min(width, roomX), min(height, roomY-titleBar))
		}
	}
	window.MakeContextCurrent()
	// Some systems cannot share with a context that is current.
	defer glfw.DetachCurrentContext()
	// These bindings have their own function pointers, apart from the backend's.
	return window, gl.InitWithProcAddrFunc(glfw.GetProcAddress)
}

// show draws a frame after each event, and sleeps when there is none.
func show(window *glfw.Window, app *ui.App) error {
	const longestWait = time.Minute
	screen := newScreen()
	cursors := map[ui.Cursor]*glfw.Cursor{
		ui.Hand:     glfw.CreateStandardCursor(glfw.HandCursor),
		ui.Sideways: glfw.CreateStandardCursor(glfw.HResizeCursor),
		ui.Beam:     glfw.CreateStandardCursor(glfw.IBeamCursor),
	}
	var last ui.Scene
	window.Show()
	defer window.Hide()
	listen(window, app)
	for {
		width, height := window.GetFramebufferSize()
		scale, _ := window.GetContentScale()
		scene := app.Frame(image.Pt(max(width, 1), max(height, 1)), float64(max(scale, 1)))
		if err := screen.draw(scene); err != nil {
			return err
		}
		window.SwapBuffers()
		if scene.Title != last.Title {
			window.SetTitle(scene.Title)
		}
		if scene.Cursor != last.Cursor {
			window.SetCursor(cursors[scene.Cursor])
		}
		if last = *scene; app.Done() {
			return nil
		}
		glfw.WaitEventsTimeout(max(min(scene.Wait, longestWait), time.Millisecond).Seconds())
	}
}
