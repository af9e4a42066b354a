//go:build !amd64

package vec

func filterFast(_ Predictor, _, _, _ []byte, pixelSize int) int { return pixelSize }

func unfilterFast(_ Predictor, _, _, _ []byte, pixelSize int) int { return pixelSize }

func adlerFast([]byte) (plain, weighted uint64, done int) { return 0, 0, 0 }
