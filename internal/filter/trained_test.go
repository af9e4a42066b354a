package filter_test

import (
	"math"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
)

const best = "denoise:quality=best"

// The three networks take these.
var trainedShapes = []planar.Shape{picture(160, 160, 1), picture(160, 160, 3), {Width: 48, Height: 48, Depth: 48, Channels: 1}}

// ripples has curved edges and faint waves, and is like no image that was trained on.
func ripples(shape planar.Shape) *planar.Image {
	return drawn(shape, func(x, y, z, c int) float64 {
		radius := math.Sqrt(float64(x*x + y*y + z*z))
		return 110 + float64(40+10*c)*math.Tanh(4*math.Sin(radius/7)) + 12*math.Sin(0.7*float64(x)-0.4*float64(y))
	})
}

func TestBestBeatsFast(t *testing.T) {
	for _, shape := range trainedShapes {
		for name, spoil := range map[string]spoiler{"faint": gaussian(6), "strong": gaussian(25), "photon": poisson(0.4)} {
			clean := ripples(shape)
			noisy := spoilt(clean, spoil)
			fast, _ := denoised(t, noisy)
			got, resolved := denoised(t, noisy, best)
			if is, was := rms(got.Data, clean.Data), rms(fast.Data, clean.Data); is >= was {
				t.Errorf("%s noise on %v: best leaves %v, and fast %v", name, shape, is, was)
			}
			if reported := resolved.Filter.String(); !strings.HasPrefix(reported, best+",version=1,") {
				t.Errorf("the report names no version: %s", reported)
			}
			again, _ := denoised(t, noisy, resolved.Filter.String())
			conformance.Compare(t, again, 0, got)
		}
	}
}

func TestBestKeepsAConstantAndIgnoresScaleAndOffset(t *testing.T) {
	for _, shape := range trainedShapes {
		constant := drawn(shape, func(_, _, _, c int) float64 { return 0.1 + float64(c) })
		got, _ := denoised(t, constant, best+",scales=3/4/5")
		conformance.Compare(t, got, 0, constant)

		noisy := spoilt(ripples(shape), gaussian(12))
		want, _ := denoised(t, noisy, best)
		for _, change := range [][2]float32{{257, 0}, {0x1p-70, 0}, {0x1p70, 0}, {1, 1000}, {0.01, -7}} {
			got, _ := denoised(t, altered(noisy, func(_ int, u float32) float32 { return u*change[0] + change[1] }), best)
			t.Logf("%v times %v plus %v", shape, change[0], change[1])
			conformance.Compare(t, altered(got, func(_ int, u float32) float32 { return (u - change[1]) / change[0] }), 1e-4*255, want)
		}
	}
}

// Invented structure would stray further from the mean than a plain blur of the same noise does.
// At a border mirroring turns one strong sample into a blob of up to eight, and a part of that stays.
func TestBestInventsNothingInPureNoise(t *testing.T) {
	for _, shape := range trainedShapes {
		flat := drawn(shape, func(_, _, _, _ int) float64 { return 100 })
		noisy := spoilt(flat, gaussian(20))
		got, _ := denoised(t, noisy, best)
		blurred, _ := denoised(t, noisy, "gaussian:sigma=2")
		strays := func(image *planar.Image) (most float64) {
			for i, u := range image.Data {
				x, y, z := i%shape.Width, i/shape.Width%shape.Height, i/(shape.Width*shape.Height)%shape.Depth
				if min(x, y, shape.Width-1-x, shape.Height-1-y) > 0 && (shape.Depth == 1 || min(z, shape.Depth-1-z) > 0) {
					most = max(most, math.Abs(float64(u)-100))
				}
			}
			return most
		}
		if left, blur := rms(got.Data, flat.Data), rms(blurred.Data, flat.Data); left > blur/2 || strays(got) > strays(blurred) {
			t.Errorf("%v: a deviation of %v is left, and up to %v; a blur leaves %v and %v", shape, left, strays(got), blur, strays(blurred))
		}
	}
}

func TestBestAmplifiesNoNoiseThatIsFainterThanItsModel(t *testing.T) {
	for _, shape := range trainedShapes {
		flat := planar.NewImage(shape)
		for _, scales := range []string{"1", "1/4/16/40", "1/1/4"} {
			for _, deviation := range []float64{0.001, 0.1} {
				if got, _ := denoised(t, spoilt(flat, gaussian(deviation)), best+",scales="+scales); rms(got.Data, flat.Data) > deviation {
					t.Errorf("%v under scales=%s: noise of %v grew to %v", shape, scales, deviation, rms(got.Data, flat.Data))
				}
			}
		}
	}
}

func TestTheWeightsOfVersionOneNeverChange(t *testing.T) {
	for i, want := range []uint64{0x18690968dc259d18, 0xe15920c52f420094, 0xb3bbb37f207f8aef} {
		if got, _ := denoised(t, conformance.Pattern(trainedShapes[i], 1), best+",version=1,scales=4/5/6,detail=0.7"); digest(got) != want {
			t.Errorf("%v: the digest is %#x", trainedShapes[i], digest(got))
		}
	}
}

func TestImagesWithoutANetworkGetFastAndSaySo(t *testing.T) {
	for _, shape := range []planar.Shape{picture(700, 1, 1), {Width: 12, Height: 13, Depth: 14, Channels: 3}} {
		noisy := spoilt(ripples(shape), gaussian(9))
		want, _ := denoised(t, noisy)
		got, resolved := denoised(t, noisy, best)
		if conformance.Compare(t, got, 0, want); !strings.HasPrefix(resolved.Filter.String(), "denoise:quality=fast,") {
			t.Errorf("%v: the report is %s", shape, resolved.Filter)
		}
	}
}
