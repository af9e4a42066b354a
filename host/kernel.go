//go:build linux && cgo && !nogl

package host

import (
	"fmt"
	"strings"
	"time"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/compute"
)

// kernel is a linked compute shader and the locations of its uniforms.
type kernel struct {
	program                uint32
	frame, numbers, params int32
}

// step is a pass that is ready to run.
type step struct {
	*compute.Pass
	*kernel
}

// prepare compiles those of the passes' shaders that the backend has not seen.
func (b *backend) prepare(passes ...*compute.Pass) ([]step, error) {
	steps := make([]step, len(passes))
	err := b.once("compiling a shader", func() error {
		defer func(start time.Time) { b.compiling.Add(int64(time.Since(start))) }(time.Now())
		for i, pass := range passes {
			if b.kernels[pass.Source] == nil {
				kernel, err := compile(pass.Source)
				if err != nil {
					return err
				}
				b.kernels[pass.Source] = kernel
			}
			steps[i] = step{pass, b.kernels[pass.Source]}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return steps, nil
}

// maxKernels is how many shaders a backend keeps while no session is open.
const maxKernels = 512

// trimKernels runs on the thread.
func (b *backend) trimKernels() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.sessions == 0 && len(b.kernels) > maxKernels {
		b.deleteKernels()
	}
}

func (b *backend) deleteKernels() {
	for _, kernel := range b.kernels {
		gl.DeleteProgram(kernel.program)
	}
	clear(b.kernels)
}

func compile(source string) (*kernel, error) {
	sources, free := gl.Strs(source + "\x00")
	defer free()
	name := gl.CreateShaderProgramv(gl.COMPUTE_SHADER, 1, sources)
	var linked int32
	if gl.GetProgramiv(name, gl.LINK_STATUS, &linked); linked == gl.FALSE {
		var log [400]byte
		var length int32
		gl.GetProgramInfoLog(name, int32(len(log)), &length, &log[0])
		gl.DeleteProgram(name)
		return nil, fmt.Errorf("%w (%s)", engine.ErrDriver, strings.Join(strings.Fields(string(log[:length])), " "))
	}
	location := func(uniform string) int32 { return gl.GetUniformLocation(name, gl.Str(uniform+"\x00")) }
	return &kernel{program: name, frame: location("frame"), numbers: location("numbers"), params: location("params")}, nil
}
