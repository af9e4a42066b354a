package run

import "github.com/pdefilter/pdefilter/internal/planar"

// NewShots returns what tells where shots begin.
func NewShots() func(shape planar.Shape, plane []float32) bool {
	var s shots
	return func(shape planar.Shape, plane []float32) bool {
		return s.begins(shape, func(i int) float32 { return plane[i] })
	}
}
