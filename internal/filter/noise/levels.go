package noise

import (
	"cmp"
	"math"
	"slices"
)

// bin is the patches of about one level.
type bin struct {
	level, skew float64
	// deviation is the logarithm of that of the flattest patches, and doubt how far off it may be.
	deviation, doubt float64
}

// profile is the noise of a survey by level.
type profile struct {
	bins []bin
	// patches are in rising order of level.
	patches []*patch
	// fine is set where the noise is about as strong at the finest scale as at the next.
	fine bool
	// fromCamera marks coarser noise in colour. A tone curve has bent whatever law it followed.
	fromCamera bool
}

// newProfile is told if the noise is known to be white.
func newProfile(s *survey, white bool) *profile {
	const mostBins, patchesPerBin = 14, 48
	f := &profile{patches: s.usable(0)}
	for _, p := range f.patches {
		p.strength = 1
	}
	slices.SortFunc(f.patches, func(a, b *patch) int { return cmp.Compare(a.mean, b.mean) })
	n := len(f.patches)
	groups := make([][]reading, min(max(n/patchesPerBin, 1), mostBins))
	score := func(p *patch, half int) float64 {
		return p.parts[0].score(half, 0.25, 0.55, 0.2)
	}
	rises := make([]float64, len(groups))
	for i := range groups {
		groups[i] = flattest(f.patches[i*n/len(groups):(i+1)*n/len(groups)], 0, score, 0.25, 0.6)
		rises[i] = math.Log(groups[i][0].bands[secondOctave]/groups[i][0].bands[topBand]) / 2
	}
	f.fine = white || lowerQuartile(rises) < 0.35 || hasWhiteFloor(groups, s.rounding())
	f.fromCamera = s.colour && !f.fine
	weights, least, perPatch, perSpread := []float64{0.2, 0.5, 0.3}, 0.06, 0.5, 0.5
	if f.fine {
		weights, least, perPatch, perSpread = []float64{0.55, 0.45}, 0.03, 0.15, 1
	}
	deviation := func(r reading) float64 { return math.Log(dot(weights, r.bands[:])) / 2 }
	for i, group := range groups {
		rises[i] = math.Log(group[0].bands[secondOctave])/2 - deviation(group[0])
	}
	usualRise := lowerQuartile(rises)
	if f.fine && lowerQuartile(rises) > 0.35 || white {
		usualRise = 0
	}
	for i, group := range groups {
		// Texture shows as patches that differ from each other, and as more at coarse scales than other bins have.
		spread, rise := max(deviation(group[1])-deviation(group[0]), 0), max(rises[i]-usualRise, 0)
		f.bins = append(f.bins, bin{
			level: group[0].level, skew: (group[0].skew + group[1].skew) / 2, deviation: deviation(group[0]) - 0.4*spread - 0.2*rise,
			doubt: math.Sqrt(least*least + perPatch*float64(len(groups))/float64(n) + square(perSpread*spread) + square(0.4*rise)),
		})
	}
	return f
}

// hasWhiteFloor finds white noise under a soft picture, whose texture rises like grain:
// at some level the finest octave is even, and stronger than rounding makes it.
func hasWhiteFloor(groups [][]reading, rounding float64) bool {
	return slices.ContainsFunc(groups, func(group []reading) bool {
		bands := group[0].bands
		return bands[topBand] > square(0.7*rounding) && bands[upperBand] < 1.15*bands[topBand] && bands[secondOctave] < 2*bands[topBand]
	})
}

func lowerQuartile(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	below, part := math.Modf(float64(len(sorted)-1) / 4)
	return sorted[int(below)]*(1-part) + sorted[min(int(below)+1, len(sorted)-1)]*part
}

// misfit forgives a bin above the curve, which may hold texture, but not one below it.
func (b bin) misfit(predicted float64) float64 {
	z := (b.deviation - predicted) / b.doubt
	if z < 0 {
		return z * z
	}
	return 2 * math.Log1p(z*z/2)
}

