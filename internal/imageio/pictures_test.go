package imageio_test

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

func TestColourTableStaysWithOneChannel(t *testing.T) {
	content := row(planar.Uint8, 0, 100, 255)
	for i := range uint16(256) {
		content.Pages[0].Table = append(content.Pages[0].Table, [3]uint16{0, 0x101 * i, 0xffff - 0x101*i})
	}
	for _, extension := range []string{".tif", ".png", ".bmp", ".ome.tif"} {
		got := decode(t, content.Encode(t, extension))
		if filetest.Same(t, got, content); !slices.Equal(got.Pages[0].Table, content.Pages[0].Table) {
			t.Errorf("%s has another table", extension)
		}
	}
	for extension, want := range map[string]string{
		".ppm": "[0 0 0 0 100 255 255 155 0] [colour table applied to the pixels]", ".npy": "[0 100 255] [colour table dropped]",
	} {
		if path, notes := content.Save(t, extension); fmt.Sprint(filetest.Load(t, path).Samples(), notes) != want {
			t.Errorf("%s: %v %q", extension, filetest.Load(t, path).Samples(), notes)
		}
	}
}

func TestMinIsWhiteKeepsItsCountsOrItsLook(t *testing.T) {
	content := row(planar.Uint16, 0, 400)
	content.Pages[0].Inverted = true
	content = decode(t, content.Encode(t, ".tif"))
	for extension, want := range map[string]string{
		".tif": "[0 400] true []", ".npy": "[0 400] false [min-is-white flag dropped]", ".png": "[65535 65135] false [min-is-white inverted to min-is-black]",
	} {
		path, notes := content.Save(t, extension)
		if got := filetest.Load(t, path); fmt.Sprint(got.Samples(), got.Pages[0].Inverted, notes) != want {
			t.Errorf("%s: %v %q", extension, got.Samples(), notes)
		}
	}
}

func TestPBMIsABitmap(t *testing.T) {
	path, notes := row(planar.Uint8, 0, 255, 127, 128, 0, 0, 0, 0, 0).Save(t, ".pbm")
	if got := string(filetest.Bytes(t, path)); got != "P4\n9 1\n\xaf\x80" || len(notes) != 1 {
		t.Errorf("%q with notes %q", got, notes)
	}
}

func TestJPEGKeepsItsSampling(t *testing.T) {
	// Red and blue alternate from pixel to pixel, which only full chroma can hold.
	content := filetest.Random(filetest.Page(37, 21, 1, 3, planar.Uint8))
	for i := range 37 * 21 {
		content.Images[0].Plane(0)[i], content.Images[0].Plane(1)[i], content.Images[0].Plane(2)[i] = float32(40+i%2*160), float32(i/4), float32(200-i%2*160)
	}
	full := content.Encode(t, ".jpg")
	distance := 0.0
	for i, v := range decode(t, full).Samples() {
		distance += math.Abs(float64(v-content.Images[0].Data[i])) / (3 * 37 * 21)
	}
	// Halved chroma would be some 50 off.
	if distance > 4 {
		t.Errorf("the samples are %v off on average", distance)
	}
	for factors, want := range map[byte]image.YCbCrSubsampleRatio{
		0x11: image.YCbCrSubsampleRatio444, 0x21: image.YCbCrSubsampleRatio422, 0x12: image.YCbCrSubsampleRatio440,
		0x22: image.YCbCrSubsampleRatio420, 0x41: image.YCbCrSubsampleRatio411,
	} {
		// Only the header of this file is read.
		input := slices.Clone(full)
		input[bytes.Index(input, []byte("\xff\xc0"))+11] = factors
		opened, err := imageio.OpenBytes(input, codec.ReadOptions{})
		filetest.Must(t, err)
		written := filetest.Content{Header: *opened.Header(), Images: content.Images}.Encode(t, ".jpg")
		theirs, err := jpeg.Decode(bytes.NewReader(written))
		filetest.Must(t, err)
		got := theirs.(*image.YCbCr)
		luma, _, _ := color.RGBToYCbCr(40, 194, 200)
		if last := got.YCbCrAt(36, 20).Y; got.SubsampleRatio != want || max(last, luma)-min(last, luma) > 4 {
			t.Errorf("%v ending in %d, want %v and %d", got.SubsampleRatio, last, want, luma)
		}
	}
}

func TestWhatFollowsAJPEGIsNamed(t *testing.T) {
	const xmp = "http://ns.adobe.com/xap/1.0/\x00<x GCamera:MotionPhoto=\"1\"/>"
	plain := string(row(planar.Uint8, 1, 2).Encode(t, ".jpg"))
	photo := plain[:2] + "\xff\xe1\x00" + string(rune(len(xmp)+2)) + xmp + plain[2:]
	for trailer, want := range map[string]string{
		"": "", "\x00\x00\n": "", "maker's data": "data after the JPEG picture dropped",
		strings.Repeat("x", 65530) + "\x00\x00\x00\x18ftypmp42": "the motion photo's video dropped",
	} {
		path, notes := decode(t, []byte(photo+trailer)).Save(t, ".jpg")
		if strings.Join(notes, ";") != want || !bytes.Contains(filetest.Bytes(t, path), []byte(`MotionPhoto="0"`)) {
			t.Errorf("notes %q, want %q and no promise of a video", notes, want)
		}
	}
}

// animation paints red and blue, then green on the right for one frame, and then blue on the left.
func animation(t testing.TB) []byte {
	palette := color.Palette{color.RGBA{R: 9, A: 255}, color.RGBA{G: 8, A: 255}, color.RGBA{B: 7, A: 255}}
	frame := func(left int, pixels ...byte) *image.Paletted {
		return &image.Paletted{Pix: pixels, Stride: len(pixels), Rect: image.Rect(left, 0, left+len(pixels), 1), Palette: palette}
	}
	var file bytes.Buffer
	filetest.Must(t, gif.EncodeAll(&file, &gif.GIF{
		Image: []*image.Paletted{frame(0, 0, 2), frame(1, 1), frame(0, 2)}, Delay: []int{1, 1, 1}, Disposal: []byte{gif.DisposalNone, gif.DisposalPrevious, 0},
	}))
	return file.Bytes()
}

func TestGIFFramesArePages(t *testing.T) {
	content := decode(t, animation(t))
	if got := fmt.Sprint(len(content.Pages), content.Samples(), content.Notes); got != "3 [9 0 0 0 0 7 9 0 0 8 0 0 0 0 0 0 7 7] [the animation's timing dropped]" {
		t.Error(got)
	}
}

func TestRandomGIFGivesItsSamples(t *testing.T) {
	var greys color.Palette
	for i := range 256 {
		greys = append(greys, color.Gray{Y: byte(i)})
	}
	for side := 1; side < 90; side += 7 {
		want := filetest.Random(filetest.Page(side, 91-side, 1, 1, planar.Uint8))
		picture := image.NewPaletted(image.Rect(0, 0, side, 91-side), greys)
		for i, v := range want.Samples() {
			picture.Pix[i] = byte(v)
		}
		var file bytes.Buffer
		filetest.Must(t, gif.Encode(&file, picture, nil))
		filetest.Same(t, decode(t, file.Bytes()), want)
	}
}
