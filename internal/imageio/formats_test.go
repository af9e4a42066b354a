package imageio_test

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/bmp"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/exif"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

func withAlpha(page codec.Page) codec.Page {
	page.HasAlpha = true
	return page
}

func decode(t *testing.T, data []byte) filetest.Content {
	t.Helper()
	content, err := filetest.Decode(data, "")
	filetest.Must(t, err)
	return content
}

// row is a picture one row high.
func row(sampleType planar.SampleType, values ...float32) filetest.Content {
	content := filetest.Random(filetest.Page(len(values), 1, 1, 1, sampleType))
	content.Images[0].Data = values
	return content
}

func TestRoundTrips(t *testing.T) {
	page := filetest.Page
	volume := page(9, 7, 5, 1, planar.Int16)
	for extensions, files := range map[string][][]codec.Page{
		".png .tif .pam .bmp":           {{withAlpha(page(37, 21, 1, 3, planar.Uint8))}},
		".png .tif .pnm .pam .bmp .npy": {{page(1, 1, 1, 1, planar.Uint8)}, {page(401, 301, 1, 3, planar.Uint8)}},
		".png .tif .pam":                {{withAlpha(page(5, 33, 1, 1, planar.Uint16))}},
		".png .pnm .npy .nii":           {{page(37, 21, 1, 3, planar.Uint16)}},
		".tif .npy .nii .nii.gz":        {{volume}, {volume, volume}, {page(9, 7, 5, 2, planar.Float32)}, {page(9, 7, 5, 3, planar.Uint8)}, {page(9, 7, 1, 1, planar.Float64)}},
		".tif .npy":                     {{page(9, 7, 1, 2, planar.Float16)}, {page(9, 7, 1, 1, planar.Uint64)}},
		".txt .npy .nii":                {{page(50, 1, 1, 1, planar.Float32)}},
	} {
		for _, extension := range strings.Fields(extensions) {
			for _, pages := range files {
				t.Run(fmt.Sprint(extension, " ", pages[0].Shape, " ", pages[0].Type), func(t *testing.T) {
					want := filetest.Random(pages...)
					path, notes := want.Save(t, extension)
					if filetest.Same(t, filetest.Load(t, path), want); len(notes) > 0 {
						t.Errorf("notes %q", notes)
					}
				})
			}
		}
	}
}

func TestOtherDecodersAgree(t *testing.T) {
	for _, page := range []codec.Page{filetest.Page(401, 301, 1, 3, planar.Uint8), filetest.Page(33, 9, 1, 1, planar.Uint8), filetest.Page(33, 9, 1, 3, planar.Uint16)} {
		for _, extension := range []string{".png", ".bmp"}[:3-codec.SampleSize(page.Type)] {
			want := filetest.Random(page)
			theirs, _, err := image.Decode(bytes.NewReader(want.Encode(t, extension)))
			filetest.Must(t, err)
			for i, v := range want.Images[0].Plane(page.Channels - 1) {
				if _, _, blue, _ := theirs.At(i%page.Width, i/page.Width).RGBA(); float64(blue) != float64(v)*math.MaxUint16/page.Opaque() {
					t.Fatalf("%s: pixel %d is %d, want %v", extension, i, blue, v)
				}
			}
			var again bytes.Buffer
			if extension == ".png" {
				filetest.Must(t, png.Encode(&again, theirs))
			} else {
				filetest.Must(t, bmp.Encode(&again, theirs))
			}
			filetest.Same(t, decode(t, again.Bytes()), want)
		}
	}
}

func TestMetadataCarriesOverOrIsNamed(t *testing.T) {
	page := filetest.Page(8, 6, 1, 3, planar.Uint8)
	// The block holds the orientation, and an EXIF directory with ISO 400.
	block := "MM\x00*\x00\x00\x00\x08\x00\x02" + "\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00" + "\x87\x69\x00\x04\x00\x00\x00\x01\x00\x00\x00\x26" +
		"\x00\x00\x00\x00\x00\x01" + "\x88\x27\x00\x03\x00\x00\x00\x01\x01\x90\x00\x00" + "\x00\x00\x00\x00"
	page.Meta = codec.Metadata{ICC: bytes.Repeat([]byte("profile"), 20000), EXIF: []byte(block), Orientation: 6, DPI: [2]float64{300, 150}}
	content := filetest.Random(page)
	for _, extension := range []string{".jpg", ".tif", ".png", ".tif"} {
		path, notes := content.Save(t, extension)
		content = filetest.Load(t, path)
		if got := content.Pages[0].Meta; !bytes.Equal(got.ICC, page.Meta.ICC) || got.DPI != page.Meta.DPI || got.Orientation != 6 || exif.Orientation(got.EXIF) != 6 || len(notes) > 0 {
			t.Fatalf("%s: %d bytes of profile, %v, orientation %d, notes %q", extension, len(got.ICC), got.DPI, got.Orientation, notes)
		}
		if extension == ".tif" && !strings.Contains(filetest.Tool(t, "tiffinfo", path), "ISOSpeedRatings: 400") {
			t.Error("libtiff finds no EXIF data")
		}
	}
	want := []string{"ICC profile dropped", "EXIF data dropped", "resolution dropped", "EXIF orientation applied to the pixels"}
	if _, notes := content.Save(t, ".npy"); !slices.Equal(notes, want) {
		t.Errorf("notes %q", notes)
	}
}

