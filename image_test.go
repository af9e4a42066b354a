package pdefilter_test

import (
	"image"
	"image/color"
	"image/color/palette"
	"image/draw"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter"
)

var (
	unchanged = must(pdefilter.Parse("copy"))
	bounds    = image.Rect(-3, 5, 38, 12)
)

func speckled(picture draw.Image) draw.Image {
	random := rand.New(rand.NewPCG(1, 2))
	level := func() uint16 { return uint16(random.Uint32()) }
	eachPoint(picture.Bounds(), func(x, y int) {
		picture.Set(x, y, color.NRGBA64{level(), level(), level(), level() * uint16(min(random.IntN(9), 1))})
	})
	return picture
}

func eachPoint(area image.Rectangle, visit func(x, y int)) {
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			visit(x, y)
		}
	}
}

func applyImage(t *testing.T, dst draw.Image, src image.Image, chain pdefilter.Chain) draw.Image {
	t.Helper()
	dst, _, err := open(t, pdefilter.CPU).ApplyImage(t.Context(), dst, src, chain)
	if err != nil {
		t.Fatal(err)
	}
	return dst
}

func standardImages(area image.Rectangle) []draw.Image {
	return []draw.Image{
		image.NewGray(area), image.NewGray16(area), image.NewRGBA(area), image.NewRGBA64(area), image.NewNRGBA(area), image.NewNRGBA64(area),
	}
}

func TestCopyKeepsEveryByte(t *testing.T) {
	for _, src := range standardImages(bounds) {
		if got := applyImage(t, nil, speckled(src), unchanged); !reflect.DeepEqual(got, src) {
			t.Errorf("%T changed", src)
		}
	}
}

// opaqueType hides an image's type, as a user's own would.
type opaqueType struct{ draw.Image }

func TestAnyImageGoesIntoAnyOther(t *testing.T) {
	all := func(area image.Rectangle) []draw.Image {
		return append(standardImages(area), image.NewCMYK(area), opaqueType{image.NewNRGBA64(area)}, opaqueType{image.NewGray(area)})
	}
	for _, src := range append(all(bounds), image.NewPaletted(bounds, palette.Plan9), image.NewAlpha(bounds)) {
		speckled(src)
		for _, dst := range all(bounds.Sub(bounds.Min)) {
			applyImage(t, dst, src, unchanged)
			worst := 0
			eachPoint(bounds, func(x, y int) {
				want, got := dst.ColorModel().Convert(src.At(x, y)), dst.At(x-bounds.Min.X, y-bounds.Min.Y)
				for c, level := range levels(got) {
					worst = max(worst, level-levels(want)[c], levels(want)[c]-level)
				}
			})
			// Package color truncates colour and alpha to 8 bits, where the library rounds them.
			if worst > 2*0x101 {
				t.Errorf("%T into %T is off by %d of 65535", src, dst, worst)
			}
		}
	}
}

func levels(c color.Color) [4]int {
	r, g, b, a := c.RGBA()
	return [4]int{int(r), int(g), int(b), int(a)}
}

func TestAJPEGImageBecomesRGBA(t *testing.T) {
	for _, area := range []image.Rectangle{image.Rect(0, 0, 9, 7), image.Rect(1, 1, 9, 7)} {
		src := image.NewYCbCr(area, image.YCbCrSubsampleRatio420)
		src.Y, src.Cb, src.Cr = slices.Repeat([]byte{120}, len(src.Y)), slices.Repeat([]byte{90}, len(src.Cb)), slices.Repeat([]byte{160}, len(src.Cr))
		if got := applyImage(t, nil, src, diffusion); got.Bounds() != area || got.At(8, 6) != (color.RGBA{165, 110, 53, 255}) {
			t.Errorf("got %v in %v", got.At(8, 6), got.Bounds())
		}
	}
}

func TestASubImageIsFilteredAlone(t *testing.T) {
	whole, inner := speckled(image.NewGray(bounds)).(*image.Gray), bounds.Inset(2)
	want := speckled(image.NewGray(bounds))
	var samples []float32
	eachPoint(inner, func(x, y int) { samples = append(samples, float32(whole.GrayAt(x, y).Y)) })
	samples, _ = apply(t, open(t, pdefilter.CPU), nil, samples, pdefilter.Layout{Width: inner.Dx(), Height: inner.Dy(), EightBit: true}, diffusion)
	draw.Draw(want, inner, &image.Gray{Pix: toBytes(samples), Stride: inner.Dx(), Rect: inner}, inner.Min, draw.Src)
	part := whole.SubImage(inner).(*image.Gray)
	if applyImage(t, part, part, diffusion); !reflect.DeepEqual(whole, want) {
		t.Error("the pixels differ")
	}
}

func TestAWiderDestinationKeepsFractions(t *testing.T) {
	src, dst := &image.Gray{Pix: []byte{0, 1}, Stride: 2, Rect: image.Rect(0, 0, 2, 1)}, image.NewGray16(image.Rect(0, 0, 2, 1))
	applyImage(t, dst, src, must(pdefilter.Parse("heat:steps=1,tau=0.25")))
	if left, right := dst.Gray16At(0, 0).Y, dst.Gray16At(1, 0).Y; left != 64 || right != 193 {
		t.Errorf("got %d and %d, want a quarter and three quarters of 257", left, right)
	}
}

func TestTransparencyDoesNotDarkenItsNeighbours(t *testing.T) {
	src := image.NewRGBA(image.Rect(0, 0, 3, 1))
	src.Pix = []byte{200, 100, 0, 255, 0, 0, 0, 0, 40, 20, 0, 51}
	if got := applyImage(t, nil, src, must(pdefilter.Parse("heat"))).(*image.RGBA); !slices.Equal(got.Pix, src.Pix) {
		t.Errorf("got %v", got.Pix)
	}
}

func TestBadImagesGiveErrors(t *testing.T) {
	good := image.NewGray(image.Rect(0, 0, 2, 2))
	short := &image.Gray{Pix: make([]byte, 3, 4), Stride: 2, Rect: good.Rect}
	for _, call := range []struct {
		dst  draw.Image
		src  image.Image
		want string
	}{
		{nil, nil, "source image is nil"},
		{nil, (*image.RGBA)(nil), "source image is malformed"},
		{nil, short, "source image is malformed"},
		{nil, &image.Paletted{Pix: []byte{7}, Stride: 1, Rect: image.Rect(0, 0, 1, 1), Palette: color.Palette{color.Black}}, "source image is malformed"},
		{nil, image.NewGray(image.Rectangle{}), "empty"},
		{nil, image.Black, "too large"},
		{nil, &image.Gray{Rect: image.Rect(0, 0, 1<<24, 1<<24)}, "too large"},
		{(*image.Gray)(nil), good, "destination image is malformed"},
		{short, good, "destination image is malformed"},
		{image.NewGray(bounds), good, "the destination is 41x7, but the source is 2x2"},
	} {
		if _, _, err := open(t, pdefilter.CPU).ApplyImage(t.Context(), call.dst, call.src, diffusion); err == nil || !strings.Contains(err.Error(), call.want) {
			t.Errorf("got %v, want %q", err, call.want)
		}
	}
}
