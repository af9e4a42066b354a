package stats

import (
	"fmt"
	"math"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// PSNR is Distance.PSNR for two images in memory. It is NaN if their shapes differ.
func PSNR(image, reference *planar.Image, peak float64) float64 {
	distance := Distance{Peak: peak}
	if image.Shape == reference.Shape {
		distance.addErrors(image.Data, reference.Data)
	}
	return distance.PSNR()
}

// SSIM is Distance.SSIM for two images in memory. It is NaN if their shapes differ.
func SSIM(image, reference *planar.Image, peak float64) float64 {
	distance := Distance{Peak: peak}
	_ = distance.Add(InMemory(image), InMemory(reference))
	return distance.SSIM()
}

// Distance pools how far pages lie from their references.
type Distance struct {
	// Peak is the distance from black to white.
	Peak float64

	samples, windows            int64
	squaredErrors, similarities float64
	// moments is scratch space for x, y, x², y² and xy.
	moments [5][]float64
}

// PSNR is the peak signal-to-noise ratio in decibels. It is +Inf for equal images.
func (d *Distance) PSNR() float64 {
	return 10 * math.Log10(d.Peak*d.Peak/(d.squaredErrors/float64(d.samples)))
}

// SSIM is the mean structural similarity (Wang, Bovik, Sheikh and Simoncelli 2004)
// with scikit-image's defaults: a uniform window of 7 samples a side, sample
// covariances, and no window across the border. A shorter side shortens the window.
func (d *Distance) SSIM() float64 { return d.similarities / float64(d.windows) }

const windowSide = 7

// Add reads both sources through.
func (d *Distance) Add(image, reference Source) (err error) {
	if image.Shape != reference.Shape {
		return fmt.Errorf("the image is %v with %d channels, but its reference is %v with %d", image.Shape, image.Channels, reference.Shape, reference.Channels)
	}
	var window [3]int
	for axis, n := range image.Size() {
		window[axis] = min(n, windowSide)
	}
	var x, y [][]float32
	for _, slab := range slabs(image.Shape, windowSide-1) {
		if x, err = image.read(slab, x); err != nil {
			return err
		}
		if y, err = reference.read(slab, y); err != nil {
			return err
		}
		for c := range x {
			d.addErrors(x[c][:slab.own], y[c])
			d.addWindows(x[c], y[c], slab.Size(), window)
		}
	}
	return nil
}

func (d *Distance) addErrors(x, y []float32) {
	for i := range x {
		if e := float64(x[i]) - float64(y[i]); finite(e) {
			d.samples, d.squaredErrors = d.samples+1, d.squaredErrors+e*e
		}
	}
}

// addWindows takes every window that fits in a slab. None that starts ahead of its own layers does.
func (d *Distance) addWindows(x, y []float32, size, window [3]int) {
	m := &d.moments
	for k := range m {
		m[k] = resize(m[k], len(x))
	}
	for i := range x {
		a, b := float64(x[i]), float64(y[i])
		m[0][i], m[1][i], m[2][i], m[3][i], m[4][i] = a, b, a*a, b*b, a*b
	}
	for _, moment := range m {
		sumWindows(moment, size, window)
	}
	n := float64(window[0] * window[1] * window[2])
	const k1, k2 = 0.01, 0.03
	c1, c2 := k1*k1*d.Peak*d.Peak, k2*k2*d.Peak*d.Peak
	for slice := range size[2] - window[2] + 1 {
		for row := range size[1] - window[1] + 1 {
			for column := range size[0] - window[0] + 1 {
				i := (slice*size[1]+row)*size[0] + column
				meanX, meanY := m[0][i]/n, m[1][i]/n
				variances := (m[2][i] + m[3][i] - n*(meanX*meanX+meanY*meanY)) / (n - 1)
				covariance := (m[4][i] - n*meanX*meanY) / (n - 1)
				if s := (2*meanX*meanY + c1) * (2*covariance + c2) / ((meanX*meanX + meanY*meanY + c1) * (variances + c2)); finite(s) {
					d.windows, d.similarities = d.windows+1, d.similarities+s
				}
			}
		}
	}
}

// sumWindows leaves at each index the sum of the window that starts there, where that fits.
func sumWindows(values []float64, size, window [3]int) {
	stride := 1
	for axis, side := range window {
		for i := 0; side > 1 && i+(side-1)*stride < len(values); i++ {
			sum := values[i]
			for k := 1; k < side; k++ {
				sum += values[i+k*stride]
			}
			values[i] = sum
		}
		stride *= size[axis]
	}
}
