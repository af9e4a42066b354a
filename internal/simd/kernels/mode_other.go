//go:build !amd64

package kernels

// FlushSubnormals does nothing, since other processors take subnormals at full speed.
func FlushSubnormals() uint32 { return 0 }

// RestoreFloatMode undoes FlushSubnormals.
func RestoreFloatMode(uint32) {}

// TouchPages does nothing here.
func TouchPages([]float32) {}
