package noise

import (
	"math"
	"slices"
)

// Blocks are equal parts of an image, each a square or a line. Missing samples are NaN.
type Blocks struct {
	// Axes is 2 or 1. Side is PatchSide of that times a power of two, up to MaxSide.
	Axes, Side int
	// Channels hold block after block, each in raster order.
	Channels [][]float32
}

// PatchSide is that of the squares or lines whose cosine transform is taken.
func PatchSide(axes int) int { return [...]int{1: 32, 2: 8}[axes] }

// MaxSide is that of a block which shows all scales.
func MaxSide(axes int) int { return PatchSide(axes) << (MaxScales - 2) }

// The bands of a patch. The first two make up its finest octave.
const (
	topBand = iota
	upperBand
	secondOctave
	slopeBand
	bandCount
)

// energies are the mean squares of the coefficients in each band, for the even and the odd
// frequencies apart. Their noise is independent, so patches can be chosen by one half and measured
// by the other, with no favour for those whose noise happens to be weak (after Ponomarenko et al. 2007).
type energies [bandCount][2]float64

// patch describes one channel, or brightness and then colour, in a small part of a block.
type patch struct {
	parts [2]energies
	// The rest are of the channels' mean, and known at full resolution only.
	mean, variance, skew float64
	// ties is the share of neighbours that are equal, and step their mean difference.
	ties, step float64
	// usable is false where samples are missing, blank, or cut off by a mask or the end of the scale.
	usable bool
	// strength is the noise's variance here, relative to that where its curve is 1.
	strength float64
}

// transform takes the orthonormal cosine transform of patches.
type transform struct {
	axes, side int
	cosines    [][]float64
	// leaks are the coefficients of a ramp, relative to its first.
	leaks []float64
	// members lists the coefficients of each half of each band.
	members      [bandCount][2][]uint8
	first, spare [64]float64
}

func newTransform(axes int) *transform {
	t := &transform{axes: axes, side: PatchSide(axes)}
	for k := range t.side {
		row, ramp := make([]float64, t.side), 0.0
		for i := range row {
			row[i] = math.Sqrt(float64(min(k+1, 2))/float64(t.side)) * math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/float64(t.side))
			ramp += row[i] * float64(i)
		}
		t.cosines, t.leaks = append(t.cosines, row), append(t.leaks, ramp)
	}
	for k := range slices.Backward(t.leaks) {
		t.leaks[k] /= t.leaks[min(k, 1)]
	}
	for i := 1; i < t.size(); i++ {
		x, y := i%t.side, i/t.side
		band := slopeBand
		switch highest := max(x, y); {
		case axes == 1 && 4*x >= 3*t.side, axes == 2 && x+y > t.side:
			band = topBand
		case 2*highest >= t.side:
			band = upperBand
		case 4*highest >= t.side:
			band = secondOctave
		}
		t.members[band][(x+y)%2] = append(t.members[band][(x+y)%2], uint8(i))
	}
	return t
}

func (t *transform) size() int { return [...]int{1: t.side, 2: t.side * t.side}[t.axes] }

// add adds a share of a patch's energies to e. The patch's rows are pitch apart.
func (t *transform) add(e *energies, share float64, samples []float64, pitch int) {
	c := t.first[:t.size()]
	if t.axes == 1 {
		for k, cosines := range t.cosines {
			c[k] = 0
			for i, cosine := range cosines {
				c[k] += cosine * (samples[i] - samples[0])
			}
		}
	} else {
		for y := range 8 {
			cosine8(&t.spare, y, (*[8]float64)(samples[y*pitch:]))
		}
		for x := range 8 {
			cosine8(&t.first, x, (*[8]float64)(t.spare[8*x:]))
		}
	}
	// A slope is no noise.
	for k := 3; k < t.side; k += 2 {
		if c[k] -= t.leaks[k] * c[1]; t.axes == 2 {
			c[k*t.side] -= t.leaks[k] * c[t.side]
		}
	}
	for band := range e {
		for half, members := range &t.members[band] {
			sum := 0.0
			for _, i := range members {
				sum += square(t.first[i%64])
			}
			e[band][half] += share * sum / float64(len(members))
		}
	}
}

// cosine8 transforms a row into a column.
func cosine8(to *[64]float64, column int, u *[8]float64) {
	// These are cos(kπ/16)/2.
	const c1, c2, c3, c4 = 0.4903926402016152, 0.46193976625564337, 0.4157348061512726, 0.3535533905932738
	const c5, c6, c7 = 0.27778511650980114, 0.19134171618254492, 0.09754516100806417
	s0, s1, s2, s3 := u[0]+u[7], u[1]+u[6], u[2]+u[5], u[3]+u[4]
	d0, d1, d2, d3 := u[0]-u[7], u[1]-u[6], u[2]-u[5], u[3]-u[4]
	column &= 7
	to[column], to[32+column] = c4*((s0+s3)+(s1+s2)), c4*((s0+s3)-(s1+s2))
	to[16+column], to[48+column] = c2*(s0-s3)+c6*(s1-s2), c6*(s0-s3)-c2*(s1-s2)
	to[8+column], to[24+column] = c1*d0+c3*d1+c5*d2+c7*d3, c3*d0-c7*d1-c1*d2-c5*d3
	to[40+column], to[56+column] = c5*d0-c1*d1+c7*d2+c3*d3, c7*d0-c5*d1+c3*d2-c1*d3
}
