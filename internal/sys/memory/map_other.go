//go:build !unix

package memory

import "errors"

const canMap = false

func mapBytes(int) ([]byte, error) { return nil, errors.ErrUnsupported }

func unmapBytes([]byte) {}