// weight is that with which least squares lower the misfit.
func (b bin) weight(predicted float64) float64 {
	return 1 / (b.doubt*b.doubt + square(max(b.deviation-predicted, 0))/2)
}

// reweightings are the rounds of least squares in a fit.
const reweightings = 4

// fit is a curve of one kind, and what it costs in misfit and in freedom.
type fit struct {
	levels Curve
	cost   float64
}

func cheapest(fits ...fit) fit {
	return slices.MinFunc(fits, func(a, b fit) int { return cmp.Compare(a.cost, b.cost) })
}

// offset is the logarithm of the factor that best takes a curve to the bins.
func (f *profile) offset(kind Kind, levels Curve) float64 {
	offset := math.Inf(1)
	for range reweightings + 1 {
		var sum, total float64
		for _, b := range f.bins {
			shape := math.Log(kind.factor(levels, b.level))
			weight := b.weight(shape + offset)
			sum, total = sum+weight*(b.deviation-shape), total+weight
		}
		offset = sum / total
	}
	return offset
}

// judge prices a curve by its shape, and scales it to 1 for the usual patch.
func (f *profile) judge(kind Kind, levels Curve, freedom float64) fit {
	offset, cost := f.offset(kind, levels), freedom
	var skew, expected, total float64
	for _, b := range f.bins {
		factor := kind.factor(levels, b.level)
		cost += b.misfit(math.Log(factor) + offset)
		// The skew of Poisson and of gamma noise is twice the slope of the deviation. That
		// tells them from even noise also where all flat patches have about one level.
		deviation := factor * math.Exp(offset)
		slope := (kind.factor(levels, b.level+deviation/16) - factor) / factor * 16
		weight := 1 / square(b.doubt)
		skew, expected, total = skew+weight*b.skew, expected+weight*min(2*slope, 1.5), total+weight
	}
	// Flat patches show a part of it.
	if expected *= 0.75 / total; !kind.Rises() {
		expected = 0
	}
	if f.fine && kind != Rician {
		cost += min(square((skew/total-expected)/(0.05+0.2*expected)), 14)
	}
	if kind != Rician {
		scale := math.Exp(offset - f.offset(White, Even()))
		for i := range levels {
			levels[i].Y *= scale
		}
	}
	return fit{levels, cost}
}

// byFineness picks what a curve's freedom costs. Noise that is as fine as a sample seldom follows the level freely.
func (f *profile) byFineness(fine, coarse float64) float64 {
	if f.fine {
		return fine
	}
	return coarse
}

// fewestBins can tell a curve.
const fewestBins = 3

// fit returns the best curve of a kind. Its cost is infinite if the bins allow none.
func (f *profile) fit(kind Kind) fit {
	switch kind {
	case Photon:
		freedom := f.byFineness(4, 9)
		return cheapest(f.line(Photon, false, freedom), f.line(Photon, true, freedom+6))
	case Speckle:
		return f.line(Speckle, false, f.byFineness(4, 9))
	case Rician:
		if sigma := rayleighFloor(f.patches); sigma > 0 {
			// A few photons look much the same, and to take a bias from them would ruin them.
			const leastLead = 15
			rician := f.judge(Rician, RicianLevels(sigma), 0)
			if f.line(Photon, false, 0).cost < rician.cost+leastLead {
				rician.cost = math.Inf(1)
			}
			return rician
		}
		sigma := math.Exp(f.offset(White, Even()))
		for range reweightings {
			sigma = math.Exp(f.offset(Rician, RicianLevels(sigma)))
		}
		return fit{RicianLevels(sigma), math.Inf(1)}
	}
	if even := f.judge(White, Even(), 0); kind == White || len(f.bins) < fewestBins {
		return even
	}
	if free := f.free(); f.fromCamera && free.cost < math.Inf(1) {
		return free
	}
	return cheapest(f.fit(White), f.free())
}

