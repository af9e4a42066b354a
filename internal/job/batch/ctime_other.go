//go:build !linux && !darwin

package batch

import "os"

func changeTime(*os.File) int64 { return 0 }
