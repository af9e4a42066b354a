package cli

import (
	"runtime"
	"runtime/debug"
)

// release is set by the linker in `make dist`.
var release string

// version names the release or the commit, and the platform.
func version() string {
	name := release
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return name + " " + runtime.GOOS + "/" + runtime.GOARCH
}
