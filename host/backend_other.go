//go:build !linux || !cgo || nogl

package host

import (
	"errors"

	"github.com/pdefilter/pdefilter/engine"
)

// OpenOn says why this build has no OpenGL.
func OpenOn(Context, Options) (engine.Backend, error) {
	return nil, errors.New("this build has no OpenGL")
}
