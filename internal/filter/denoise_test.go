package filter_test

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/filter/noise"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/simd"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
	"github.com/pdefilter/pdefilter/internal/testkit/testimages"
)

// denoised takes a user's path, on the fast backend.
func denoised(t *testing.T, src *planar.Image, texts ...string) (*planar.Image, filter.Resolved) {
	t.Helper()
	backend := simd.New(simd.Options{})
	defer backend.Close()
	dst := *src
	dst.Data = make([]float32, len(src.Data))
	result, err := run.Apply(t.Context(), backend, &dst, src, parse(t, texts...), run.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return &dst, result.Filters[len(result.Filters)-1]
}

func drawn(shape planar.Shape, f func(x, y, z, c int) float64) *planar.Image {
	return altered(planar.NewImage(shape), func(i int, _ float32) float32 {
		return float32(f(i%shape.Width, i/shape.Width%shape.Height, i/(shape.Width*shape.Height)%shape.Depth, i/shape.Pixels()))
	})
}

// scene is a part of the photograph, from 30 to about 210.
func scene(t *testing.T) *planar.Image {
	camera := decode(t, testimages.Camera)
	return drawn(picture(256, 256, 1), func(x, y, _, _ int) float64 { return 30 + 0.7*float64(camera.Data[(y+64)*512+x+128]) })
}

// terraces has flat parts at levels from 30 to 210.
func terraces(shape planar.Shape, side int) *planar.Image {
	return drawn(shape, func(x, y, z, _ int) float64 { return float64(30 + 45*((x/side+2*(y/side)+3*(z/side))%5)) })
}

// spoiler gives a noisy sample.
type spoiler func(random *rand.Rand, u float64) float64

func spoilt(clean *planar.Image, spoil spoiler) *planar.Image {
	random := rand.New(rand.NewPCG(uint64(len(clean.Data)), 5))
	noisy := altered(clean, func(_ int, u float32) float32 { return float32(spoil(random, float64(u))) })
	noisy.Type = planar.Float32
	return noisy
}

func gaussian(sigma float64) spoiler {
	return func(random *rand.Rand, u float64) float64 { return u + sigma*random.NormFloat64() }
}

func poisson(perLevel float64) spoiler {
	return func(random *rand.Rand, u float64) float64 {
		count := 0.0
		for waited := random.ExpFloat64(); waited < u*perLevel; waited += random.ExpFloat64() {
			count++
		}
		return count / perLevel
	}
}

func fourLooks(random *rand.Rand, u float64) float64 {
	return u * (random.ExpFloat64() + random.ExpFloat64() + random.ExpFloat64() + random.ExpFloat64()) / 4
}

func rician(sigma float64) spoiler {
	return func(random *rand.Rand, u float64) float64 {
		return math.Hypot(u+sigma*random.NormFloat64(), sigma*random.NormFloat64())
	}
}

// grainy adds noise that a blur has made coarse, and then scaled to a deviation.
func grainy(t *testing.T, clean *planar.Image, blur string, deviation float64) *planar.Image {
	blank := planar.NewImage(clean.Shape)
	grain, _ := denoised(t, spoilt(blank, gaussian(1)), "gaussian:sigma="+blur)
	gain := float32(deviation / rms(grain.Data, blank.Data))
	return altered(clean, func(i int, u float32) float32 { return u + gain*grain.Data[i] })
}

func rms(a, b []float32) float64 {
	sum := 0.0
	for i, u := range a {
		sum += math.Pow(float64(u)-float64(b[i]), 2)
	}
	return math.Sqrt(sum / float64(len(a)))
}

func mean(samples []float32) (mean float64) {
	for _, u := range samples {
		mean += float64(u) / float64(len(samples))
	}
	return mean
}

func TestKindsAreRecognisedAtAnyScale(t *testing.T) {
	for name, clean := range map[string]*planar.Image{
		"signal": terraces(picture(20000, 1, 1), 400), "picture": scene(t), "volume": terraces(planar.Shape{Width: 64, Height: 64, Depth: 40, Channels: 1}, 20),
	} {
		withAir := altered(clean, func(i int, u float32) float32 { return u * float32(min(3*i/len(clean.Data), 1)) })
		for _, c := range []struct {
			kind         noise.Kind
			clean, noisy *planar.Image
			// left is the share of the error that may stay.
			left float64
		}{
			{noise.White, clean, spoilt(clean, gaussian(15)), 0.42},
			{noise.Grain, clean, grainy(t, clean, "1", 12), 0.68},
			{noise.Photon, clean, spoilt(clean, poisson(0.12)), 0.32},
			{noise.Speckle, clean, spoilt(clean, fourLooks), 0.25},
			{noise.Rician, withAir, spoilt(withAir, rician(12)), 0.4},
		} {
			for _, factor := range []float32{1, 1.0 / 255, 3e6} {
				got, resolved := denoised(t, altered(c.noisy, func(_ int, u float32) float32 { return u * factor }))
				got = altered(got, func(_ int, u float32) float32 { return u / factor })
				left := rms(got.Data, c.clean.Data) / rms(c.noisy.Data, c.clean.Data)
				if resolved.Noise.Kind != c.kind || left > c.left {
					t.Errorf("%s, %s, times %v: found %v, and left %.3f of the error", name, noise.KindNames[c.kind], factor, resolved.Noise, left)
				}
				if moved := mean(got.Data)/mean(c.noisy.Data) - 1; c.kind != noise.Rician && math.Abs(moved) > 1e-5 {
					t.Errorf("%s, %s: the mean moved by %v", name, noise.KindNames[c.kind], moved)
				}
			}
			want, resolved := denoised(t, c.noisy)
			if again, _ := denoised(t, c.noisy, resolved.Filter.String()); !slices.Equal(again.Data, want.Data) {
				t.Errorf("%s: %v does not repeat the run", name, resolved.Filter)
			}
			if _, named := denoised(t, c.noisy, "denoise:kind=speckle"); named.Noise.Kind != noise.Speckle {
				t.Errorf("%s: told of speckle, found %v", name, named.Noise)
			}
		}
	}
}

func TestOddSidesHardlyMoveTheMean(t *testing.T) {
	const sigma = 20
	noisy := spoilt(terraces(picture(129, 65, 1), 25), gaussian(sigma))
	if got, _ := denoised(t, noisy); math.Abs(mean(got.Data)-mean(noisy.Data)) > sigma/1000.0 {
		t.Errorf("the mean went from %v to %v", mean(noisy.Data), mean(got.Data))
	}
}

func TestDenseTextureIsNeitherABackgroundNorACurve(t *testing.T) {
	blobs := grainy(t, planar.NewImage(picture(256, 256, 1)), "3", 3)
	tissue := altered(blobs, func(_ int, u float32) float32 { return 400 + 150*float32(math.Tanh(float64(u))) })
	if _, resolved := denoised(t, spoilt(tissue, gaussian(20))); len(resolved.Noise.Parts[0].Levels) > 1 {
		t.Errorf("in even noise, found %v", resolved.Noise)
	}
	for _, mean := range []float32{4, 5, 6, 7, 8, 9, 14} {
		texture := altered(tissue, func(_ int, u float32) float32 { return 3.6 + (u-250)*mean/300 })
		if _, resolved := denoised(t, spoilt(texture, poisson(1))); resolved.Noise.Kind == noise.Rician {
			t.Errorf("in %v photons, found %v", mean, resolved.Noise)
		}
	}
}

func TestRicianBiasIsRemoved(t *testing.T) {
	const sigma, side = 10, 64
	signals := []float64{0, 15, 20, 40, 150}
	clean := drawn(picture(256, side*len(signals), 1), func(_, y, _, _ int) float64 { return signals[y/side] })
	got, resolved := denoised(t, spoilt(clean, rician(sigma)))
	for band, want := range signals {
		if found := mean(got.Data[256*(band*side+8) : 256*(band*side+side-8)]); math.Abs(found-want) > 0.06*sigma {
			t.Errorf("a signal of %v came out as %v, under %v", want, found, resolved.Noise)
		}
	}
}

func TestBackgroundsMasksAndThickSlicesDoNotMislead(t *testing.T) {
	cube := planar.Shape{Width: 64, Height: 64, Depth: 48, Channels: 1}
	inBall := func(i int) bool {
		return math.Hypot(math.Hypot(float64(i%64)-31.5, float64(i/64%64)-31.5), (float64(i/4096)-23.5)*4/3) < 12.6
	}
	halves := spoilt(drawn(cube, func(x, _, _, _ int) float64 { return float64(250 + 300*(x/32)) }), gaussian(20))
	masked := func(outside float64) *planar.Image {
		return altered(halves, func(i int, u float32) float32 { return map[bool]float32{true: u, false: float32(outside)}[inBall(i)] })
	}
	thick := spoilt(drawn(cube, func(x, y, z, _ int) float64 {
		return 400 + 150*math.Tanh(3*math.Sin(float64(x)/7+float64(z*z))*math.Sin(float64(y)/9+float64(3*z)))
	}), gaussian(20))
	thick.Spacing = [3]float64{1, 1, 5}
	sideways := drawn(planar.Shape{Width: 48, Height: 64, Depth: 64, Channels: 1}, func(x, y, z, _ int) float64 { return float64(thick.Data[(x*64+y)*64+z]) })
	sideways.Spacing = [3]float64{5, 1, 1}
	riddled := altered(spoilt(scene(t), gaussian(20)), func(i int, u float32) float32 {
		return map[bool]float32{true: float32(math.NaN()), false: u}[i%61 == 0]
	})
	for name, src := range map[string]*planar.Image{
		"zeros around": masked(0), "NaN around": masked(math.NaN()), "thick slices": thick, "thick slices along x": sideways, "NaN all over": riddled,
	} {
		if _, resolved := denoised(t, src); math.Abs(resolved.Noise.ChannelDeviation()-20) > 2 {
			t.Errorf("%s: found %v, want 20", name, resolved.Noise)
		}
	}
}

func TestFewerPhotonsThanPixels(t *testing.T) {
	clean := altered(scene(t), func(_ int, u float32) float32 { return u / 255 })
	noisy := spoilt(clean, poisson(1))
	got, resolved := denoised(t, noisy)
	if left := rms(got.Data, clean.Data) / rms(noisy.Data, clean.Data); resolved.Noise.Kind != noise.Photon || left > 0.15 {
		t.Errorf("found %v, and left %v of the error", resolved.Noise, left)
	}
}

func TestEachChannelHasItsOwnNoise(t *testing.T) {
	clean := scene(t)
	dim, bright := spoilt(clean, gaussian(5)), spoilt(altered(clean, func(i int, _ float32) float32 { return 20 * clean.Data[i%256*256+i/256] }), gaussian(100))
	alone, _ := denoised(t, dim)
	blank := make([]float32, len(clean.Data))
	for name, src := range map[string]*planar.Image{
		"beside bright ones":    {Data: slices.Concat(bright.Data, dim.Data, bright.Data)},
		"beside empty ones":     {Data: slices.Concat(blank, dim.Data, blank)},
		"declared as no colour": {Data: slices.Concat(spoilt(clean, gaussian(9)).Data, dim.Data, clean.Data), Bands: true},
	} {
		src.Shape = picture(256, 256, 3)
		got, resolved := denoised(t, src)
		if resolved.Noise.Colour || rms(got.Plane(1), clean.Data) > 1.01*rms(alone.Data, clean.Data) {
			t.Errorf("%s: an error of %v under %v, and %v alone", name, rms(got.Plane(1), clean.Data), resolved.Noise, rms(alone.Data, clean.Data))
		}
		if slices.Equal(src.Plane(0), blank) && !slices.Equal(got.Plane(0), blank) {
			t.Errorf("%s: an empty channel changed", name)
		}
	}
}

// throughJPEG returns an RGB image as a file would give it back.
func throughJPEG(t *testing.T, src *planar.Image) *planar.Image {
	raster := image.NewRGBA(image.Rect(0, 0, src.Width, src.Height))
	for i := range src.Pixels() {
		at := func(c int) uint8 { return uint8(min(max(src.Plane(c)[i]+0.5, 0), 255)) }
		raster.SetRGBA(i%src.Width, i/src.Width, color.RGBA{at(0), at(1), at(2), 255})
	}
	var file bytes.Buffer
	if err := jpeg.Encode(&file, raster, &jpeg.Options{Quality: 90}); err != nil {
		t.Fatal(err)
	}
	return decode(t, file.Bytes())
}

func TestColourBlotchesAndGrainGoFromAJPEG(t *testing.T) {
	clean, _ := denoised(t, decode(t, testimages.Coffee), "gaussian:sigma=1")
	grain, blotches := grainy(t, planar.NewImage(picture(clean.Width, clean.Height, 1)), "0.7", 4), grainy(t, planar.NewImage(clean.Shape), "3", 3)
	noisy := throughJPEG(t, altered(clean, func(i int, u float32) float32 { return u + grain.Data[i%clean.Pixels()] + blotches.Data[i] }))
	got, resolved := denoised(t, noisy)
	redLessBlue := func(image *planar.Image) []float32 {
		return drawn(grain.Shape, func(x, y, _, _ int) float64 {
			return float64(image.Plane(0)[y*image.Width+x] - image.Plane(2)[y*image.Width+x])
		}).Data
	}
	left, colourLeft := rms(got.Data, clean.Data)/rms(noisy.Data, clean.Data), rms(redLessBlue(got), redLessBlue(clean))/rms(redLessBlue(noisy), redLessBlue(clean))
	if !strings.HasPrefix(resolved.Noise.String(), "grain of deviation") || !resolved.Noise.Colour || left > 0.75 || colourLeft > 0.9 {
		t.Errorf("found %v, and left %v of the error and %v of that in colour", resolved.Noise, left, colourLeft)
	}
	if _, sharpened := denoised(t, noisy, "sharpen:steps=0"); sharpened.Noise.String() != resolved.Noise.String() {
		t.Errorf("sharpen found %v, and denoise %v", sharpened.Noise, resolved.Noise)
	}
}

func TestTextureIsNoNoise(t *testing.T) {
	for name, clean := range map[string]*planar.Image{"camera": decode(t, testimages.Camera), "coffee": decode(t, testimages.Coffee)} {
		if got, resolved := denoised(t, clean); rms(got.Data, clean.Data) > 2.55 {
			t.Errorf("%s changed by %v, under %v", name, rms(got.Data, clean.Data), resolved.Noise)
		}
	}
}

// The digests are of what release 0.1.0 gave.
func TestFiltersFromOldReportsKeepTheirValues(t *testing.T) {
	for _, c := range []struct {
		shape  planar.Shape
		filter string
		want   uint64
	}{
		{picture(61, 47, 3), "denoise:strength=1,noise=7.837806,scheme=anisotropic,contrast=0.4577676,chroma=1.217295,steps=9,tau=0.2355077", 0x90389ff6fddcb712},
		{picture(61, 47, 1), "denoise:strength=1,noise=9.485001,scheme=anisotropic,contrast=0.443038,chroma=1,steps=10,tau=0.2713261", 0xba1723ebd2da9382},
		{picture(500, 1, 1), "denoise:strength=1,noise=5.893078,scheme=isotropic,contrast=0.173628,chroma=1,steps=41,tau=0.4665165", 0x37787b97223a84e4},
		{planar.Shape{Width: 17, Height: 13, Depth: 11, Channels: 2}, "denoise:strength=1,noise=0,scheme=isotropic,contrast=0.4390518,chroma=1,steps=14,tau=0.07837314", 0xe1a096d72f8d0000},
		{picture(61, 47, 3), "sharpen:blur=0.3003956,noise=7.837806,steps=20", 0xfd4d44da446e5e3c},
		{picture(61, 47, 1), "denoise:strength=1,scheme=anisotropic,chroma=1", 0xba1723ebd2da9382},
	} {
		if got, _ := denoised(t, conformance.Pattern(c.shape, 1), c.filter); digest(got) != c.want {
			t.Errorf("%s on %v: the digest is %#x", c.filter, c.shape, digest(got))
		}
	}
}

func digest(image *planar.Image) (sum uint64) {
	for _, u := range image.Data {
		sum = 1_000_003*sum + uint64(math.Float32bits(u))
	}
	return sum
}
