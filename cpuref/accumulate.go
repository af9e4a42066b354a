package cpuref

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func init() {
	implement(func(s *filter.Accumulate, u []plane, _ moment) []plane { return accumulate(s, u) })
}

// accumulate takes a frame into the running mean.
func accumulate(s *filter.Accumulate, state []plane) []plane {
	var means, shares []plane
	channels, coupling := len(state)/3, int(s.Coupling())
	for group, noise := range s.Groups {
		mean, share, frame := state[group*coupling:][:coupling], state[channels+group*coupling], state[2*channels+group*coupling:][:coupling]
		differences := each(mean, func(c int, mean plane) plane {
			return mean.tabulate(func(p point) float32 { return frame[c].at(p) - mean.at(p) })
		})
		// energy is the local mean square of differences, over what noise would give.
		energy := func(differences []plane, gain float32) plane {
			return smooth([]plane{share.tabulate(func(p point) (squares float32) {
				for _, d := range differences {
					squares += square(mul(d.at(p), gain))
				}
				return min(squares/mul(levelVariance(noise.Levels, s.LevelsSquared, mean, p), 1+share.at(p)), filter.MostSurprise)
			})}, s.Window)[0]
		}
		plain, blurred := energy(differences, noise.Gain), energy(smooth(differences, s.Blur), noise.BlurredGain)
		kept := share.tabulate(func(p point) float32 {
			excess := max(plain.at(p)-filter.PlainLimit, 0) + max(blurred.at(p)-filter.BlurredLimit, 0)
			doubt := share.at(p) + mul(excess, filter.Distrust)
			return min(1/(1+(doubt+mul(square(doubt), excess))), s.MostKept(group))
		})
		left := share.tabulate(func(p point) float32 {
			before := share.at(p)
			left := mul(square(kept.at(p)), before) + square(1-kept.at(p))
			// A frame that repeats the last one's noise, as compressed video does, takes none away.
			return max(left, before+mul(left-before, min(mul(plain.at(p), 1/filter.Novelty), 1)))
		})
		for c, f := range frame {
			means, shares = append(means, f.tabulate(func(p point) float32 { return f.at(p) - mul(differences[c].at(p), kept.at(p)) })), append(shares, left)
		}
	}
	return slices.Concat(means, shares, state[2*channels:])
}
