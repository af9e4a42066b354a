// Package filetest makes image files for tests, and reads them back.
package filetest

import (
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Content is a whole file in memory.
type Content struct {
	codec.Header
	Images []*planar.Image
}

// Page describes an image without metadata.
func Page(width, height, depth, channels int, sampleType planar.SampleType) codec.Page {
	return codec.Page{Shape: planar.Shape{Width: width, Height: height, Depth: depth, Channels: channels}, Type: sampleType}
}

// Random fills pages with whole numbers that their type holds exactly, in runs
// of any length so that compression has something to find.
func Random(pages ...codec.Page) Content {
	content, random := Content{Header: codec.Header{Pages: pages}}, rand.New(rand.NewPCG(1, 2))
	for _, page := range pages {
		lo, hi := -2000.0, 2000.0
		if !page.Type.IsFloat() {
			lo, hi = codec.IntegerRange(page.Type, page.Bits)
			lo, hi = max(lo, -1<<24), min(hi, 1<<24)
		}
		image := planar.NewImage(page.Shape)
		image.Type, image.Spacing = page.Type, page.Spacing
		if page.HasAlpha {
			image.Alpha = make([]float32, page.Pixels())
		}
		for _, plane := range imageio.Planes(image) {
			for i := range plane {
				if plane[i] = plane[max(i-1, 0)]; i/200%3 != 2 && random.IntN(3) > 0 {
					plane[i] = float32(lo + float64(random.IntN(int(hi-lo)+1)))
				}
			}
		}
		content.Images = append(content.Images, image)
	}
	return content
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Save writes a new temporary file in the format of an extension, and returns its path and the notes.
func (c Content) Save(t testing.TB, extension string) (path string, notes []string) {
	t.Helper()
	return c.SaveAs(t, extension, nil)
}

// SaveAs is Save with a sample type, unless that is nil.
func (c Content) SaveAs(t testing.TB, extension string, sampleType *planar.SampleType) (path string, notes []string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "image"+extension)
	format, err := imageio.FormatByPath(path)
	Must(t, err)
	plan, err := imageio.NewConversion(&c.Header, format, sampleType)
	Must(t, err)
	file, err := os.Create(path)
	Must(t, err)
	defer file.Close()
	writer, err := plan.Create(file, codec.WriteOptions{})
	Must(t, err)
	for i, image := range c.Images {
		Must(t, writer.WritePage(i, image))
	}
	Must(t, writer.Finish())
	return path, writer.Notes()
}

// Encode returns the bytes that Save writes.
func (c Content) Encode(t testing.TB, extension string) []byte {
	t.Helper()
	path, _ := c.Save(t, extension)
	return Bytes(t, path)
}

// Bytes returns those of a file.
func Bytes(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	Must(t, err)
	return data
}

// Decode reads every page of a file's bytes.
func Decode(data []byte, axes string) (Content, error) {
	return readAll(imageio.OpenBytes(data, codec.ReadOptions{Axes: axes}))
}

// Read is Decode for an input that is a folder, or that has files beside it.
func Read(path, axes string) (Content, error) {
	return readAll(imageio.Open(path, codec.ReadOptions{Axes: axes}))
}

func readAll(file *imageio.File, err error) (Content, error) {
	if err != nil {
		return Content{}, err
	}
	defer file.Close()
	content := Content{Header: *file.Header()}
	for i := range content.Pages {
		image, err := imageio.ReadPage(file, i)
		if err != nil {
			return Content{}, err
		}
		content.Images = append(content.Images, image)
	}
	return content, nil
}

// Load reads every page of a file.
func Load(t testing.TB, path string) Content {
	t.Helper()
	content, err := Decode(Bytes(t, path), "")
	Must(t, err)
	return content
}

// Samples returns those of every plane of every page.
func (c Content) Samples() (samples []float32) {
	for _, image := range c.Images {
		samples = append(append(samples, image.Data...), image.Alpha...)
	}
	return samples
}

// Same checks that two files have the same pages, bit for bit.
func Same(t testing.TB, got, want Content) {
	t.Helper()
	alike := func(a, b codec.Page) bool {
		return a.Shape == b.Shape && a.Type == b.Type && a.Bits == b.Bits && a.HasAlpha == b.HasAlpha
	}
	if !slices.EqualFunc(got.Pages, want.Pages, alike) {
		t.Fatalf("%d pages like %#v, want %d like %#v", len(got.Pages), got.Pages[0], len(want.Pages), want.Pages[0])
	}
	wanted := want.Samples()
	for i, v := range got.Samples() {
		if math.Float32bits(v) != math.Float32bits(wanted[i]) {
			t.Fatalf("sample %d is %v, want %v", i, v, wanted[i])
		}
	}
}

// Tool runs one of libtiff's tools, and returns all that it prints.
func Tool(t testing.TB, name string, arguments ...string) string {
	t.Helper()
	output, err := exec.Command(name, arguments...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v (from libtiff-tools): %v\n%s", name, arguments, err, output)
	}
	return string(output)
}

// Tiffcp converts a TIFF file with libtiff, which must have no complaint, and returns the new path.
func Tiffcp(t testing.TB, path string, options ...string) string {
	t.Helper()
	converted := filepath.Join(t.TempDir(), "converted.tif")
	if complaint := Tool(t, "tiffcp", slices.Concat(options, []string{path, converted})...); complaint != "" {
		t.Fatalf("tiffcp %v: %s", options, complaint)
	}
	return converted
}
