package estimate

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

// patchReach gives the patches of a signal, a picture and a volume 31, 49 and 125 samples.
var patchReach = [...]int{1: 15, 2: 3, 3: 2}

// The bands of a patch's cosine transform. A coefficient's frequency is the sum of its indices.
const (
	// The first three divide the even frequencies.
	lowBand = iota
	middleBand
	highBand
	// oddBand has the odd ones, whose noise is independent of theirs.
	oddBand
	// planeBand has the mean and the slopes.
	planeBand
	bandCount
)

func bandOf(frequency, top int) int {
	switch {
	case frequency < 2:
		return planeBand
	case frequency%2 == 1:
		return oddBand
	case 4*frequency <= top:
		return lowBand
	case 5*frequency <= 3*top:
		return middleBand
	}
	return highBand
}

// patch describes the surroundings of a pixel by the mean squares of their
// orthonormal cosine transform. White noise adds its variance to each.
type patch struct {
	// luminance is that of the channels' mean, in each band.
	luminance [bandCount]float64
	// channels is the mean of the channels' own.
	channels [bandCount]float64
	// darkest and brightest are of all channels.
	darkest, brightest extreme
	// ties is the share of neighbouring samples that are equal.
	ties float64
	// folds counts the borders at which the patch is mirrored.
	folds int
}

// extreme is the least or the greatest of some samples, and how many of them have it.
type extreme struct {
	value float32
	count int
}

func extremes(samples []float32) (least, greatest extreme) {
	least.value, greatest.value, _ = vec.Range(samples)
	for _, u := range samples {
		if u == least.value {
			least.count++
		}
		if u == greatest.value {
			greatest.count++
		}
	}
	return least, greatest
}

// patchAnalyser turns windows into patches.
type patchAnalyser struct {
	*Estimator
	side    int
	cosines []float64
	// bands lists the coefficients of each band, and neighbours the pairs of adjacent samples.
	bands      [bandCount][]int
	neighbours [][2]int

	gathered                      []float32
	samples, spare, sums, squares []float64
}

func newPatchAnalyser(image *Estimator) *patchAnalyser {
	a := &patchAnalyser{Estimator: image, side: 2*patchReach[image.Axes] + 1}
	for k := range a.side {
		for i := range a.side {
			norm := math.Sqrt(float64(min(k+1, 2)) / float64(a.side))
			a.cosines = append(a.cosines, norm*math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/float64(a.side)))
		}
	}
	size := int(math.Pow(float64(a.side), float64(a.Axes)))
	for i := range size {
		frequency := 0
		for stride := 1; stride < size; stride *= a.side {
			position := i / stride % a.side
			if frequency += position; position > 0 {
				a.neighbours = append(a.neighbours, [2]int{i - stride, i})
			}
		}
		band := bandOf(frequency, a.Axes*(a.side-1))
		a.bands[band] = append(a.bands[band], i)
	}
	a.samples, a.spare, a.sums, a.squares = make([]float64, size), make([]float64, size), make([]float64, size), make([]float64, size)
	return a
}

func (a *patchAnalyser) analyse(w *Window) *patch {
	a.gathered = w.appendAll(a.gathered[:0], a.Axes, a.Channels)
	p := &patch{folds: w.folds(a.Axes)}
	p.darkest, p.brightest = extremes(a.gathered)
	clear(a.sums)
	clear(a.squares)
	perChannel := 1 / float64(a.Channels)
	for channel := range slices.Chunk(a.gathered, len(a.samples)) {
		// Without its first value, a constant patch gives exactly zero.
		for i, u := range channel {
			a.samples[i] = float64(u) - float64(channel[0])
		}
		p.ties += a.ties(channel) * perChannel
		a.transform()
		for i, coefficient := range a.samples {
			a.sums[i] += coefficient
			a.squares[i] += coefficient * coefficient
		}
	}
	for band, members := range a.bands {
		var luminance, channels float64
		for _, i := range members {
			luminance, channels = luminance+a.sums[i]*a.sums[i], channels+a.squares[i]
		}
		share := perChannel / float64(len(members))
		p.luminance[band], p.channels[band] = luminance*share*perChannel, channels*share
	}
	return p
}

func (a *patchAnalyser) ties(channel []float32) float64 {
	ties := 0
	for _, pair := range a.neighbours {
		if channel[pair[0]] == channel[pair[1]] {
			ties++
		}
	}
	return float64(ties) / float64(len(a.neighbours))
}

// transform takes each axis in turn, and rotates the axes so that the next comes first.
// Even cosines see only the sums of mirrored samples, and odd ones their differences.
func (a *patchAnalyser) transform() {
	rows, half := len(a.samples)/a.side, a.side/2
	var folded [2][16]float64
	for range a.Axes {
		for r := range rows {
			row := a.samples[r*a.side:][:a.side]
			for i := range half {
				folded[0][i], folded[1][i] = row[i]+row[a.side-1-i], row[i]-row[a.side-1-i]
			}
			folded[0][half] = row[half]
			for k := range a.side {
				sum, values := 0.0, folded[k%2][:half+1]
				for i, cosine := range a.cosines[k*a.side:][:half+1] {
					sum += cosine * values[i]
				}
				a.spare[k*rows+r] = sum
			}
		}
		a.samples, a.spare = a.spare, a.samples
	}
}

// patches analyses the image all over.
func (e *Estimator) patches() []*patch {
	return sampleRecords(e, patchReach[e.Axes], newPatchAnalyser(e).analyse)
}

// sampleRecords is sample for a measurement that is more than one number.
func sampleRecords[Record any](e *Estimator, reach int, measure func(w *Window) Record) []Record {
	var measured []Record
	indices := e.sample(Probe{Reach: reach, Measure: func(w *Window) float64 {
		measured = append(measured, measure(w))
		return float64(len(measured) - 1)
	}})
	records := make([]Record, len(indices))
	for i, index := range indices {
		records[i] = measured[int(index)]
	}
	return records
}
