package run

import "github.com/pdefilter/pdefilter/internal/planar"

// NewShots returns what tells where shots begin.
func NewShots() func(shape planar.Shape, plane []float32) bool { return new(shots).begins }
