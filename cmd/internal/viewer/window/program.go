//go:build cgo

package window

import (
	_ "embed" // for the go:embed lines
	"fmt"

	"github.com/go-gl/gl/v3.3-core/gl"

	"github.com/pdefilter/pdefilter/engine"
)

var (
	//go:embed glsl/cover.vert
	coverSource string
	//go:embed glsl/layer.frag
	layerSource string
	//go:embed glsl/overlay.frag
	overlaySource string
	//go:embed glsl/capture.frag
	captureSource string
)

// program runs a fragment shader on every pixel of the viewport.
type program uint32

func link(fragment string) (program, error) {
	linked := gl.CreateProgram()
	var message [1024]uint8
	var succeeded int32
	for kind, source := range map[uint32]string{gl.VERTEX_SHADER: coverSource, gl.FRAGMENT_SHADER: fragment} {
		shader := gl.CreateShader(kind)
		text, free := gl.Strs("#version 330 core\n" + source + "\x00")
		gl.ShaderSource(shader, 1, text, nil)
		free()
		gl.CompileShader(shader)
		if gl.GetShaderiv(shader, gl.COMPILE_STATUS, &succeeded); succeeded == gl.FALSE {
			gl.GetShaderInfoLog(shader, int32(len(message)), nil, &message[0])
			return 0, fmt.Errorf("the driver cannot compile the viewer's shader: %s", gl.GoStr(&message[0]))
		}
		gl.AttachShader(linked, shader)
		gl.DeleteShader(shader)
	}
	gl.LinkProgram(linked)
	if gl.GetProgramiv(linked, gl.LINK_STATUS, &succeeded); succeeded == gl.FALSE {
		gl.GetProgramInfoLog(linked, int32(len(message)), nil, &message[0])
		return 0, fmt.Errorf("the driver cannot link the viewer's shader: %s", gl.GoStr(&message[0]))
	}
	return program(linked), nil
}

func (p program) use() { gl.UseProgram(uint32(p)) }

func (p program) uniform(name string) int32 {
	return gl.GetUniformLocation(uint32(p), gl.Str(name+"\x00"))
}

func (program) cover() { gl.DrawArrays(gl.TRIANGLES, 0, 3) }

// bindNoVertices gives the current context the empty vertex array that a core profile needs to draw.
func bindNoVertices() {
	var vertices uint32
	gl.GenVertexArrays(1, &vertices)
	gl.BindVertexArray(vertices)
}

func newTexture(target uint32) (texture uint32) {
	gl.GenTextures(1, &texture)
	gl.BindTexture(target, texture)
	gl.TexParameteri(target, gl.TEXTURE_MIN_FILTER, gl.LINEAR)
	gl.TexParameteri(target, gl.TEXTURE_WRAP_S, gl.CLAMP_TO_EDGE)
	gl.TexParameteri(target, gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE)
	return texture
}

// newPlanes makes and binds an array texture of floats.
func newPlanes(width, height, count int) uint32 {
	texture := newTexture(gl.TEXTURE_2D_ARRAY)
	gl.TexImage3D(gl.TEXTURE_2D_ARRAY, 0, gl.R32F, int32(width), int32(height), int32(count), 0, gl.RED, gl.FLOAT, nil)
	return texture
}

func glError(doing string) error {
	switch code := gl.GetError(); code {
	case gl.NO_ERROR:
		return nil
	case gl.OUT_OF_MEMORY:
		return fmt.Errorf("%s: %w", doing, engine.ErrDeviceMemory)
	default:
		return fmt.Errorf("%s: OpenGL error %#x", doing, code)
	}
}
