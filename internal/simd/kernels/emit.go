//go:build amd64 || arm64

package kernels

func emitVectors(dst, src, before []float32) Magnitude {
	const group = 16
	whole := len(dst) &^ (group - 1)
	change := emitPortable(dst[whole:], src[whole:], before[whole:])
	if whole == 0 {
		return change
	}
	return max(change, emitGroups(&dst[0], &src[0], &before[0], whole))
}

// emitGroups is emitPortable for a positive multiple of 16 samples.
//
//go:noescape
func emitGroups(dst, src, before *float32, n int) Magnitude
