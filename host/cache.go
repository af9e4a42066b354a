//go:build linux && cgo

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

// cacheVersion changes with the file's format, and whenever the schedules change enough to be measured anew.
const cacheVersion = 1

// maxCacheBytes is far more than a sound file holds.
const maxCacheBytes = 1 << 16

// choices are the fastest schedules, by count of axes.
type choices map[int]shaders.Schedule

type cacheFile struct {
	Version   int     `json:"version"`
	Driver    string  `json:"driver"`
	Schedules choices `json:"schedules"`
}

// cache keeps one driver's choices in a file. Whatever goes wrong with that only costs another trial.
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

func (c cache) read() choices {
	file, err := os.Open(c.path)
	if err != nil {
		return choices{}
	}
	defer file.Close()
	var content cacheFile
	err = json.NewDecoder(io.LimitReader(file, maxCacheBytes)).Decode(&content)
	if err != nil || content.Version != cacheVersion || content.Driver != c.driver || content.Schedules == nil {
		return choices{}
	}
	maps.DeleteFunc(content.Schedules, func(_ int, schedule shaders.Schedule) bool {
		return !slices.Contains(shaders.Schedules(), schedule)
	})
	return content.Schedules
}

func (c cache) write(axes int, schedule shaders.Schedule) {
	if c.path == "" || os.MkdirAll(filepath.Dir(c.path), 0o755) != nil {
		return
	}
	content := cacheFile{Version: cacheVersion, Driver: c.driver, Schedules: c.read()}
	content.Schedules[axes] = schedule
	file, err := atomicfile.Create(c.path)
	if err != nil {
		return
	}
	defer file.Abort()
	if json.NewEncoder(file).Encode(content) == nil {
		_ = file.Commit()
	}
}
