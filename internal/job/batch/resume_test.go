package batch

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/planar"
)

const wholeRecord = "out/.pdefilter/shard-0-of-1/resume.jsonl"

// forge replaces a file's content, and keeps its size and its time of modification.
func forge(t *testing.T, path string, change func(content []byte) []byte) {
	t.Helper()
	info, err := os.Stat(path)
	check(t, err)
	content, err := os.ReadFile(path)
	check(t, err)
	// The file system's clock has to move on.
	time.Sleep(20 * time.Millisecond)
	write(t, path, change(content))
	check(t, os.Chtimes(path, time.Time{}, info.ModTime()))
}

func TestOnlyWhatChangedIsDoneAgain(t *testing.T) {
	inFolderWith(t, 16, "in/kept.png", "in/touched.png", "in/replaced.png", "in/deleted.png", "in/cut.png", "in/flipped.png")
	expect(t, request(t, "out", "in"), Options{}, counts{Done: 6})
	check(t, os.Chtimes("in/touched.png", time.Time{}, time.Unix(1e9, 0)))
	forge(t, "in/replaced.png", func([]byte) []byte { return picture(99, 16) })
	check(t, os.Remove("out/deleted.png"))
	check(t, os.Truncate("out/cut.png", 50))
	forge(t, "out/flipped.png", func(content []byte) []byte { content[70] ^= 1; return content })
	o := expect(t, request(t, "out", "in"), Options{}, counts{Done: 4, Resumed: 2})
	if o.results["in/kept.png"].Status != Resumed || o.results["in/touched.png"].Status != Resumed {
		t.Errorf("the wrong files were resumed: %v", o.results)
	}
	expect(t, request(t, "fresh", "in"), Options{}, counts{Done: 6})
	if !maps.Equal(tree(t, "out"), tree(t, "fresh")) {
		t.Error("the outputs differ from those of a fresh run")
	}
}

func TestEverySettingCounts(t *testing.T) {
	inFolderWith(t, 16, "in/a.png")
	expect(t, request(t, "out", "in"), Options{}, counts{Done: 1})
	for _, change := range []func(r *Request){
		func(r *Request) { r.Chain = chain(t, "perona-malik:steps=3") },
		func(r *Request) { r.Type = new(planar.Uint16) },
		func(r *Request) { r.Spacing = [3]float64{1, 2} },
		func(r *Request) { r.Axes = "yx" },
		func(r *Request) { r.Quality = 50 },
	} {
		changed := request(t, "out", "in")
		change(&changed)
		expect(t, changed, Options{}, counts{Done: 1})
		expect(t, request(t, "out", "in"), Options{}, counts{Done: 1})
	}
	same := request(t, "out", absolute("in"))
	same.Chain, same.Threads, same.Memory = chain(t, "Perona-Malik: steps=2"), 1, 1<<30
	expect(t, same, Options{Devices: pool(t, devices.Options{Backend: devices.Ref})}, counts{Resumed: 1})
	if record, _ := os.ReadFile(wholeRecord); strings.Count(string(record), "\n") > 3 {
		t.Errorf("the record grows with each run:\n%s", record)
	}
}

func TestADamagedRecordCostsOnlyTime(t *testing.T) {
	inFolderWith(t, 16, "in/a.png", "in/b.png", "in/c.png")
	expect(t, request(t, "out", "in"), Options{}, counts{Done: 3})
	forge(t, wholeRecord, func(record []byte) []byte { return record[:len(record)-20] })
	expect(t, request(t, "out", "in"), Options{}, counts{Done: 1, Resumed: 2})
	expect(t, request(t, "out", "in"), Options{}, counts{Resumed: 3})
	write(t, wholeRecord, make([]byte, 100))
	expect(t, request(t, "out", "in"), Options{}, counts{Done: 3})
}

func TestANewerRecordIsRefusedAndKept(t *testing.T) {
	const newer = `{"format":"pdefilter-resume","version":2}` + "\n"
	inFolderWith(t, 16, "in/a.png")
	write(t, wholeRecord, []byte(newer))
	wantError(t, attempt(t, request(t, "out", "in"), Options{}).err, "has version 2")
	if record, _ := os.ReadFile(wholeRecord); string(record) != newer {
		t.Errorf("the record became %q", record)
	}
}

// testdata/version1 was written by the first release, with the settings below. Never write it again.
func TestVersion1IsResumed(t *testing.T) {
	folder := t.TempDir()
	check(t, os.CopyFS(folder, os.DirFS("testdata/version1")))
	t.Chdir(folder)
	// It is stored under a name that no ignore file or listing hides.
	check(t, os.Rename("state", filepath.Join("out", stateFolder)))
	r := request(t, "out", "in")
	r.Chain, r.Type, r.Spacing, r.Axes, r.Quality = chain(t, "perona-malik:lambda=8,steps=2", "heat:steps=1"), new(planar.Uint16), [3]float64{1, 1.5}, "yx", 90
	o := expect(t, r, Options{}, counts{Resumed: 3})
	if result := o.results["in/a.png"]; result.Backend != "cpu" || len(result.Filters) != 2 {
		t.Errorf("the record told %+v", result)
	}
	write(t, "in/a.png", picture(99, 8))
	expect(t, r, Options{}, counts{Resumed: 2, Done: 1})
}

func TestOnlyOwnAndAbandonedLeftoversAreCleared(t *testing.T) {
	inFolderWith(t, 8, "in/a.png")
	hold := func(shard Shard) *state {
		r := request(t, "out", "in")
		r.Shard = shard
		plan, err := NewPlan(t.Context(), r)
		check(t, err)
		held, err := plan.openState(t.Context())
		check(t, err)
		return held
	}
	own, sibling, abandoned, running := hold(Shard{0, 2}), hold(Shard{1, 2}), hold(Shard{0, 3}), hold(Shard{1, 3})
	defer running.close()
	for _, s := range []*state{own, sibling, abandoned, running} {
		write(t, child(s.work, "draft"), nil)
		if s != running {
			check(t, s.record.Close())
			check(t, s.lock.Close())
		}
	}
	defer hold(Shard{0, 2}).close()
	for s, stays := range map[*state]bool{own: false, sibling: true, abandoned: false, running: true} {
		if _, err := os.Stat(child(s.work, "draft")); (err == nil) != stays {
			t.Errorf("%s: %v", s.work, err)
		}
	}
	second := request(t, "out", "in")
	second.Shard = Shard{0, 2}
	wantError(t, attempt(t, second, Options{}).err, "another batch is writing there")
}

func TestOnlyAnOldStampIsTrusted(t *testing.T) {
	inFolderWith(t, 8, "a.png")
	found, err := identify(t.Context(), "a.png", fingerprint{})
	check(t, err)
	marked, seen := found, time.Unix(0, max(found.Modified, found.Changed))
	marked.XXH64 = "not read"
	for age, want := range map[time.Duration]string{time.Millisecond: found.XXH64, time.Minute: marked.XXH64} {
		if again, err := identify(t.Context(), "a.png", marked.aged(seen.Add(age))); err != nil || again.XXH64 != want {
			t.Errorf("after %v the hash is %q (%v), not %q", age, again.XXH64, err, want)
		}
	}
}
