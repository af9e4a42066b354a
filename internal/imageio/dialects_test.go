package imageio_test

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/imageio/deflate"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

// The files here are spelt out from their specifications, in forms that our writers never make.

func npyFile(descr, fortran, shape, samples string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, fortran, shape)
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + samples
}

func big32(n int) string { return string(binary.BigEndian.AppendUint32(nil, uint32(n))) }

func little32(n int) string { return string(binary.LittleEndian.AppendUint32(nil, uint32(n))) }

func pngChunk(content string) string {
	return big32(len(content)-4) + content + big32(int(crc32.ChecksumIEEE([]byte(content))))
}

func pngFile(width, height int, depth, colour, interlace byte, chunks, rows string) string {
	pixels := string(deflate.AppendBand([]byte(deflate.ZlibHeader), []byte(rows))) + deflate.End + big32(int(vec.Adler32(1, []byte(rows))))
	return "\x89PNG\r\n\x1a\n" + pngChunk("IHDR"+big32(width)+big32(height)+string([]byte{depth, colour, 0, 0, interlace})) +
		chunks + pngChunk("IDAT"+pixels) + pngChunk("IEND")
}

func bmpFile(width, height, depth, compression int, palette, pixels string) string {
	return "BM" + little32(0) + little32(0) + little32(54+len(palette)) + little32(40) + little32(width) + little32(height) + little32(1+depth<<16) +
		little32(compression) + strings.Repeat("\x00", 12) + little32(len(palette)/4) + little32(0) + palette + pixels
}

// webpFile is lossless, and has one symbol in each code: every pixel is (10, 20, 30) with alpha 40.
func webpFile(width, height int) string {
	var stream []byte
	count := 0
	put := func(value, bits int) {
		for ; bits > 0; bits, value, count = bits-1, value>>1, count+1 {
			if count%8 == 0 {
				stream = append(stream, 0)
			}
			stream[count/8] |= byte(value&1) << (count % 8)
		}
	}
	put(0x2f, 8)
	put(width-1|(height-1)<<14|1<<28, 35)
	for _, symbol := range []int{20, 10, 30, 40, 0} {
		put(0b101|symbol<<3, 11)
	}
	put(0, 14)
	return "RIFF" + little32(12+len(stream)) + "WEBPVP8L" + little32(len(stream)) + string(stream)
}

const sixBytes = "\x00\x01\x02\x03\x04\x05"

var dialects = []struct{ name, file, want string }{
	{"NPY Fortran", npyFile("|u1", "True", "2, 3", sixBytes), "3x2 uint8 [0 2 4 1 3 5]"},
	{"NPY Fortran colour", npyFile("|u1", "True", "1, 2, 3", sixBytes), "2x1 uint8 [0 1 2 3 4 5]"},
	{"NPY colour", npyFile("|u1", "False", "1, 2, 3", sixBytes), "2x1 uint8 [0 3 1 4 2 5]"},
	{"NPY volume", npyFile("|i1", "True", "2, 1, 6", sixBytes+sixBytes), "6x1x2 int8 [0 2 4 0 2 4 1 3 5 1 3 5]"},
	{"NPY single slice", npyFile("|u1", "False", "1, 1, 6", sixBytes), "6x1 uint8 [0 1 2 3 4 5]"},
	{"NPY big-endian", npyFile(">i2", "False", "2,", "\xff\xfe\x01\x00"), "2x1 int16 [-2 256]"},
	{"NPY half", npyFile("<f2", "False", "2L,", "\x00\x3e\x00\xc0"), "2x1 float16 [1.5 -2]"},
	{"NPY complex", npyFile(">c8", "False", "", "\x3f\x80\x00\x00\x40\x00\x00\x00"), "1x1 float32 [1 2]"},
	{"PNG 2 bits", pngFile(4, 1, 2, 0, 0, "", "\x00\x1b"), "4x1 uint8 [0 85 170 255]"},
	{"PNG interlaced", pngFile(2, 2, 8, 0, 1, "", "\x00\x01\x00\x02\x01\x03\x01"), "2x2 uint8 [1 2 3 4]"},
	{"PNG palette", pngFile(2, 1, 1, 3, 0, pngChunk("PLTE"+sixBytes)+pngChunk("tRNS\x09"), "\x00\x40"), "2x1 uint8 [0 3 1 4 2 5 9 255]"},
	{"PNG colour key", pngFile(2, 1, 16, 0, 0, pngChunk("tRNS\x01\x00"), "\x00\x01\x00\x00\x01"), "2x1 uint16 [256 1 0 65535]"},
	{"BMP runs", bmpFile(3, 2, 8, 1, "\x05\x05\x05\x00\x09\x09\x09\x00", "\x03\x01\x00\x00\x00\x03\x00\x01\x00\x00\x00\x01"), "3x2 uint8 [5 9 5 9 9 9]"},
	{"BMP 16 bits, top down", bmpFile(1, -2, 16, 0, "", "\x00\x7c\x00\x00\x1f\x00\x00\x00"), "1x2 uint8 [255 0 0 0 0 255]"},
	{"BMP unused byte", bmpFile(1, 1, 32, 0, "", "\x01\x02\x03\x00"), "1x1 uint8 [3 2 1]"},
	{"plain PBM", "P1\n# remark\n3 1\n101", "3x1 uint8 [0 255 0]"},
	{"raw PBM", "P4 3 1\n\xa0", "3x1 uint8 [0 255 0]"},
	{"plain PPM", "P3 1 1 1023\r\n1 2 1023", "1x1 uint16 [1 2 1023]"},
	{"PGM to 100", "P5 2 1 100\n\x14\x64", "2x1 uint8 [51 255]"},
	{"WebP", webpFile(2, 1), "2x1 uint8 [10 10 20 20 30 30 40 40]"},
	{"text", "# made today\nlevel\n1.5\n\n-2e1\nNA\n", "3x1 float32 [1.5 -20 NaN]"},
	{"text from Windows", "\ufeffsep=;\r\n\"level\";\r\n\"1,5\";\r\n\u22121.020,25;\r\n", "2x1 float32 [1.5 -1020.25]"},
	{"text in UTF-16", "\xff\xfe1\x00\r\x00\n\x002\x00", "2x1 float32 [1 2]"},
	{"text from an old Mac", "1\r2\r", "2x1 float32 [1 2]"},
	{"text under a title", "Report\n\"\"\nNa\n1\n\"\"\n3\n4\n", "4x1 float32 [1 NaN 3 4]"},
	{"text with a first gap", "level\n\"\"\n2\n", "2x1 float32 [NaN 2]"},
	{"text in wide digits", "\uff11.\uff15\n2\n", "2x1 float32 [1.5 2]"},
}