func TestOrientationIsAppliedWhereItCannotBeStored(t *testing.T) {
	for i, want := range []string{"[1 2 3 4 5 6]", "[3 2 1 6 5 4]", "[6 5 4 3 2 1]", "[4 5 6 1 2 3]", "[1 4 2 5 3 6]", "[4 1 5 2 6 3]", "[6 3 5 2 4 1]", "[3 6 2 5 1 4]"} {
		content := filetest.Random(filetest.Page(3, 2, 1, 1, planar.Uint8))
		content.Pages[0].Meta.Orientation, content.Images[0].Data = i+1, []float32{1, 2, 3, 4, 5, 6}
		if got := decode(t, content.Encode(t, ".pgm")); fmt.Sprint(got.Samples()) != want || got.Pages[0].Width != 3-i/4 {
			t.Errorf("orientation %d: %v of %v", i+1, got.Samples(), got.Pages[0].Shape)
		}
	}
}

func TestConversions(t *testing.T) {
	nan := float32(math.NaN())
	marked := func(noData float64, content filetest.Content) filetest.Content {
		content.Pages[0].NoData = &noData
		return content
	}
	for _, c := range []struct {
		content               filetest.Content
		extension, sampleType string
		want, notes           string
	}{
		{row(planar.Uint8, 0.5, 1.5, -3, 300), ".png", "", "[0 2 0 255]", ""},
		{row(planar.Int16, -0.5, -1.5, 2.5001, -4e4, 4e4, nan), ".npy", "", "[0 -2 3 -32768 32767 0]", ""},
		{row(planar.Uint8, 0.25, 255), ".tif", "float32", "[0.25 255]", ""},
		{row(planar.Uint8, 1, 255), ".png", "uint16", "[257 65535]", ""},
		{row(planar.Uint16, 257, 65535), ".bmp", "", "[1 255]", "uint16 rescaled to uint8"},
		{row(planar.Int16, -32768, 0), ".png", "", "[0 32768]", "int16 rescaled to uint16"},
		{row(planar.Float32, 7.4, 300, nan), ".png", "", "[7 255 0]", "float32 rounded to uint8;1 sample clamped to the range of uint8;1 sample of NaN stored as 0"},
		{marked(0, row(planar.Uint8, 0, 0.3, -4, 9)), ".tif", "", "[0 1 1 9]", ""},
		{marked(0, row(planar.Int16, 0, 0.3, -0.3)), ".tif", "", "[0 1 -1]", ""},
		{marked(65535, row(planar.Uint16, 65535, 65534)), ".tif", "uint8", "[255 254]", ""},
		{marked(-9999, row(planar.Float32, -9999, nan, 5)), ".tif", "int16", "[-9999 -9999 5]", ""},
	} {
		sampleType, err := imageio.ParseType(c.sampleType)
		filetest.Must(t, err)
		path, notes := c.content.SaveAs(t, c.extension, sampleType)
		if got := fmt.Sprint(filetest.Load(t, path).Samples()); got != c.want || strings.Join(notes, ";") != c.notes {
			t.Errorf("%v to %s %s: %s with %q, want %s with %q", c.content.Samples(), c.extension, c.sampleType, got, notes, c.want, c.notes)
		}
	}
}

func TestWhatAFormatCannotHoldIsRefused(t *testing.T) {
	flat := filetest.Page(4, 4, 1, 1, planar.Uint8)
	for cause, pages := range map[string][]codec.Page{
		"png cannot hold 2 pages":    {flat, flat},
		"PNG cannot hold a volume":   {filetest.Page(4, 4, 4, 1, planar.Uint8)},
		"PNG cannot hold 7 channels": {filetest.Page(4, 4, 1, 7, planar.Uint8)},
	} {
		format, _ := imageio.FormatByName("PNG")
		if _, err := imageio.NewConversion(&codec.Header{Pages: pages}, format, nil); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%v, want %q", err, cause)
		}
	}
}

func TestContentDecidesTheFormat(t *testing.T) {
	open := func(name string, data []byte) (*imageio.File, error) {
		path := filepath.Join(t.TempDir(), name)
		filetest.Must(t, os.WriteFile(path, data, 0o600))
		return imageio.Open(path, codec.ReadOptions{})
	}
	file, err := open("photo.JPG", row(planar.Uint8, 1).Encode(t, ".TIFF"))
	filetest.Must(t, err)
	defer file.Close()
	if file.Format.Name != "tiff" {
		t.Errorf("taken for %s", file.Format.Name)
	}
	for name, isImage := range map[string]bool{"notes.txt": false, "notes": false, "notes.png": true} {
		if _, err := open(name, []byte("some prose\n")); err == nil || errors.Is(err, imageio.ErrNotImage) == isImage {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestLongStream(t *testing.T) {
	want := filetest.Random(filetest.Page(1500, 1500, 1, 1, planar.Float64))
	file, err := imageio.OpenStream(bytes.NewBuffer(want.Encode(t, ".npy")), codec.ReadOptions{})
	filetest.Must(t, err)
	defer file.Close()
	got, err := imageio.ReadPage(file, 0)
	if filetest.Must(t, err); !slices.Equal(got.Data, want.Images[0].Data) || !slices.Equal(file.Header().Notes, []string{"float64 narrowed to float32"}) {
		t.Errorf("the samples differ, or the notes are %q", file.Header().Notes)
	}
}
