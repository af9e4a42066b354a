package imageio_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

func TestRandomVolumesRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	types := []planar.SampleType{planar.Int8, planar.Int16, planar.Uint16, planar.Float32, planar.Uint8, planar.Int32, planar.Uint32, planar.Float64}
	for _, extension := range []string{".nrrd", ".fits", ".mrc", ".nii.gz", ".ome.tif"} {
		for range 60 {
			page := filetest.Page(5+random.IntN(9), 2+random.IntN(9), 1+random.IntN(4), 1+random.IntN(4), types[random.IntN(len(types))])
			if extension == ".mrc" {
				page.Channels, page.Type = 1, types[random.IntN(4)]
			}
			want := filetest.Random(slices.Repeat([]codec.Page{page}, 1+random.IntN(3))...)
			file := want.Encode(t, extension)
			filetest.Same(t, decode(t, file), want)
			for _, axes := range []string{"", "yxc", "zyxc"} {
				regrouped, err := filetest.Decode(file, axes)
				if filetest.Must(t, err); !bytes.Equal(regrouped.Encode(t, extension), file) {
					t.Fatalf("%s of %d pages like %+v changed with --axes %q", extension, len(want.Pages), page, axes)
				}
			}
		}
	}
}

func near(a, b codec.Vector) bool { return a.Minus(b).Length() <= 1e-5*b.Length() }

func TestUnitOfTheSpacingCarriesOver(t *testing.T) {
	for depth, spacing := range map[int]codec.Vector{3: {100, 150, 400}, 1: {100, 150}} {
		page := filetest.Page(5, 4, depth, 1, planar.Int16)
		page.Spacing, page.Unit = spacing, 1e-9
		content := filetest.Random(page)
		for _, extension := range []string{".tif", ".nii", ".ome.tif", ".mrc", ".nrrd", ".tif", ".nii"} {
			content = decode(t, content.Encode(t, extension))
		}
		if got := content.Pages[0]; !near(codec.Vector(got.Spacing).Times(got.Unit), spacing.Times(1e-9)) {
			t.Errorf("%v of %v m, want %v nm", got.Spacing, got.Unit, spacing)
		}
	}
}

