package job_test

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

// drawn saves a page whose samples follow from their place in a plane.
func drawn(t *testing.T, extension string, page codec.Page, sample func(i int) float32) string {
	t.Helper()
	content := filetest.Random(page)
	for i := range content.Images[0].Data {
		content.Images[0].Data[i] = sample(i % page.Pixels())
	}
	path, _ := content.Save(t, extension)
	return path
}

func masked(t *testing.T, input, mask, filters string) []float32 {
	t.Helper()
	r := request(t, input, filepath.Ext(input), filters, 0)
	r.Mask = mask
	mustRun(t, r)
	return filetest.Load(t, r.Output).Samples()
}

func TestMasksInTiles(t *testing.T) {
	picture, volume := filetest.Page(301, 403, 1, 1, planar.Uint16), filetest.Page(11, 9, 1301, 1, planar.Float32)
	rgba, voids := filetest.Page(201, 203, 1, 3, planar.Uint8), filetest.Page(2100, 60, 1, 1, planar.Uint8)
	rgba.HasAlpha, voids.NoData = true, new(0.0)
	for name, pages := range map[string][]codec.Page{"pages.tif": {picture, picture}, "rgba.tif": {rgba}, "voids.tif": {voids}, "volume.nrrd": {volume}} {
		page := pages[0]
		input := save(t, filepath.Ext(name), pages...)
		mask := drawn(t, ".npy", filetest.Page(page.Width, page.Height, page.Depth, 1, planar.Uint8), func(i int) float32 { return [...]float32{0, 0, 255, 90}[i/3001%4] })
		for _, filters := range []string{"perona-malik:steps=12", "inpaint:diffusion=homogeneous heat", "inpaint:steps=3,sigma=0,rho=0.3", "edge-enhancing:steps=2"} {
			t.Run(name+" "+filters, func(t *testing.T) {
				t.Parallel()
				whole, tiled := request(t, input, filepath.Ext(name), filters, 0), request(t, input, filepath.Ext(name), filters, 900<<10)
				if whole.Mask, tiled.Mask = mask, mask; strings.HasPrefix(filters, "inpaint") {
					tiled.Memory = 2 << 20
				}
				want, got := mustRun(t, whole).Pages[0], mustRun(t, tiled).Pages[0]
				if got.Tiles < 2 || got.Chain.String() != want.Chain.String() || got.Selected != want.Selected || got.Selected == 0 {
					t.Errorf("in tiles %+v, whole %+v", got, want)
				}
				if !bytes.Equal(filetest.Bytes(t, tiled.Output), filetest.Bytes(t, whole.Output)) {
					t.Error("the files differ")
				}
			})
		}
	}
}

func TestMasksOfEveryScale(t *testing.T) {
	const filters = "heat:steps=3"
	page := filetest.Page(12, 9, 1, 1, planar.Float32)
	input := drawn(t, ".npy", page, func(i int) float32 { return float32(i * i % 17) })
	want, filtered := filetest.Load(t, input).Samples(), masked(t, input, "", filters)
	copy(want[50:], filtered[50:])
	for name, c := range map[string]struct {
		page codec.Page
		full float32
	}{
		"ones.png": {filetest.Page(12, 9, 1, 1, planar.Uint8), 1}, "white.png": {filetest.Page(12, 9, 1, 3, planar.Uint8), 255},
		"deep.tif": {filetest.Page(12, 9, 1, 1, planar.Uint16), 65535}, "labels.nii": {filetest.Page(12, 9, 1, 1, planar.Int16), 1},
		"weights.npy": {page, 1}, "levels.npy": {page, 255},
	} {
		mask := drawn(t, filepath.Ext(name), c.page, func(i int) float32 { return c.full * float32(min(i/50, 1)) })
		if !slices.Equal(masked(t, input, mask, filters), want) {
			t.Errorf("%s was misread", name)
		}
	}
}

func TestAMaskLiesOnThePictureAsItIsShown(t *testing.T) {
	for orientation := 1; orientation <= 8; orientation++ {
		page, shown := filetest.Page(5, 3, 1, 1, planar.Uint8), filetest.Page(5, 3, 1, 1, planar.Uint8)
		if page.Meta.Orientation = orientation; imageio.Transposes(orientation) {
			shown.Width, shown.Height = 3, 5
		}
		first, right, _ := imageio.UprightWalk(orientation, 5, 3)
		only := func(at int) func(int) float32 {
			return func(i int) float32 { return map[bool]float32{true: 255}[i == at] }
		}
		if got := masked(t, drawn(t, ".tif", page, only(first+right)), drawn(t, ".png", shown, only(1)), "inpaint"); slices.Max(got) != 0 {
			t.Errorf("orientation %d left %v", orientation, got)
		}
	}
}

func TestWrongMasksAreNamed(t *testing.T) {
	page := filetest.Page(12, 9, 1, 1, planar.Float32)
	for want, mask := range map[string]string{
		"the mask is 9x12, and the image is 12x9": save(t, ".png", filetest.Page(9, 12, 1, 1, planar.Uint8)),
		"the mask has 2 pages":                    save(t, ".tif", page, page),
		"negative":                                drawn(t, ".npy", page, func(int) float32 { return -1 }),
		"no such file":                            filepath.Join(t.TempDir(), "absent.png"),
	} {
		r := request(t, save(t, ".npy", page), ".npy", "heat", 0)
		r.Mask = mask
		if _, err := run(t.Context(), r, nil); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), mask) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFilledVoidsBecomeValid(t *testing.T) {
	page := filetest.Page(3, 1, 1, 1, planar.Uint8)
	page.HasAlpha, page.Masked = true, true
	content := filetest.Random(page)
	content.Images[0].Data, content.Images[0].Alpha = []float32{10, 99, 30}, []float32{255, 0, 255}
	input, _ := content.Save(t, ".tif")
	r := request(t, input, ".tif", "inpaint", 0)
	mustRun(t, r)
	if got := filetest.Load(t, r.Output).Images[0]; got.Data[1] != 20 || got.Alpha[1] != 255 {
		t.Errorf("got %v, valid where %v", got.Data, got.Alpha)
	}
}
