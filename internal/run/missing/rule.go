// Package missing keeps missing data from spreading. Such samples are filled
// from valid ones nearby for a run, left out of its estimates, and restored
// after it. Planes are an image's channels, and then its alpha if it has one.
package missing

import (
	"math"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

// Rule says which samples of an image are missing.
type Rule struct {
	// Float is set where samples can be NaN or infinite.
	Float  bool
	NoData *float64
	// Alpha is set where the last plane is opacity, whose zeros hide every channel.
	Alpha bool
}

// Of returns the rule of an image.
func Of(sampleType planar.SampleType, noData *float64, hasAlpha bool) Rule {
	return Rule{Float: sampleType.IsFloat(), NoData: noData, Alpha: hasAlpha}
}

// Applies reports whether any sample can be missing.
func (r Rule) Applies() bool { return r.Float || r.NoData != nil || r.Alpha }

// Census counts the missing samples and finds the range of the others.
type Census struct {
	Missing  int64
	lo, hi   float32
	sawValid bool
}

// Range is max − min of the valid samples, or 0 if there is none.
func (c *Census) Range() float64 { return float64(c.hi) - float64(c.lo) }

func (c *Census) include(lo, hi float32) {
	if !c.sawValid || lo < c.lo {
		c.lo = lo
	}
	if !c.sawValid || hi > c.hi {
		c.hi = hi
	}
	c.sawValid = true
}

// Add takes in a part of the image.
func (c *Census) Add(rule Rule, planes [][]float32) { c.scan(rule, planes, func(int, int) {}) }

var notANumber = float32(math.NaN())

func isMarked(v float32) bool { return math.IsNaN(float64(v)) }

// scan calls found for each missing sample, in order.
func (c *Census) scan(rule Rule, planes [][]float32, found func(channel, index int)) {
	var alpha []float32
	if rule.Alpha {
		planes, alpha = planes[:len(planes)-1], planes[len(planes)-1]
		if least, _, _ := vec.Range(alpha); least > 0 {
			alpha = nil
		}
	}
	noData := notANumber
	if rule.NoData != nil {
		noData = float32(*rule.NoData)
	}
	// Writers round the limits of float32 in many ways, and not alike in the header and in the samples.
	const nearLimit = 0.999 * math.MaxFloat32
	least, greatest := float32(-math.MaxFloat32), float32(math.MaxFloat32)
	if noData < -nearLimit {
		least = -nearLimit
	} else if noData > nearLimit {
		greatest = nearLimit
	}
	for channel, plane := range planes {
		lo, hi, finite := vec.Range(plane)
		if mayHoldNoData := lo <= noData && noData <= hi || lo < least || hi > greatest; finite && alpha == nil && !mayHoldNoData {
			c.include(lo, hi)
			continue
		}
		for i, v := range plane {
			if v > greatest || v < least || isMarked(v) || v == noData || alpha != nil && alpha[i] == 0 {
				c.Missing++
				found(channel, i)
			} else {
				c.include(v, v)
			}
		}
	}
}

// Each visits the missing samples.
func (r Rule) Each(planes [][]float32, visit func(channel, i int)) {
	new(Census).scan(r, planes, visit)
}

// Mark sets every missing sample to NaN, which is how Backdrop and Gaps know them.
func (r Rule) Mark(planes [][]float32) {
	r.Each(planes, func(channel, i int) { planes[channel][i] = notANumber })
}

// Restore copies the missing samples of the original planes into the result.
func (r Rule) Restore(result, original [][]float32) {
	r.Each(original, func(channel, i int) { result[channel][i] = original[channel][i] })
}
