package stream

import (
	"math"
	"time"
)

// Each bucket of a histogram is 1% wider than the one before. They reach from a microsecond to beyond a day.
const (
	bucketGrowth = 1.01
	bucketCount  = 2600
)

// histogram gives quantiles of durations in constant memory.
type histogram struct {
	counts [bucketCount]int64
	total  int64
}

func (h *histogram) add(d time.Duration) {
	microseconds := max(float64(d)/float64(time.Microsecond), 1)
	h.counts[min(int(math.Log(microseconds)/math.Log(bucketGrowth)), bucketCount-1)]++
	h.total++
}

// quantile is the least duration that the share of them does not exceed, or 0 if there are none.
func (h *histogram) quantile(share float64) time.Duration {
	left := int64(math.Ceil(share * float64(h.total)))
	for bucket, count := range h.counts {
		if left -= count; left <= 0 && count > 0 {
			return time.Duration(math.Pow(bucketGrowth, float64(bucket)+0.5) * float64(time.Microsecond))
		}
	}
	return 0
}
