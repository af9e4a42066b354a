//go:build !amd64

package simd

func vectorTiers() []*Tier { return nil }

// Other processors take subnormals at full speed.
func flushSubnormals() uint32 { return 0 }

func restoreFloatMode(uint32) {}

func touchPages([]float32) {}
