package stats

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Summary holds the figures of one image. A figure that has no value is NaN.
type Summary struct {
	Min, Max, Mean float64
	// Variance divides by the count of samples.
	Variance float64
	// TV, the total variation, sums the length of each channel's forward-difference gradient, at unit spacing.
	TV float64
	// Entropy is −Σ u ln u (Weickert and Benhamouda 1997, 16). It has no value if a sample is negative.
	Entropy float64
	Missing int64
}

// Describe summarises an image in memory.
func Describe(image *planar.Image) Summary {
	var tally Tally
	_ = tally.Add(InMemory(image))
	return tally.Summary()
}

// Tally pools the figures of several pages. Its zero value is empty.
type Tally struct {
	count, missing int64
	least, most    float64
	// squares sums the squared deviations from mean.
	mean, squares float64
	tv, entropy   float64
}

// Add reads a source through.
func (t *Tally) Add(source Source) (err error) {
	var planes [][]float32
	for _, slab := range slabs(source.Shape, 1) {
		if planes, err = source.read(slab, planes); err != nil {
			return err
		}
		for _, plane := range planes {
			t.addMoments(plane[:slab.own])
			t.tv += totalVariation(plane, slab.Size(), slab.own)
		}
	}
	return nil
}

// addMoments merges by the update of Chan, Golub and LeVeque (1979), in which nothing cancels.
func (t *Tally) addMoments(samples []float32) {
	count, sum := int64(0), 0.0
	for _, sample := range samples {
		u := float64(sample)
		if !finite(u) {
			t.missing++
			continue
		}
		if t.count+count == 0 {
			t.least, t.most = u, u
		}
		t.least, t.most, count, sum = min(t.least, u), max(t.most, u), count+1, sum+u
		if u != 0 {
			t.entropy -= u * math.Log(u)
		}
	}
	if count == 0 {
		return
	}
	mean, squares := sum/float64(count), 0.0
	for _, sample := range samples {
		if d := float64(sample) - mean; finite(d) {
			squares += d * d
		}
	}
	shift, share := mean-t.mean, float64(count)/float64(t.count+count)
	t.squares += squares + shift*shift*float64(t.count)*share
	t.mean += shift * share
	t.count += count
}

func totalVariation(plane []float32, size [3]int, own int) float64 {
	strides := [3]int{1, size[0], size[0] * size[1]}
	sum, at := 0.0, [3]int{}
	for i := range own {
		squared := 0.0
		for axis, stride := range strides {
			if at[axis]+1 == size[axis] {
				continue
			}
			if d := float64(plane[i+stride]) - float64(plane[i]); finite(d) {
				squared += d * d
			}
		}
		sum += math.Sqrt(squared)
		if at[0]++; at[0] == size[0] {
			if at[0], at[1] = 0, at[1]+1; at[1] == size[1] {
				at[1], at[2] = 0, at[2]+1
			}
		}
	}
	return sum
}

// Summary gives the figures so far.
func (t *Tally) Summary() Summary {
	if nan := math.NaN(); t.count == 0 {
		return Summary{nan, nan, nan, nan, nan, nan, t.missing}
	}
	return Summary{t.least, t.most, t.mean, t.squares / float64(t.count), t.tv, t.entropy, t.missing}
}
