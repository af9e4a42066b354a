package imageio_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

// wholeFiles has a small file of each binary format, and TIFF in many forms.
func wholeFiles(t testing.TB) (files [][]byte) {
	page := filetest.Page(19, 17, 1, 3, planar.Uint8)
	page.Meta = codec.Metadata{ICC: []byte("profile"), Orientation: 3, DPI: [2]float64{72, 72}}
	picture, volume := filetest.Random(page), filetest.Random(filetest.Page(5, 4, 3, 2, planar.Float32))
	for _, extension := range []string{".png", ".jpg", ".tif", ".bmp", ".ppm", ".pam"} {
		files = append(files, picture.Encode(t, extension))
	}
	for _, extension := range []string{".tif", ".npy", ".nii", ".nii.gz", ".nrrd", ".fits", ".ome.tif"} {
		files = append(files, volume.Encode(t, extension))
	}
	files = append(files, filetest.Random(filetest.Page(5, 4, 3, 1, planar.Int16)).Encode(t, ".mrc"), animation(t))
	files = append(files, dicomFiles(t)...)
	convert := func(content filetest.Content, options ...string) {
		path, _ := content.Save(t, ".tif")
		for _, option := range options {
			files = append(files, filetest.Bytes(t, filetest.Tiffcp(t, path, strings.Fields(option)...)))
		}
	}
	convert(picture, "-c lzw:2 -B -p separate", "-c zip -8 -t -w 16 -l 16", "-c packbits -r 3", "-c jpeg -r 16")
	convert(volume, "-c zstd:3", "-c lzma")
	page.Channels, page.Bits = 1, 1
	convert(filetest.Random(page), "-c g4", "-c g3")
	path, _ := volume.Save(t, ".tif")
	filetest.Tool(t, "tiffset", "-s", "270", `<OME><Image><Pixels DimensionOrder="XYCZT" SizeC="2" SizeZ="3" SizeT="1"><TiffData IFD="0" PlaneCount="6"/></Pixels></Image></OME>`, path)
	return append(files, filetest.Bytes(t, path))
}

func seeds(t testing.TB) [][]byte {
	files := wholeFiles(t)
	for _, d := range dialects {
		files = append(files, []byte(d.file))
	}
	return files
}

type sink struct{}

func (sink) Write(data []byte) (int, error) { return len(data), nil }

func (sink) WriteAt(data []byte, _ int64) (int, error) { return len(data), nil }

// checkSurvives copies a file to its own format and to TIFF, or gets an error of one line.
func checkSurvives(t *testing.T, data []byte) {
	t.Helper()
	fails := func(err error) bool {
		if err != nil && strings.ContainsAny(err.Error(), "\r\n\x1b") {
			t.Errorf("the error is not one line: %q", err)
		}
		return err != nil
	}
	file, err := imageio.OpenBytes(data, codec.ReadOptions{Threads: 1, Axes: []string{"", "", "yxc", "zyxc"}[len(data)%4]})
	if fails(err) || file.Header().StoredBytes() > 1<<18 {
		return
	}
	tiff, _ := imageio.FormatByName("tiff")
	for _, format := range slices.Compact([]*codec.Format{file.Format, tiff}) {
		plan, err := imageio.NewConversion(file.Header(), format, nil)
		if fails(err) {
			continue
		}
		writer, err := plan.Create(sink{}, codec.WriteOptions{Threads: 1})
		if fails(err) {
			continue
		}
		for i := range file.Header().Pages {
			image, err := imageio.ReadPage(file, i)
			if fails(err) {
				return
			}
			filetest.Must(t, writer.WritePage(i, image))
		}
		filetest.Must(t, writer.Finish())
	}
}

func FuzzOpen(f *testing.F) {
	for _, seed := range seeds(f) {
		f.Add(seed)
	}
	f.Fuzz(checkSurvives)
}

// fuzzFormat starts from the seeds of one format, so that the fuzzer's time goes to its parser.
func fuzzFormat(f *testing.F, name string, more ...[]byte) {
	for _, seed := range append(seeds(f), more...) {
		if file, err := imageio.OpenBytes(seed, codec.ReadOptions{}); err == nil && file.Format.Name == name {
			f.Add(seed)
		}
	}
	f.Fuzz(checkSurvives)
}

func FuzzDICOM(f *testing.F) { fuzzFormat(f, "dicom") }

func FuzzFITS(f *testing.F) { fuzzFormat(f, "fits", fitsWithExtensions()) }

func FuzzGIF(f *testing.F) { fuzzFormat(f, "gif") }

