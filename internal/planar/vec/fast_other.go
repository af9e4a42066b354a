//go:build !amd64

package vec

import "math"

func unpackFast([][]float32, int, []byte, int, packing) int { return 0 }

func packFast([]byte, [][]float32, int, int, packing) int { return 0 }

func rangeFast([]float32) (lo, hi float32, finite bool, done int) {
	return math.MaxFloat32, -math.MaxFloat32, true, 0
}

func filterFast(_ Predictor, _, _, _ []byte, pixelSize int) int { return pixelSize }

func unfilterFast(_ Predictor, _, _, _ []byte, pixelSize int) int { return pixelSize }

func adlerFast([]byte) (plain, weighted uint64, done int) { return 0, 0, 0 }