func TestDialects(t *testing.T) {
	for _, d := range dialects {
		t.Run(d.name, func(t *testing.T) {
			content := decode(t, []byte(d.file))
			if got := fmt.Sprint(content.Pages[0].Shape, " ", content.Pages[0].Type, " ", content.Samples()); got != d.want {
				t.Errorf("%s, want %s", got, d.want)
			}
		})
	}
}

func TestDoubtfulTextNamesTheCause(t *testing.T) {
	for text, cause := range map[string]string{
		"1\n2\n3\n4,5,6\n":     "line 4: \"4,5,6\" has more than one column",
		"1\n2\n3\n4;ok\n":      "more than one column",
		"1,234\n5,678\n":       "decimal comma or a thousands separator",
		"1,5\n2.25\n":          "mixes decimal commas and points",
		"1\n2\n#DIV/0!\n":      "line 3: \"#DIV/0!\" is not a number",
		"1\n2\n3 kg\n":         "line 3: \"3 kg\" is not a number",
		"1\n1e60\n":            "too large",
		"level\n~ 1.5\n2\n3\n": "line 2: \"~ 1.5\" was taken as a heading",
	} {
		if content, err := filetest.Decode([]byte(text), ""); !strings.Contains(fmt.Sprint(err, content.Notes), cause) {
			t.Errorf("%q: %v with notes %q, want %q", text, err, content.Notes, cause)
		}
	}
}

func TestAxesOfAnArray(t *testing.T) {
	file := []byte(npyFile("|u1", "False", "2, 5, 3", strings.Repeat(sixBytes, 5)))
	for axes, want := range map[string]string{"": "1 5x2 3", "zyx": "1 3x5x2 1", "yx": "2 3x5 1"} {
		content, err := filetest.Decode(file, axes)
		filetest.Must(t, err)
		if got := fmt.Sprint(len(content.Pages), content.Pages[0].Shape, content.Pages[0].Channels); got != want || (content.Assumed == "") == (axes == "") {
			t.Errorf("--axes %s: %s, assuming %q; want %s", axes, got, content.Assumed, want)
		}
		if written := string(content.Encode(t, ".npy")); !strings.Contains(written, "(2, 5, 3)") || !strings.HasSuffix(written, strings.Repeat(sixBytes, 5)) {
			t.Errorf("--axes %s changed the array: %q", axes, written)
		}
	}
}

func TestNIfTIGeometryAndScaling(t *testing.T) {
	const slopeAt, sformAt, headerSize = 112, 254, 352
	page := filetest.Page(3, 4, 5, 1, planar.Int16)
	page.Spacing = [3]float64{0.5, 0.75, 3}
	file := filetest.Random(page).Encode(t, ".nii")
	copy(file[slopeAt:], little32(int(math.Float32bits(2)))+little32(int(math.Float32bits(-1024))))
	copy(file[sformAt:], "\x01\x00any transform")
	content := decode(t, decode(t, file).Encode(t, ".nii.gz"))
	if !slices.Equal(content.Encode(t, ".nii"), file) {
		t.Error("the file changed")
	}
	unsigned, _ := content.SaveAs(t, ".nii", new(planar.Uint16))
	if intercept := math.Float32frombits(binary.LittleEndian.Uint32(filetest.Bytes(t, unsigned)[slopeAt+4 : headerSize])); intercept != -1024-2*32768 {
		t.Errorf("as uint16 the intercept is %v", intercept)
	}
	path, notes := content.Save(t, ".tif")
	if want := []string{"scaling (slope 2, intercept -1024) applied to the samples", "position and orientation dropped"}; !slices.Equal(notes, want) {
		t.Errorf("notes %q", notes)
	}
	if got, want := filetest.Load(t, path).Samples()[59], 2*content.Samples()[59]-1024; got != want {
		t.Errorf("the TIFF holds %v, want %v", got, want)
	}
	if spacing := filetest.Load(t, path).Pages[0].Spacing; spacing != page.Spacing {
		t.Errorf("through TIFF the spacing is %v", spacing)
	}
}