func FuzzMRC(f *testing.F) { fuzzFormat(f, "mrc") }

func FuzzNIfTI(f *testing.F) {
	short := bytes.Replace(longNIfTI(f)[:600], []byte("\x40\x9c"), []byte("\x09\x00"), 1)
	fuzzFormat(f, "nifti", short)
}

func FuzzNRRD(f *testing.F) {
	fuzzFormat(f, "nrrd", []byte(slicerFile), []byte(nrrdFile("ascii", "2 2", "1 2,3 4")))
}

func FuzzTIFF(f *testing.F) { fuzzFormat(f, "tiff") }

func TestSeededDamage(t *testing.T) {
	random, tries := rand.New(rand.NewPCG(5, 6)), 300
	if testing.Short() {
		tries = 20
	}
	for _, seed := range seeds(t) {
		for range min(len(seed), tries) {
			data := slices.Clone(seed)
			for range 1 + random.IntN(3) {
				// Headers lie at the start, and TIFF's directories at the end.
				at := random.IntN(min(len(data), 250))
				if random.IntN(2) == 0 {
					at = len(data) - 1 - at
				}
				data[at] = []byte{0, 1, 0xff, data[at] + 1, data[at] - 1, byte(random.IntN(256))}[random.IntN(6)]
			}
			checkSurvives(t, data)
		}
	}
}

func TestCutOffFilesAreNeverMisread(t *testing.T) {
	for _, whole := range wholeFiles(t) {
		want := decode(t, whole)
		for size := 0; size < len(whole); size += 1 + len(whole)/150 {
			if got, err := filetest.Decode(whole[:size], ""); err == nil && !slices.Equal(got.Samples(), want.Samples()) {
				t.Errorf("%d of the %d bytes of %q gave other samples", size, len(whole), whole[:4])
			}
		}
	}
}

func TestHeaderBombsCostNothing(t *testing.T) {
	patched := func(extension, after string, skip int, patch string) []byte {
		data := filetest.Random(filetest.Page(8, 8, 1, 1, planar.Uint8)).Encode(t, extension)
		copy(data[bytes.Index(data, []byte(after))+skip:], patch)
		return data
	}
	for name, data := range map[string][]byte{
		"PNG":          []byte(pngFile(60000, 60000, 16, 6, 0, "", "\x00")),
		"NPY":          []byte(npyFile("<f8", "False", "100000, 100000, 100000, 100000", "")),
		"BMP":          []byte(bmpFile(60000, 60000, 24, 0, "", "\x00")),
		"BMP runs":     []byte(bmpFile(60000, 60000, 8, 1, "", "\x00\x01")),
		"PNM":          []byte("P3 60000 60000 255\n1 2 3"),
		"WebP":         []byte(webpFile(16384, 16384)),
		"JPEG":         patched(".jpg", "\xff\xc0", 5, "\xf0\x00\xf0\x00"),
		"NIfTI-2":      bytes.Replace(longNIfTI(t), []byte("\x40\x9c\x00\x00\x00\x00\x00\x00\x01\x00"), []byte("\x40\x9c\x00\x00\x00\x00\x00\x00\xff\xff"), 1),
		"NRRD":         []byte(nrrdFile("raw", "9000 9000 9000", "")),
		"NRRD pages":   []byte(nrrdFile("gzip", "1 1 1 1000000", "")),
		"MRC":          patched(".mrc", "", 0, "\x00\x00\x01\x00\x00\x00\x01\x00"),
		"FITS":         patched(".fits", "NAXIS1  =", 20, "999999999"),
		"GIF":          []byte("GIF89a\xff\xff\xff\xff\x00\x00\x00,\x00\x00\x00\x00\xff\xff\xff\xff\x00\x02\x00;"),
		"DICOM":        dicomFile(explicit, greySlice(0).with(0x00280010, "US", words(60000)).with(0x00280011, "US", words(60000))),
		"DICOM frames": dicomFile(explicit, greySlice(0).with(0x00280008, "IS", "999999")),
		"DICOM runs":   dicomFile(runLength, runLengthSlice().with(0x00280010, "US", words(60000))),
		"NIfTI":        patched(".nii", "", 40, "\x03\x00\xff\x7f\xff\x7f\x10\x00"),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := imageio.OpenBytes(data, codec.ReadOptions{})
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, codec.ErrCutOff) || allocated > 1<<20 {
			t.Errorf("%s: %v, after allocating %d bytes", name, err, allocated)
		}
	}
}
