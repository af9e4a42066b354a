//go:build !amd64

package vec

import (
	"runtime"
	"testing"
)

func eachTier(t *testing.T, test func(*testing.T)) { t.Run(runtime.GOARCH, test) }
