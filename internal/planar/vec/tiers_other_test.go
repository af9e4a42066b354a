//go:build !amd64

package vec

import "testing"

func eachTier(t *testing.T, test func(*testing.T)) { t.Run("portable", test) }
