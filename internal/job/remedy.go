package job

import (
	"errors"
	"fmt"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// WithRemedy adds the flag that mends an error of the packages below, which know of no flags.
func WithRemedy(err error) error {
	if volume, is := errors.AsType[*filter.VolumeError](err); is {
		return fmt.Errorf("%w; add --axes %s to filter it slice by slice", err, volume.SliceAxes)
	}
	switch {
	case errors.Is(err, memory.ErrBudget):
		return fmt.Errorf("%w, or raise --memory", err)
	case errors.Is(err, memory.ErrRefused):
		return fmt.Errorf("%w; lower --memory", err)
	}
	return err
}
