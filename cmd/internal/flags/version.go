package flags

import (
	"runtime"
	"runtime/debug"
	"strings"
)

// release is also read by scripts/dist.sh and setup.py.
const release = "0.1.0"

// Version names the release and the build.
func Version() string {
	build := []string{runtime.GOOS + "/" + runtime.GOARCH, runtime.Version()}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			switch {
			case setting.Key == "CGO_ENABLED" && (setting.Value == "0" || runtime.GOOS != "linux"):
				build = append(build, "CPU only")
			case setting.Key == "vcs.revision":
				build = append(build, "commit "+setting.Value[:min(len(setting.Value), 12)])
			}
		}
	}
	return release + " (" + strings.Join(build, ", ") + ")"
}
