//go:build !amd64 && !arm64

package kernels

func vectorTiers() []*Tier { return nil }
