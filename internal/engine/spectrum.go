package engine

import "math"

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
	// darkest is the least sample, and brightest the greatest, negated.
	darkest, brightest extreme
	// ties is the share of neighbouring samples that are equal.
	ties float64
	// folds counts the borders at which the patch is mirrored.
	folds int
}

// contrast is the patch's range.
func (p *patch) contrast() float64 { return -p.brightest.value - p.darkest.value }

// extreme is the least of some values, and how many of them have it.
type extreme struct {
	value float64
	count int
}

func (e *extreme) include(value float64) {
	if value < e.value {
		*e = extreme{value: value}
	}
	if value == e.value {
		e.count++
	}
}

// patchAnalyser turns windows into patches.
type patchAnalyser struct {
	Space
	side    int
	cosines []float64
	offsets [][3]int
	// bands gives each coefficient's band, and shares the part of its band that one is.
	bands                    []int
	shares                   [bandCount]float64
	samples, spare, combined []float64
}

func newPatchAnalyser(space Space) *patchAnalyser {
	reach := patchReach[space.Axes]
	a := &patchAnalyser{Space: space, side: 2*reach + 1}
	for k := range a.side {
		for i := range a.side {
			norm := math.Sqrt(float64(min(k+1, 2)) / float64(a.side))
			a.cosines = append(a.cosines, norm*math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/float64(a.side)))
		}
	}
	size := int(math.Pow(float64(a.side), float64(a.Axes)))
	var counts [bandCount]float64
	for i := range size {
		var offset [3]int
		frequency := 0
		for axis, rest := 0, i; axis < a.Axes; axis, rest = axis+1, rest/a.side {
			offset[axis] = rest%a.side - reach
			frequency += rest % a.side
		}
		band := bandOf(frequency, a.Axes*(a.side-1))
		a.offsets, a.bands = append(a.offsets, offset), append(a.bands, band)
		counts[band]++
	}
	for band, count := range counts {
		a.shares[band] = 1 / count
	}
	a.samples, a.spare, a.combined = make([]float64, size), make([]float64, size), make([]float64, size)
	return a
}

func (a *patchAnalyser) analyse(w *Window) *patch {
	p := &patch{folds: w.folds(a.Axes), darkest: extreme{value: math.Inf(1)}, brightest: extreme{value: math.Inf(1)}}
	clear(a.combined)
	perChannel := 1 / float64(a.Channels)
	for c := range a.Channels {
		// Without its centre's value, a constant patch gives exactly zero.
		centre := w.Along(c, 0, 0)
		for i, offset := range a.offsets {
			u := w.At(c, offset)
			a.samples[i] = u - centre
			p.darkest.include(u)
			p.brightest.include(-u)
		}
		p.ties += a.ties() * perChannel
		a.transform()
		for i := 1; i < len(a.samples); i++ {
			p.channels[a.bands[i]] += a.samples[i] * a.samples[i]
			a.combined[i] += a.samples[i]
		}
	}
	for i, sum := range a.combined {
		p.luminance[a.bands[i]] += sum * sum
	}
	for band, share := range a.shares {
		p.channels[band] *= share * perChannel
		p.luminance[band] *= share * perChannel * perChannel
	}
	return p
}

func (a *patchAnalyser) ties() float64 {
	ties := 0
	for axis, stride := 0, 1; axis < a.Axes; axis, stride = axis+1, stride*a.side {
		for i, u := range a.samples[stride:] {
			if u == a.samples[i] && a.offsets[i][axis] < a.side/2 {
				ties++
			}
		}
	}
	return float64(ties) / float64(a.Axes*len(a.samples)/a.side*(a.side-1))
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
func (r *resolver) patches() []*patch {
	return sampleRecords(r, patchReach[r.Axes], newPatchAnalyser(r.Space).analyse)
}

// sampleRecords is sample for a measurement that is more than one number.
func sampleRecords[Record any](r *resolver, reach int, measure func(w *Window) Record) []Record {
	var measured []Record
	indices := r.sample(Probe{Reach: reach, Measure: func(w *Window) float64 {
		measured = append(measured, measure(w))
		return float64(len(measured) - 1)
	}})
	records := make([]Record, len(indices))
	for i, index := range indices {
		records[i] = measured[int(index)]
	}
	return records
}
