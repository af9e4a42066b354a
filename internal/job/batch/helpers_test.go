package batch

import (
	"bytes"
	"image"
	"image/png"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/job"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// picture is a PNG of noise, whose size depends on its side alone.
func picture(seed, side int) []byte {
	grey, random := image.NewGray(image.Rect(0, 0, side, side)), rand.New(rand.NewPCG(uint64(seed), 0))
	for i := range grey.Pix {
		grey.Pix[i] = byte(100 + random.IntN(40))
	}
	var file bytes.Buffer
	_ = (&png.Encoder{CompressionLevel: png.NoCompression}).Encode(&file, grey)
	return file.Bytes()
}

func write(t *testing.T, path string, content []byte) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	check(t, os.WriteFile(path, content, 0o666))
}

// inFolderWith moves the test to a new folder that has a different picture under each name.
func inFolderWith(t *testing.T, side int, names ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for i, name := range names {
		write(t, name, picture(i, side))
	}
}

// tree gives the content of each file below a folder, apart from the batch's own.
func tree(t *testing.T, folder string) map[string]string {
	t.Helper()
	files := map[string]string{}
	check(t, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == stateFolder:
			return fs.SkipDir
		case entry.IsDir():
			return nil
		}
		content, err := os.ReadFile(path)
		files[filepath.ToSlash(path[len(folder)+1:])] = string(content)
		return err
	}))
	return files
}

func wantOutputs(t *testing.T, folder string, names ...string) {
	t.Helper()
	if got := slices.Sorted(maps.Keys(tree(t, folder))); !slices.Equal(got, slices.Sorted(slices.Values(names))) {
		t.Errorf("%s holds %q, not %q", folder, got, names)
	}
}

func chain(t *testing.T, filters ...string) filter.Chain {
	t.Helper()
	parsed, err := filter.ParseChain(filters...)
	check(t, err)
	return parsed
}

func request(t *testing.T, out string, sources ...string) Request {
	t.Helper()
	return Request{Settings: job.Settings{Chain: chain(t, "perona-malik:steps=2"), Threads: 2}, Sources: sources, Out: out}
}

func pool(t *testing.T, options devices.Options) *devices.Pool {
	t.Helper()
	s, err := devices.New(options)
	check(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

// outcome is all that a run told.
type outcome struct {
	Summary
	err      error
	results  map[string]Result
	warnings string
}

func attempt(t *testing.T, request Request, options Options) outcome {
	t.Helper()
	plan, err := NewPlan(t.Context(), request)
	check(t, err)
	if options.Devices == nil {
		options.Devices = pool(t, devices.Options{Backend: devices.CPU})
	}
	o := outcome{results: map[string]Result{}}
	options.Finished = func(result *Result) { o.results[filepath.ToSlash(result.Input)] = *result }
	options.Warn = func(message string) { o.warnings += message + "\n" }
	o.Summary, o.err = plan.Run(t.Context(), options)
	return o
}

type counts = map[Status]int

// expect runs a batch to its end, and checks how many files come to each status.
func expect(t *testing.T, request Request, options Options, want counts) outcome {
	t.Helper()
	o := attempt(t, request, options)
	check(t, o.err)
	if !maps.Equal(o.Counts, want) {
		for input, result := range o.results {
			t.Logf("%q: %s: %v", input, result.Status, result.Err)
		}
		t.Fatalf("the counts are %v, not %v\n%s", o.Counts, want, o.warnings)
	}
	return o
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) || strings.Contains(err.Error(), "\n") {
		t.Errorf("the error is %q, and should be one line with %q", err, part)
	}
}
