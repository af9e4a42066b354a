package noise

import (
	"math"
	"slices"
)

// reading is the mean of some patches: their energy in each band, in units of their strength.
type reading struct {
	bands       [bandCount]float64
	level, skew float64
}

// flattest sorts patches by a score of one half of their frequencies, and reads the other half
// of a part in the groups that the shares end. It does so both ways round.
func flattest(patches []*patch, part int, score func(p *patch, half int) float64, shares ...float64) []reading {
	// Scores are positive, so they sort as their bits do. The lowest bits make room for the patch's index.
	const indexMask = 1<<20 - 1
	order, readings := make([]uint64, len(patches)), make([]reading, len(shares))
	for half := range 2 {
		for i, p := range patches {
			order[i] = math.Float64bits(score(p, 1-half)/p.strength)&^indexMask | uint64(i)
		}
		slices.Sort(order)
		first := 0
		for g, share := range shares {
			end := int(share * float64(len(order)))
			group, r := order[first:max(end, first+1)], &readings[g]
			weight := 0.5 / float64(len(group))
			for _, key := range group {
				p := patches[key&indexMask]
				share := weight / p.strength
				for band := range r.bands {
					r.bands[band] += share * p.parts[part][band][half]
				}
				r.level, r.skew = r.level+weight*p.mean, r.skew+weight*p.skew
			}
			first = end
		}
	}
	return readings
}

// score weighs one half of the bands that are measured. The slopes are not, so both their halves count: an edge
// in the middle of a patch is all odd.
func (e *energies) score(half int, top, upper, second float64) float64 {
	return top*e[topBand][half] + upper*e[upperBand][half] + second*e[secondOctave][half] + 0.05*(e[slopeBand][0]+e[slopeBand][1])
}

func dot(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

func clamp(x, least, most float64) float64 { return min(max(x, least), most) }