func TestPlacementCarriesOver(t *testing.T) {
	const sformCodeAt = 254
	random := rand.New(rand.NewPCG(5, 6))
	vector := func() codec.Vector {
		return codec.Vector{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
	}
	for i := range 40 {
		x := vector()
		y := x.Cross(vector())
		want := codec.Placement{Origin: vector(), Steps: [3]codec.Vector{x, y, x.Cross(y).Times(float64(i%2*2 - 1))}}
		page := filetest.Page(5, 4, 3, 1, planar.Int16)
		page.Placement, page.Unit = &want, codec.Millimetre
		file := decode(t, filetest.Random(page).Encode(t, ".nrrd")).Encode(t, ".nii")
		for _, form := range []string{"sform", "qform"} {
			got := decode(t, file).Pages[0].Placement
			if !near(got.Origin, want.Origin) || !slices.EqualFunc(got.Steps[:], want.Steps[:], func(a, b codec.Vector) bool { return a.Minus(b).Length() < 1e-4*b.Length() }) {
				t.Fatalf("%s: %v, want %v", form, got, want)
			}
			file[sformCodeAt] = 0
		}
	}
}

// longNIfTI has a side that only NIfTI-2 can count.
func longNIfTI(t testing.TB) []byte {
	return filetest.Random(filetest.Page(40000, 1, 1, 1, planar.Uint8)).Encode(t, ".nii")
}

func TestNIfTI2(t *testing.T) {
	file := longNIfTI(t)
	if string(file[:12]) != "\x1c\x02\x00\x00n+2\x00\r\n\x1a\n" || len(file) != 544+40000 {
		t.Fatalf("%d bytes that start with %q", len(file), file[:12])
	}
	if !bytes.Equal(decode(t, decode(t, file).Encode(t, ".nii.gz")).Encode(t, ".nii"), file) {
		t.Error("the file changed")
	}
}

func nrrdFile(encoding, sizes, data string) string {
	return fmt.Sprintf("NRRD0004\ntype: unsigned short\ndimension: %d\nsizes: %s\nendian: big\nencoding: %s\n\n%s", len(strings.Fields(sizes)), sizes, encoding, data)
}

const slicerFile = "NRRD0004\r\n# a comment\r\ntype: uchar\r\ndimension: 4\r\nspace: left-posterior-superior\r\nsizes: 2 2 1 2\r\n" +
	"space directions: none (0,2,0) (3, 0, 0) (0,0,-4)\r\nkinds: list domain domain domain\r\nmax: 99\r\nencoding: raw\r\nspace origin: (1,2,3)\r\n" +
	"Segment0_Name:=type: liver\r\n\r\n\x01\x02\x03\x04\x05\x06\x07\x08"

func TestNRRDFromSlicer(t *testing.T) {
	content := decode(t, []byte(slicerFile))
	page := content.Pages[0]
	if got := fmt.Sprint(content.Samples(), page.Spacing, page.Unit, *page.Placement); got != "[1 3 5 7 2 4 6 8] [2 3 4] 0.001 {[-1 -2 3] [[0 -2 0] [-3 0 0] [0 0 -4]]}" {
		t.Error(got)
	}
	if written := string(content.Encode(t, ".nrrd")); !strings.Contains(written, "\nSegment0_Name:=type: liver\n") || strings.Contains(written, "max") {
		t.Errorf("%q", written)
	}
	text := decode(t, []byte(nrrdFile("ascii", "2 2", "1 2,3\n400")))
	if again := decode(t, text.Encode(t, ".nrrd")); fmt.Sprint(again.Samples()) != "[1 2 3 400]" {
		t.Error(again.Samples())
	}
}

func TestDetachedNRRDStaysInItsDirectory(t *testing.T) {
	outer := t.TempDir()
	inner := filepath.Join(outer, "inner")
	filetest.Must(t, os.Mkdir(inner, 0o700))
	for name, want := range map[string]string{"data.raw": "[258]", "../data.raw": "outside the header's directory", "absent.raw": "absent.raw"} {
		if name != "absent.raw" {
			filetest.Must(t, os.WriteFile(filepath.Join(inner, name), []byte("skip\n\x00\x01\x02"), 0o600))
		}
		header := strings.TrimSuffix(nrrdFile("raw", "1", ""), "\n") + "line skip: 1\nbyte skip: 1\ndata file: " + name
		filetest.Must(t, os.WriteFile(filepath.Join(inner, "a.nhdr"), []byte(header), 0o600))
		content, err := filetest.Read(filepath.Join(inner, "a.nhdr"), "")
		if got := fmt.Sprint(content.Samples(), err); !strings.Contains(got, want) {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func fitsUnit(data string, cards ...string) (unit string) {
	for _, card := range cards {
		key, value, _ := strings.Cut(card, "=")
		unit += fmt.Sprintf("%-8s= %20s%50s", key, value, "")
	}
	return fmt.Sprintf("%-2880s", unit+"END") + data + strings.Repeat("\x00", (2880-len(data))%2880)
}

var fitsFlags = fitsUnit("\x07\x09", "XTENSION='IMAGE'", "BITPIX=8", "NAXIS=1", "NAXIS1=2", "EXTNAME='DQ'")

func fitsWithExtensions() []byte {
	return []byte(fitsUnit("", "SIMPLE=T", "BITPIX=8", "NAXIS=0", "OBJECT='M 31'") +
		fitsUnit("\x80\x01\xff\xff", "XTENSION='IMAGE'", "BITPIX=16", "NAXIS=2", "NAXIS1=2", "NAXIS2=1", "BZERO=32768", "DATAMAX=5", "CRVAL1=10.68") + fitsFlags +
		fitsUnit("\x00\x04\xff\x9d", "XTENSION='IMAGE'", "BITPIX=16", "NAXIS=1", "NAXIS1=2", "BSCALE=2.5D0", "BLANK=-99"))
}

func TestFITSExtensions(t *testing.T) {
	content := decode(t, fitsWithExtensions())
	if got := fmt.Sprint(content.Samples(), content.Pages[0].Type, content.Pages[1].Scale, *content.Pages[1].NoData); got != "[1 32767 4 -99] uint16 scaling (slope 2.5, intercept 0) -99" {
		t.Error(got)
	}
	path, _ := content.SaveAs(t, ".fits", new(planar.Float32))
	written := string(filetest.Bytes(t, path))
	if !strings.Contains(written, fitsFlags) || !strings.Contains(written, "'M 31'") || !strings.Contains(written, "10.68") || strings.Contains(written, "DATAMAX") {
		t.Error(strings.Join(strings.Fields(written), " "))
	}
	if got := fmt.Sprint(filetest.Load(t, path).Samples()); got != "[1 32767 4 NaN]" {
		t.Error(got)
	}
	content.Pages, content.Images = content.Pages[1:], content.Images[1:]
	if got := fmt.Sprint(decode(t, content.Encode(t, ".npy")).Samples()); got != "[10 NaN]" {
		t.Errorf("physical values %s", got)
	}
}

func TestMRCHasFreshStatisticsAndUnsignedValues(t *testing.T) {
	const leastAt, deviationAt = 76, 216
	file := row(planar.Uint8, 1.2, 300, 1, 255).Encode(t, ".mrc")
	bits := func(v float32) string { return little32(int(math.Float32bits(v))) }
	if string(file[leastAt:][:12]) != bits(1)+bits(255)+bits(128) || string(file[deviationAt:][:4]) != bits(127) {
		t.Errorf("% x", file[:deviationAt+4])
	}
	if got := fmt.Sprint(decode(t, file).Samples()); got != "[1 255 1 255]" {
		t.Error(got)
	}
}

func TestLargeGzipGoesThroughATemporaryFile(t *testing.T) {
	page := filetest.Page(1024, 1024, 5, 1, planar.Float32)
	want := filetest.Content{Header: codec.Header{Pages: []codec.Page{page}}, Images: []*planar.Image{planar.NewImage(page.Shape)}}
	want.Images[0].Data[page.Pixels()-1] = 7
	file := want.Encode(t, ".nii.gz")
	filetest.Same(t, decode(t, file), want)
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	opened, err := imageio.OpenBytes(file, codec.ReadOptions{})
	filetest.Must(t, err)
	if _, err := imageio.ReadPage(opened, 0); err == nil || !strings.Contains(err.Error(), "set TMPDIR") {
		t.Error(err)
	}
}
