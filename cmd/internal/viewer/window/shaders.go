//go:build cgo

package window

import (
	"errors"
	"fmt"
	"image"
	"runtime"

	"github.com/go-gl/gl/v3.3-core/gl"
	"github.com/go-gl/glfw/v3.3/glfw"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/host"
	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// openShaders starts the OpenGL backend on a context that shares its textures with the window.
func openShaders(window *glfw.Window) (engine.Backend, preview.Capture, error) {
	computing, err := create(image.Pt(1, 1), 4, 3, window)
	if err != nil {
		return nil, nil, fmt.Errorf("the window's OpenGL %d.%d has no compute shaders",
			window.GetAttrib(glfw.ContextVersionMajor), window.GetAttrib(glfw.ContextVersionMinor))
	}
	copier, err := newCopier(window)
	if err != nil {
		return nil, nil, err
	}
	backend, err := host.OpenOn(host.Context{
		MakeCurrent: func() error { return attempt(func() error { computing.MakeContextCurrent(); return nil }) },
		Release:     glfw.DetachCurrentContext,
		ProcAddress: glfw.GetProcAddress,
	}, host.Options{})
	return backend, copier.capture, err
}

// copier draws a session's result texture into one of the screen's scale, since the
// next step overwrites it. It has its own context, so that the window never waits for it.
type copier struct {
	context *glfw.Window
	program program
}

func newCopier(window *glfw.Window) (*copier, error) {
	context, err := create(image.Pt(1, 1), 3, 3, window)
	if err != nil {
		return nil, err
	}
	context.MakeContextCurrent()
	defer glfw.DetachCurrentContext()
	bindNoVertices()
	var framebuffer uint32
	gl.GenFramebuffers(1, &framebuffer)
	gl.BindFramebuffer(gl.FRAMEBUFFER, framebuffer)
	program, err := link(compute.SampleGLSL + captureSource)
	return &copier{context, program}, err
}

// capture implements preview.Capture.
func (c *copier) capture(session engine.Session, held planar.Box, region preview.Region) (*preview.Patch, error) {
	viewable, ok := session.(compute.Viewable)
	if !ok {
		return nil, errors.New("the backend has no texture to draw")
	}
	view, err := viewable.View()
	if err != nil {
		return nil, err
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	c.context.MakeContextCurrent()
	defer glfw.DetachCurrentContext()

	p := c.program
	width, height := region.Texels()
	patch := &preview.Patch{Region: region, Texture: newPlanes(width, height, region.Channels.Count)}
	p.use()
	gl.BindTexture(gl.TEXTURE_2D_ARRAY, view.Texture)
	gl.Uniform4iv(p.uniform("stateLayout"), 2, &view.Placement[0])
	for name, corner := range map[string][3]int{"first": region.Box.Min, "end": region.Box.Max} {
		gl.Uniform3i(p.uniform(name), int32(corner[0]-held.Min[0]), int32(corner[1]-held.Min[1]), int32(corner[2]-held.Min[2]))
	}
	gl.Uniform1i(p.uniform("cell"), 1<<region.Level)
	gl.Viewport(0, 0, int32(width), int32(height))
	for i := range region.Channels.Count {
		gl.FramebufferTextureLayer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, patch.Texture, 0, int32(i))
		gl.Uniform1i(p.uniform("channel"), int32(region.Channels.First+i))
		p.cover()
	}
	// Neither texture may stay bound here, or it would outlive its deletion elsewhere.
	gl.FramebufferTextureLayer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, 0, 0, 0)
	gl.BindTexture(gl.TEXTURE_2D_ARRAY, 0)
	gl.Finish()
	if err := glError("drawing the result"); err != nil {
		gl.DeleteTextures(1, &patch.Texture)
		return nil, err
	}
	return patch, nil
}
