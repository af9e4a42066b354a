//go:build linux && cgo && !nogl

package host

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/pdefilter/pdefilter/internal/sys/atomicfile"
	"github.com/pdefilter/pdefilter/shaders"
)

// cacheVersion changes when a field of the file is dropped or changes its meaning.
const cacheVersion = 1

// maxCacheBytes is far more than a sound file holds.
const maxCacheBytes = 1 << 22

type cacheFile struct {
	Version int    `json:"version"`
	Driver  string `json:"driver"`
	// Schedules is what release 0.1.0 measured, by count of axes. It serves a filter until that has been timed.
	Schedules map[int]shaders.Schedule `json:"schedules"`
	// Filters is by the fingerprint of a step.
	Filters map[string]timings `json:"filters,omitempty"`
	// Failed are the schedules that gave wrong results.
	Failed []shaders.Schedule `json:"failed,omitempty"`
}

type timings struct {
	// Seconds is the time of all runs, and OverModel each schedule's best time over the model's.
	Seconds   float64                      `json:"seconds"`
	OverModel map[shaders.Schedule]float64 `json:"over_model"`
}

// cache keeps what is known of one driver in a file. Whatever goes wrong with that only costs another measurement.
type cache struct{ path, driver string }

func newCache(dir, driver string) cache {
	if dir == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			return cache{}
		}
		dir = filepath.Join(base, "pdefilter")
	}
	hash := sha256.Sum256([]byte(driver))
	return cache{path: filepath.Join(dir, fmt.Sprintf("schedules-v%d-%x.json", cacheVersion, hash[:8])), driver: driver}
}

func (c cache) read() cacheFile {
	content := cacheFile{Version: cacheVersion, Driver: c.driver, Schedules: map[int]shaders.Schedule{}, Filters: map[string]timings{}}
	file, err := os.Open(c.path)
	if err != nil {
		return content
	}
	defer file.Close()
	var stored cacheFile
	if json.NewDecoder(io.LimitReader(file, maxCacheBytes)).Decode(&stored) != nil || stored.Version != cacheVersion || stored.Driver != c.driver {
		return content
	}
	for _, schedule := range shaders.Schedules() {
		if slices.Contains(stored.Failed, schedule) {
			content.Failed = append(content.Failed, schedule)
		}
	}
	for axes, schedule := range stored.Schedules {
		if slices.Contains(shaders.Schedules(), schedule) {
			content.Schedules[axes] = schedule
		}
	}
	for name, t := range stored.Filters {
		maps.DeleteFunc(t.OverModel, func(_ shaders.Schedule, ratio float64) bool { return ratio <= 0 })
		content.Filters[name] = t
	}
	return content
}

// update reads the file afresh, since other processes write it too.
func (c cache) update(change func(*cacheFile)) {
	if c.path == "" || os.MkdirAll(filepath.Dir(c.path), 0o755) != nil {
		return
	}
	content := c.read()
	change(&content)
	file, err := atomicfile.Create(c.path)
	if err != nil {
		return
	}
	defer file.Abort()
	if json.NewEncoder(file).Encode(content) == nil {
		_ = file.Commit()
	}
}
