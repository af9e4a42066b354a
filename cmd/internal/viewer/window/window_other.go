//go:build !cgo

package window

import (
	"context"
	"errors"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
)

// Run says why this build has no window.
func Run(context.Context, Options, func() (*preview.Document, error)) error {
	return errors.New("this build has no window, since it was made without cgo; " + withoutWindow)
}