// line fits a variance or a deviation that is linear in the level: through zero, or with an offset as a sensor has.
func (f *profile) line(kind Kind, withOffset bool, freedom float64) fit {
	none := fit{Even(), math.Inf(1)}
	darkest, brightest := f.bins[0].level, f.patches[len(f.patches)-1].mean
	if withOffset && len(f.bins) < fewestBins || !withOffset && darkest <= 0 {
		return none
	}
	power, usual := 1.0, f.offset(White, Even())
	if kind == Photon {
		power = 2
	}
	value := func(b bin) float64 { return math.Exp(power * (b.deviation - usual)) }
	floor := math.Inf(1)
	for _, b := range f.bins {
		floor = min(floor, value(b)/2)
	}
	var slope, intercept float64
	for round := range reweightings {
		var line LineFit
		for _, b := range f.bins {
			predicted := value(b)
			if round > 0 {
				predicted = max(slope*b.level+intercept, floor)
			}
			line.Add(b.level, value(b), b.weight(math.Log(predicted)/power+usual)/square(predicted))
		}
		if slope = line.xy / line.xx; withOffset {
			slope = line.Slope()
			intercept = (line.y - slope*line.x) / line.weight
		}
	}
	// Below the darkest patches nothing is known.
	floor = max((slope*darkest+intercept)/2, 0.02)
	top := max(slope*brightest+intercept, 2*floor)
	if rising := slope > 0 && slope < math.Inf(1); !rising {
		return none
	}
	knot := func(value float64) Knot { return Knot{(value - intercept) / slope, math.Pow(value, 1/power)} }
	return f.judge(kind, Curve{knot(floor), knot(top)}, freedom)
}

// free fits a curve of any shape, such as a camera's tone curve gives, with a price on its steps.
func (f *profile) free() fit {
	bins := slices.SortedFunc(slices.Values(f.bins), func(a, b bin) int { return cmp.Compare(a.level, b.level) })
	n, span := len(bins), bins[len(bins)-1].level-bins[0].level
	if span == 0 {
		return fit{Even(), math.Inf(1)}
	}
	// stiffness[i] ties bin i to the one before it.
	stiffness, smooth, ratios := make([]float64, n+1), slices.Repeat([]float64{math.Inf(1)}, n), make([]float64, n)
	for i := 1; i < n; i++ {
		stiffness[i] = 4 / ((bins[i].level-bins[i-1].level)/span + 0.02)
	}
	for range reweightings {
		// The normal equations are tridiagonal.
		ratio, last := 0.0, 0.0
		for i, b := range bins {
			weight := b.weight(smooth[i])
			pivot := weight + stiffness[i]*(1-ratio) + stiffness[i+1]
			ratio, last = stiffness[i+1]/pivot, (weight*b.deviation+stiffness[i]*last)/pivot
			ratios[i], smooth[i] = ratio, last
		}
		for i := n - 2; i >= 0; i-- {
			smooth[i] += ratios[i] * smooth[i+1]
		}
	}
	freedom := f.byFineness(22, 30)
	var curve Curve
	for i, b := range bins {
		freedom += stiffness[i] * square(smooth[i]-smooth[max(i-1, 0)])
		if i == 0 || b.level > bins[i-1].level {
			curve = append(curve, Knot{b.level, math.Exp(smooth[i] - smooth[0])})
		}
	}
	judged := f.judge(Grain, curve, freedom)
	judged.levels = judged.levels.simplified()
	return judged
}

// LineFit holds the sums of a weighted least-squares line.
type LineFit struct {
	weight, x, y, xx, xy float64
}

// Add takes in a point.
func (f *LineFit) Add(x, y, weight float64) {
	*f = LineFit{f.weight + weight, f.x + weight*x, f.y + weight*y, f.xx + weight*x*x, f.xy + weight*x*y}
}

// Slope is that of the best line.
func (f *LineFit) Slope() float64 { return (f.weight*f.xy - f.x*f.y) / (f.weight*f.xx - f.x*f.x) }
