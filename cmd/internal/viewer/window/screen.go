//go:build cgo

package window

import (
	"fmt"
	"image"

	"github.com/go-gl/gl/v3.3-core/gl"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
	"github.com/pdefilter/pdefilter/cmd/internal/viewer/ui"
)

// screen draws scenes in the window's context.
type screen struct {
	// programs are keyed by their source.
	programs map[string]program
	// uploaded holds the textures of patches that came as samples.
	uploaded    map[*preview.Patch]uint32
	overlay     uint32
	overlaySize image.Point
}

func newScreen() *screen {
	bindNoVertices()
	gl.ClearColor(0.08, 0.08, 0.08, 1)
	gl.BlendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA)
	return &screen{programs: map[string]program{}, uploaded: map[*preview.Patch]uint32{}, overlay: newTexture(gl.TEXTURE_2D)}
}

func (s *screen) use(source string) (p program, err error) {
	if p = s.programs[source]; p == 0 {
		p, err = link(source)
		s.programs[source] = p
	}
	p.use()
	return p, err
}

func (s *screen) draw(scene *ui.Scene) error {
	for _, patch := range scene.Retired {
		textures := [...]uint32{patch.Texture, s.uploaded[patch]}
		gl.DeleteTextures(int32(len(textures)), &textures[0])
		delete(s.uploaded, patch)
	}
	gl.Clear(gl.COLOR_BUFFER_BIT)
	for _, layer := range scene.Layers {
		if err := s.drawLayer(scene, layer); err != nil {
			return err
		}
	}
	if err := s.drawOverlay(scene.Overlay); err != nil {
		return err
	}
	return glError("drawing the window")
}

func (s *screen) bind(unit uint32, patch *preview.Patch) {
	gl.ActiveTexture(gl.TEXTURE0 + unit)
	if texture := max(patch.Texture, s.uploaded[patch]); texture != 0 {
		gl.BindTexture(gl.TEXTURE_2D_ARRAY, texture)
		return
	}
	width, height := patch.Texels()
	s.uploaded[patch] = newPlanes(width, height, len(patch.Planes))
	for i, plane := range patch.Planes {
		gl.TexSubImage3D(gl.TEXTURE_2D_ARRAY, 0, 0, 0, int32(i), int32(width), int32(height), 1, gl.RED, gl.FLOAT, gl.Ptr(plane))
	}
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

func (s *screen) drawLayer(scene *ui.Scene, layer ui.Layer) error {
	const checkerSide = 8
	p, err := s.use(fmt.Sprintf("#define CHANNELS %d\n#define MASKED %d\n#define DIFFERENCE %d\n",
		layer.Picture.Channels.Count, bit(layer.Input.Masked()), bit(layer.Difference != 0)) + layerSource)
	if err != nil {
		return err
	}
	height := scene.Overlay.Rect.Dy()
	for unit, texture := range [...]struct {
		patch         *preview.Patch
		sampler, rows string
	}{{layer.Picture, "picture", "toPicture"}, {layer.Input, "source", "toSource"}} {
		s.bind(uint32(unit), texture.patch)
		rows := toTexels(scene.Axes, height, texture.patch.Region)
		gl.Uniform1i(p.uniform(texture.sampler), int32(unit))
		gl.Uniform3fv(p.uniform(texture.rows), 2, &rows[0][0])
	}
	black, gain := scene.Levels.Black, max(layer.Difference, 1)/scene.Levels.Span()
	if scene.Inverted {
		black, gain = scene.Levels.White, -gain
	}
	gl.Uniform1f(p.uniform("black"), float32(black))
	gl.Uniform1f(p.uniform("gain"), float32(gain))
	gl.Uniform1f(p.uniform("checker"), checkerSide)
	gl.Viewport(int32(layer.Clip.Min.X), int32(height-layer.Clip.Max.Y), int32(layer.Clip.Dx()), int32(layer.Clip.Dy()))
	p.cover()
	return nil
}

// toTexels leads from OpenGL's pixels, whose y runs upwards, to a region's texels.
// Large positions cancel here, before they are narrowed to float32.
func toTexels(axes [2]ui.Axis, height int, region preview.Region) (rows [2][3]float32) {
	cell := float64(int(1) << region.Level)
	for i, axis := range axes {
		slope, start := 1.0, 0.0
		if axis.Along == 1 {
			slope, start = -1, float64(height)
		}
		rows[i][axis.Along] = float32(slope / axis.Scale / cell)
		rows[i][2] = float32(((start-axis.Offset)/axis.Scale - float64(region.Box.Min[i])) / cell)
	}
	return rows
}

func (s *screen) drawOverlay(overlay *image.RGBA) error {
	p, err := s.use(overlaySource)
	if err != nil {
		return err
	}
	size := overlay.Rect.Size()
	gl.ActiveTexture(gl.TEXTURE0)
	gl.BindTexture(gl.TEXTURE_2D, s.overlay)
	if size != s.overlaySize {
		s.overlaySize = size
		gl.TexImage2D(gl.TEXTURE_2D, 0, gl.RGBA8, int32(size.X), int32(size.Y), 0, gl.RGBA, gl.UNSIGNED_BYTE, nil)
	}
	gl.TexSubImage2D(gl.TEXTURE_2D, 0, 0, 0, int32(size.X), int32(size.Y), gl.RGBA, gl.UNSIGNED_BYTE, gl.Ptr(overlay.Pix))
	gl.Viewport(0, 0, int32(size.X), int32(size.Y))
	gl.Enable(gl.BLEND)
	p.cover()
	gl.Disable(gl.BLEND)
	return nil
}
