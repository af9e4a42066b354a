//go:build !amd64 && !arm64

package vec

import "math"

func unpackFast([][]float32, int, []byte, int, packing) int { return 0 }

func packFast([]byte, [][]float32, int, int, packing) int { return 0 }

func rangeFast([]float32) (lo, hi float32, finite bool, done int) {
	return math.MaxFloat32, -math.MaxFloat32, true, 0
}
