package stats

import (
	"math"
	"testing"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// expected is min, max, mean, variance, tv, entropy, psnr and ssim, from testdata/expected.py with scikit-image 0.19.3.
var expected = map[planar.Shape][8]float64{
	{Width: 300, Height: 1, Depth: 1, Channels: 1}:  {0, 238, 117.1, 3584.176666667, 6186, -172438.6063731, 22.31950255149, 0.7788135292414},
	{Width: 53, Height: 41, Depth: 1, Channels: 1}:  {0, 239, 119.4689369535, 3508.28032823, 129698.1931467, -1277129.455984, 22.27089419279, 0.9649979964509},
	{Width: 31, Height: 20, Depth: 1, Channels: 3}:  {0, 239, 119.3908602151, 3515.259593884, 79863.54000593, -1092391.828603, 22.26711480254, 0.9517900630116},
	{Width: 15, Height: 12, Depth: 17, Channels: 1}: {0, 239, 119.4421568627, 3508.847961361, 404622.3355865, -1797970.896147, 22.26210031205, 0.9651732914128},
}

func pattern(shape planar.Shape, wobble int) *planar.Image {
	image := planar.NewImage(shape)
	for i := range image.Data {
		image.Data[i] = float32(i*7%200 + i*i%wobble)
	}
	return image
}

func signal(samples ...float32) *planar.Image {
	return &planar.Image{Shape: planar.Shape{Width: len(samples), Height: 1, Depth: 1, Channels: 1}, Data: samples}
}

func TestFiguresMatchScikitImageInSlabsOfAnySize(t *testing.T) {
	defer func(usual int) { slabPixels = usual }(slabPixels)
	for _, slabPixels = range []int{slabPixels, 1, 7, 450} {
		for shape, want := range expected {
			image, reference := pattern(shape, 41), pattern(shape, 13)
			s, distance := Describe(image), Distance{Peak: 255}
			if err := distance.Add(InMemory(image), InMemory(reference)); err != nil || distance.PSNR() != PSNR(image, reference, 255) {
				t.Errorf("%v: psnr in slabs is %v, with error %v", shape, distance.PSNR(), err)
			}
			for i, got := range [8]float64{s.Min, s.Max, s.Mean, s.Variance, s.TV, s.Entropy, distance.PSNR(), SSIM(image, reference, 255)} {
				if agrees := math.Abs(got-want[i]) <= 1e-11*math.Abs(want[i]); !agrees {
					t.Errorf("%v in slabs of %d: figure %d is %v, want %v", shape, slabPixels, i, got, want[i])
				}
			}
		}
	}
}

func TestASourceIsReadOnceInOrder(t *testing.T) {
	defer func(usual int) { slabPixels = usual }(slabPixels)
	slabPixels = 1
	image, next := pattern(planar.Shape{Width: 9, Height: 8, Depth: 20, Channels: 1}, 41), 0
	watched := Source{Shape: image.Shape, Read: func(box planar.Box, planes [][]float32) error {
		if box.Min[2] != next {
			t.Errorf("slice %d was read in place of %d", box.Min[2], next)
		}
		next = box.Max[2]
		return InMemory(image).Read(box, planes)
	}}
	if err := new(Distance).Add(watched, InMemory(image)); err != nil || next != image.Depth {
		t.Errorf("reading ended at slice %d, with error %v", next, err)
	}
}

func TestMissingSamplesAreLeftOut(t *testing.T) {
	image := signal(1, 3, float32(math.NaN()), float32(math.Inf(1)), -99, 50, 1, 3)
	image.Alpha = []float32{1, 1, 1, 1, 1, 0, 1, 1}
	masked := Masked(image, new(-99.0))
	if got, want := Describe(masked), (Summary{Min: 1, Max: 3, Mean: 2, Variance: 1, TV: 4, Entropy: -6 * math.Log(3), Missing: 4}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got := PSNR(masked, signal(2, 2, 0, 0, 0, 0, 2, 2), 10); got != 20 || image.Data[4] != -99 {
		t.Errorf("psnr is %v, and the image %v", got, image.Data)
	}
}

func TestFiguresWithoutAValue(t *testing.T) {
	for name, got := range map[string]float64{
		"entropy of a negative sample": Describe(signal(1, -1)).Entropy,
		"mean of no sample":            Describe(signal(float32(math.NaN()))).Mean,
		"ssim of one sample":           SSIM(signal(1), signal(1), 1),
		"ssim of unlike shapes":        SSIM(signal(1, 2), signal(1), 1),
		"psnr of unlike shapes":        PSNR(signal(1, 2), signal(1), 1),
	} {
		if !math.IsNaN(got) {
			t.Errorf("the %s is %v", name, got)
		}
	}
	if psnr, ssim := PSNR(signal(1, 2), signal(1, 2), 1), SSIM(signal(1, 2), signal(1, 2), 1); !math.IsInf(psnr, 1) || ssim != 1 {
		t.Errorf("equal signals have psnr %v and ssim %v", psnr, ssim)
	}
}
