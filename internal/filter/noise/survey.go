package noise

import (
	"math"
	"math/bits"
)

// survey is the patches of one channel, or of the three of a colour picture.
type survey struct {
	*transform
	colour bool
	// levels has the patches at each resolution. Every 2^axes in a row make up one of the next.
	levels [][]patch
	// least and most are the extremes of the channels' mean, and quantum is the least step between neighbours.
	least, most, quantum float64
	// whole counts the finest patches that have no missing sample.
	whole int
}

func newSurvey(blocks Blocks, channels [][]float32) *survey {
	s := &survey{transform: newTransform(blocks.Axes), colour: len(channels) == 3, least: math.Inf(1), most: math.Inf(-1), quantum: math.Inf(1)}
	size := blocks.Side
	if blocks.Axes == 2 {
		size *= size
	}
	s.levels = make([][]patch, bits.Len(uint(blocks.Side/s.side)))
	for level := range s.levels {
		s.levels[level] = make([]patch, 0, len(channels[0])/s.size()>>(level*s.axes))
	}
	planes := make([][]float64, len(channels))
	for c := range planes {
		planes[c] = make([]float64, size)
	}
	for start := 0; start < len(channels[0]); start += size {
		load(planes, channels, start)
		for level := range s.levels {
			s.addPatches(level, planes, blocks.Side>>level)
			for _, plane := range planes {
				s.halve(plane, blocks.Side>>level)
			}
		}
	}
	s.markUsable()
	return s
}

// load fills planes with a block, or with its sum of channels and its two differences.
func load(planes [][]float64, channels [][]float32, start int) {
	if len(planes) == 1 {
		for i, u := range channels[0][start:][:len(planes[0])] {
			planes[0][i] = float64(u)
		}
		return
	}
	for i := range planes[0] {
		r, g, b := float64(channels[0][start+i]), float64(channels[1][start+i]), float64(channels[2][start+i])
		planes[0][i], planes[1][i], planes[2][i] = r+g+b, r-b, r-2*g+b
	}
}

// halve sums pairs along each axis, in place.
func (s *survey) halve(plane []float64, side int) {
	if s.axes == 1 {
		for x := range side / 2 {
			plane[x] = plane[2*x] + plane[2*x+1]
		}
		return
	}
	for y := range side / 2 {
		upper, lower, to := plane[2*y*side:][:side], plane[(2*y+1)*side:][:side], plane[y*side/2:][:side/2]
		for x := range to {
			to[x] = (upper[2*x] + lower[2*x+1]) + (upper[2*x+1] + lower[2*x])
		}
	}
}

func (s *survey) addPatches(level int, planes [][]float64, side int) {
	// The shares make the sums and differences orthonormal.
	share := math.Ldexp(1, -level*s.axes)
	count := side / s.side
	if s.axes == 2 {
		count *= count
	}
	for i := range count {
		at := i * s.side
		if s.axes == 2 {
			// The bits of x and y take turns in i, so that the four of a coarser patch are neighbours.
			x, y := i&1|i>>1&2|i>>2&4, i>>1&1|i>>2&2|i>>3&4
			at = (y*side + x) * s.side
		}
		var p patch
		s.add(&p.parts[0], share/float64(len(planes)), planes[0][at:], side)
		if s.colour {
			s.add(&p.parts[1], share/4, planes[1][at:], side)
			s.add(&p.parts[1], share/12, planes[2][at:], side)
		}
		if level == 0 && !math.IsNaN(p.parts[0][topBand][0]) {
			s.describe(&p, planes[0][at:], side, float64(len(planes)))
			s.whole++
		}
		s.levels[level] = append(s.levels[level], p)
	}
}

// describe takes a patch of the sum of so many channels.
func (s *survey) describe(p *patch, sums []float64, pitch int, channels float64) {
	rows, first := s.size()/s.side, sums[0]
	var sum, squares, cubes, steps float64
	ties, pairs, least, most, quantum := 0, 0, first, first, s.quantum
	compare := func(a, b []float64) {
		for i, u := range a {
			step := math.Abs(u - b[i])
			if steps += step; step == 0 {
				ties++
			} else if step < quantum {
				quantum = step
			}
		}
		pairs += len(a)
	}
	for y := range rows {
		row := sums[y*pitch:][:s.side]
		for _, u := range row {
			d := u - first
			sum, squares, cubes = sum+d, squares+d*d, cubes+d*d*d
			if u < least {
				least = u
			}
			if u > most {
				most = u
			}
		}
		if compare(row[1:], row); y > 0 {
			compare(row, sums[(y-1)*pitch:])
		}
	}
	n := float64(s.size())
	mean := sum / n
	variance := squares/n - mean*mean
	p.mean, p.variance = (first+mean)/channels, variance/square(channels)
	p.ties, p.step, p.usable = float64(ties)/float64(pairs), steps/float64(pairs), ties < pairs
	if variance > 0 {
		p.skew = (cubes/n - 3*mean*variance - mean*mean*mean) / (variance * math.Sqrt(variance))
	}
	s.least, s.most, s.quantum = min(s.least, least/channels), max(s.most, most/channels), quantum
}

func (s *survey) channels() float64 {
	if s.colour {
		return 3
	}
	return 1
}

// extent is the range of the first part.
func (s *survey) extent() float64 { return (s.most - s.least) * math.Sqrt(s.channels()) }

// rounding is the quantum as far as it can be told from steps of the image itself, such as single photons.
func (s *survey) rounding() float64 { return min(s.quantum, (s.most-s.least)/32) }

// markUsable drops the patches with more ties than rounding explains, and all if the image is a drawing.
func (s *survey) markUsable() {
	var varied, usable, ties, excess, top, second float64
	for i := range s.levels[0] {
		p := &s.levels[0][i]
		if !p.usable {
			continue
		}
		varied++
		byRounding := s.quantum * s.channels() / p.step
		if p.usable = p.ties < 0.12+0.6*byRounding; p.usable {
			usable, ties, excess = usable+1, ties+p.ties, excess+p.ties-0.4*byRounding
			top, second = top+p.parts[0][topBand][0], second+p.parts[0][secondOctave][0]
		}
	}
	// Small type has every frequency, as noise has, but its background shows in every patch.
	isText := usable < 0.35*varied && excess > 0.02*usable
	// Few photons give few values and many ties too, but no shapes.
	hasFewValues := s.quantum > s.rounding() && (s.most-s.least <= s.quantum || ties > usable/2 && second > 2*top)
	floor := square(s.rounding())/24 + square(1e-7*s.extent())
	for level, patches := range s.levels {
		for i := range patches {
			p := &patches[i]
			p.usable = !isText && !hasFewValues && (p.usable || level > 0)
			for _, finer := range s.finer(level, i) {
				p.usable = p.usable && finer.usable
			}
			// Compression leaves bands empty, whose logarithm would say nothing.
			for part := range p.parts {
				for band := range p.parts[part] {
					p.parts[part][band][0] += floor
					p.parts[part][band][1] += floor
				}
			}
		}
	}
}

// finer returns the patches that make up one, if any do.
func (s *survey) finer(level, i int) []patch {
	if level == 0 {
		return nil
	}
	return s.levels[level-1][i<<s.axes : (i+1)<<s.axes]
}

func (s *survey) usable(level int) (patches []*patch) {
	for i := range s.levels[level] {
		if p := &s.levels[level][i]; p.usable {
			patches = append(patches, p)
		}
	}
	return patches
}
