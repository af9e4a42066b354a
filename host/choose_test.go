//go:build linux && cgo

package host

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/shaders"
)

// rigged returns a backend whose trials are due after 3 steps on 256x256 and end as given, and their count.
func rigged(t *testing.T, options Options, winner shaders.Schedule) (*backend, *int) {
	b, trials := openBackend(t, options), new(int)
	b.chooser.worth = 3 * 256 * 256
	b.chooser.trial = func(context.Context, int) (shaders.Schedule, error) {
		*trials++
		return winner, nil
	}
	return b, trials
}

var chosenGrid = planar.Grid{Axes: 2, Size: [3]int{256, 256, 1}, Channels: 1}

func TestTheChoiceIsMeasuredOnceAndKept(t *testing.T) {
	src := pattern(256, 256, 1, 1)
	// Whichever was guessed, one winner changes the texels of a state that is loaded already.
	for _, winner := range []shaders.Schedule{shaders.Tiled, shaders.Marching} {
		options := Options{CacheDir: filepath.Join(t.TempDir(), "new")}
		b, trials := rigged(t, options, winner)
		b.chooser.guess = map[shaders.Schedule]shaders.Schedule{shaders.Tiled: shaders.Marching, shaders.Marching: shaders.Plain}[winner]
		for run, want := range []int{0, 1, 1} {
			if checkReference(t, b, src, "heat:steps=2"); *trials != want {
				t.Fatalf("%d trials after run %d, want %d", *trials, run, want)
			}
		}
		later, trials := rigged(t, options, shaders.Plain)
		if checkReference(t, later, src, "heat:steps=4"); *trials != 0 || later.chooser.current(chosenGrid) != winner {
			t.Errorf("a later backend held %d trials and takes %s, want none and %s", *trials, later.chooser.current(chosenGrid), winner)
		}
		options.Schedule = shaders.Plain
		forced, trials := rigged(t, options, winner)
		if checkReference(t, forced, src, "heat:steps=4"); *trials != 0 || forced.chooser.current(chosenGrid) != shaders.Plain {
			t.Errorf("the schedule that was asked for gave way")
		}
	}
}

func TestATrialNamesAScheduleUnlessCancelled(t *testing.T) {
	b := openBackend(t, Options{})
	for axes := 2; axes <= 3; axes++ {
		if best, err := b.trial(t.Context(), axes); err != nil || !slices.Contains(shaders.Schedules(), best) {
			t.Errorf("%d axes: got %q and %v", axes, best, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := b.trial(ctx, 2); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestADamagedCacheIsReplaced(t *testing.T) {
	c := newCache(t.TempDir(), "a driver")
	c.write(3, shaders.Tiled)
	content, err := os.ReadFile(c.path)
	must(t, err)
	sound := string(content)
	if want := `{"version":1,"driver":"a driver","schedules":{"3":"tiled"}}` + "\n"; sound != want {
		t.Fatalf("the file holds %q, want %q", sound, want)
	}
	for _, damaged := range []string{
		"", "\x00\xff", "null", sound[:len(sound)/2], `{"version":1,"driver":"a driver"}`,
		strings.Replace(sound, "tiled", "warp", 1), strings.Replace(sound, ":1", ":2", 1), strings.Replace(sound, "a driver", "another", 1),
	} {
		must(t, os.WriteFile(c.path, []byte(damaged), 0o600))
		if got := c.read(); len(got) != 0 {
			t.Errorf("%q gave %v", damaged, got)
		}
		if c.write(2, shaders.Plain); c.read()[2] != shaders.Plain {
			t.Errorf("%q was not replaced", damaged)
		}
	}
	if c.write(3, shaders.Marching); len(c.read()) != 2 {
		t.Errorf("a second choice left %v", c.read())
	}
}

func TestAnUnwritableCacheIsHarmless(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, nil, 0o600))
	b, trials := rigged(t, Options{CacheDir: filepath.Join(file, "below")}, shaders.Tiled)
	for range 2 {
		checkReference(t, b, pattern(256, 256, 1, 1), "heat:steps=4")
	}
	if *trials != 1 || b.chooser.current(chosenGrid) != shaders.Tiled {
		t.Errorf("%d trials chose %s", *trials, b.chooser.current(chosenGrid))
	}
}
