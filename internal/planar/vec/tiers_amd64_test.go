package vec

import "testing"

func eachTier(t *testing.T, test func(*testing.T)) {
	detected := useAVX2
	defer func() { useAVX2 = detected }()
	if detected {
		t.Run("avx2", test)
	}
	useAVX2 = false
	t.Run("portable", test)
}
