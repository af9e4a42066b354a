package preview

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/planar"
)

func TestInputIsReducedByMeansAndMasked(t *testing.T) {
	image := planar.NewImage(picture(5, 2, 1))
	copy(image.Data, []float32{1, 3, 8, float32(math.NaN()), 2, 5, 7, 8, 8, 4})
	patch, err := open(t, "in.npy", image).Input(t.Context(), Region{Box: image.Bounds(), Level: 1, Channels: grey})
	must(t, err)
	// The gap is filled with the mean of 8, 2 and 8.
	want := [][]float32{{4, 7.5, 3}, {1, 0.75, 1}, {1, 1, 1}}
	if !slices.EqualFunc(patch.Planes, want, slices.Equal) {
		t.Errorf("got %v, want %v", patch.Planes, want)
	}
}

func TestInitialLevelsSuitTheData(t *testing.T) {
	ramp := func(sampleType planar.SampleType, from, to float32, outliers ...float32) *planar.Image {
		image := planar.NewImage(picture(101, 100, 1))
		image.Type = sampleType
		for i := range image.Data {
			image.Data[i] = from + (to-from)*float32(i%101)/100
		}
		copy(image.Data[50:], outliers)
		return image
	}
	for name, c := range map[string]struct {
		image *planar.Image
		want  Levels
	}{
		"a dull 8-bit picture":      {ramp(planar.Uint8, 50, 150), Levels{0, 255}},
		"an 8-bit mask":             {ramp(planar.Uint8, 0, 1), Levels{0, 1}},
		"a 16-bit photograph":       {ramp(planar.Uint16, 1000, 61000), Levels{0, 65535}},
		"a camera with a hot pixel": {ramp(planar.Uint16, 400, 900, 65535), Levels{400, 900}},
		"signed samples":            {ramp(planar.Int16, -1000, 2000), Levels{-1000, 2000}},
		"a float picture":           {ramp(planar.Float32, 0.125, 0.875), Levels{0, 1}},
		"floats with gaps":          {ramp(planar.Float32, -300, 100, float32(math.NaN()), float32(math.Inf(1))), Levels{-300, 100}},
		"a constant":                {ramp(planar.Float32, 10, 10), Levels{5, 15}},
		"nothing but gaps":          {ramp(planar.Float32, float32(math.NaN()), 0), Levels{-1, 1}},
	} {
		if got := open(t, "in.npy", c.image).Tones(grey).Initial; got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func names(t *testing.T, directory string) []string {
	t.Helper()
	entries, err := os.ReadDir(directory)
	must(t, err)
	var found []string
	for _, entry := range entries {
		found = append(found, entry.Name())
	}
	return found
}

func TestSavingOverwritesNothing(t *testing.T) {
	document := open(t, "in.nii.gz", blocks(picture(20, 20, 1), planar.Uint8))
	directory := filepath.Dir(document.Path)
	export := Export{Document: document, Chain: parse(t, "heat")}
	precious := filepath.Join(directory, "in-filtered.nii.gz")
	// The file appears while the filter runs.
	_, _, err := export.Save(t.Context(), cpu(t), func(float64) { must(t, os.WriteFile(precious, []byte("precious"), 0o600)) })
	must(t, err)
	if command := export.Command(); !strings.Contains(command, "in-filtered-3.nii.gz") {
		t.Errorf("the command names a file that exists: %s", command)
	}
	export.Path = document.Path
	_, _, err = export.Save(t.Context(), cpu(t), nil)
	must(t, err)
	want := []string{"in-2.nii.gz", "in-filtered-2.nii.gz", "in-filtered.nii.gz", "in.nii.gz"}
	if got := names(t, directory); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if content, _ := os.ReadFile(precious); string(content) != "precious" {
		t.Errorf("a file was overwritten")
	}
}

func TestAFailedSaveSaysWhyAndLeavesNothing(t *testing.T) {
	document := open(t, "in.npy", blocks(planar.Shape{Width: 9, Height: 9, Depth: 9, Channels: 1}, planar.Uint8))
	directory := filepath.Dir(document.Path)
	check := func(out, want string) {
		t.Helper()
		export := Export{Output: Output{Path: filepath.Join(directory, out)}, Document: document, Chain: parse(t, "heat")}
		if _, _, err := export.Save(t.Context(), cpu(t), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if got := names(t, directory); len(got) != 1 {
			t.Errorf("the directory holds %v", got)
		}
	}
	check("out.png", "out.png: PNG cannot hold a volume")
	check("absent/out.npy", "out.npy: cannot write")
	write(t, document.Path, blocks(picture(30, 30, 1), planar.Uint8))
	check("out.npy", "in.npy: it has changed")
}

func TestSamplesOfFewBitsHaveTheirRangeMeasured(t *testing.T) {
	path := filepath.Join(t.TempDir(), "in.pgm")
	must(t, os.WriteFile(path, []byte("P2\n2 2\n15\n2 3 9 12\n"), 0o600))
	document, err := Open(Source{Path: path}, 0)
	must(t, err)
	if got := document.Range(); got != 10 {
		t.Errorf("the range is %v, want 10 as in `pdefilter apply`", got)
	}
}
