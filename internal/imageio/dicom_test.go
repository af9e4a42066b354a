package imageio_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/jpeg"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

const (
	implicit, explicit, bigEndian = "1.2.840.10008.1.2", "1.2.840.10008.1.2.1", "1.2.840.10008.1.2.2"
	runLength, baselineJPEG       = "1.2.840.10008.1.2.5", "1.2.840.10008.1.2.4.50"

	pixelData, position = 0x7fe00010, 0x00200032
	madeUpName          = "Nobody^Real"
)

// element has a little-endian value, or items: data sets for a sequence, and else fragments.
type element struct {
	kind, value string
	items       []elements
	fragments   []string
}

type elements map[uint32]element

func (e elements) with(tag uint32, kind, value string) elements {
	e[tag] = element{kind: kind, value: value}
	return e
}

func words(values ...int) (text string) {
	for _, v := range values {
		text += string([]byte{byte(v), byte(v >> 8)})
	}
	return text
}

func (e elements) encode(syntax string) (out []byte) {
	var order binary.AppendByteOrder = binary.LittleEndian
	if syntax == bigEndian {
		order = binary.BigEndian
	}
	head := func(tag uint32, kind string, length int) {
		switch out = order.AppendUint16(order.AppendUint16(out, uint16(tag>>16)), uint16(tag)); {
		case kind == "" || syntax == implicit:
			out = order.AppendUint32(out, uint32(length))
		case kind == "OW" || kind == "OB" || kind == "SQ":
			out = order.AppendUint32(append(out, kind+"\x00\x00"...), uint32(length))
		default:
			out = order.AppendUint16(append(out, kind...), uint16(length))
		}
	}
	for _, tag := range slices.Sorted(maps.Keys(e)) {
		el := e[tag]
		if el.items == nil && el.fragments == nil {
			value := []byte(el.value + " "[:len(el.value)%2])
			for i := 0; syntax == bigEndian && (el.kind == "US" || el.kind == "OW") && i < len(value); i += 2 {
				slices.Reverse(value[i : i+2])
			}
			head(tag, el.kind, len(value))
			out = append(out, value...)
			continue
		}
		head(tag, el.kind, -1)
		for _, item := range el.items {
			head(0xfffee000, "", -1)
			out = append(out, item.encode(syntax)...)
			head(0xfffee00d, "", 0)
		}
		for _, fragment := range el.fragments {
			head(0xfffee000, "", len(fragment))
			out = append(out, fragment...)
		}
		head(0xfffee0dd, "", 0)
	}
	return out
}

// dicomFile has a preamble that starts like a TIFF, as many do.
func dicomFile(syntax string, e elements) []byte {
	return slices.Concat([]byte("II*\x00"), make([]byte, 124), []byte("DICM"), elements{}.with(0x00020010, "UI", syntax).encode(explicit), e.encode(syntax))
}

// greySlice is coronal and two pixels wide, and lies y millimetres towards the back.
func greySlice(y int) elements {
	icon := elements{}.with(0x00280010, "US", words(99)).with(pixelData, "OW", words(1))
	return elements{0x00880200: {kind: "SQ", items: []elements{icon}}}.
		with(0x00100010, "PN", madeUpName).with(0x0020000e, "UI", "1.2.3").with(0x00200011, "IS", "4").
		with(position, "DS", fmt.Sprintf(`10\%d\30`, y)).with(0x00200037, "DS", `1\0\0\0\0\-1`).with(0x00280030, "DS", `0.5\0.25`).
		with(0x00280004, "CS", "MONOCHROME2").with(0x00280010, "US", words(1)).with(0x00280011, "US", words(2)).
		with(0x00280100, "US", words(16)).with(0x00280101, "US", words(12)).with(0x00280102, "US", words(11)).with(0x00280103, "US", words(1)).
		with(0x00281052, "DS", "-1024").with(0x00281053, "DS", "2").with(pixelData, "OW", words(y, 0x5fff))
}

func runLengthSlice() elements {
	e := greySlice(0)
	e[pixelData] = element{kind: "OB", fragments: []string{"", words(2, 0, 64, 0, 66, 0) + strings.Repeat("\x00", 52) + "\xff\x01" + "\x01\x02\x03\x00"}}
	return e
}

func dicomFiles(t testing.TB) [][]byte {
	var coded bytes.Buffer
	filetest.Must(t, jpeg.Encode(&coded, &image.Gray{Pix: []byte{200, 200}, Stride: 2, Rect: image.Rect(0, 0, 2, 1)}, nil))
	lossy := greySlice(0).with(0x00280100, "US", words(8)).with(0x00280103, "US", words(0))
	lossy[pixelData] = element{kind: "OB", fragments: []string{"", coded.String()[:20], coded.String()[20:]}}

	enhanced := greySlice(0).with(0x00280008, "IS", "2").with(pixelData, "OW", words(1, 2, 3, 4))
	at := func(place string) elements {
		return elements{0x00209113: {kind: "SQ", items: []elements{elements{}.with(position, "DS", place)}}}
	}
	enhanced[0x52009230] = element{kind: "SQ", items: []elements{at(`0\5\0`), at(`0\2\0`)}}

	bytesOf := func(model, samples string) elements {
		return greySlice(0).with(0x00280004, "CS", model).with(0x00280100, "US", words(8)).with(0x00280103, "US", words(0)).with(pixelData, "OW", samples)
	}
	planes := bytesOf("RGB", "\x01\x02\x03\x04\x05\x06").with(0x00280002, "US", words(3)).with(0x00280006, "US", words(1))
	pairs := bytesOf("YBR_FULL_422", "\x10\x20\x80\x8a").with(0x00280002, "US", words(3))
	palette := bytesOf("PALETTE COLOR", "\x06\x00").with(0x00281101, "US", words(2, 5, 16)).
		with(0x00281201, "OW", words(0x100, 0x200)).with(0x00281202, "OW", words(0x300, 0x400)).with(0x00281203, "OW", words(0x500, 0x600))
	return [][]byte{
		dicomFile(implicit, greySlice(7)), dicomFile(runLength, runLengthSlice()), dicomFile(baselineJPEG, lossy), dicomFile(explicit, enhanced),
		dicomFile(bigEndian, planes), dicomFile(explicit, pairs), dicomFile(explicit, palette),
	}
}

func TestDICOMDialects(t *testing.T) {
	files := dicomFiles(t)
	for i, want := range []string{"[7 -1]", "[258 259]", "[200 200]", "[3 4 1 2]", "[1 2 3 4 5 6]", "[30 46 9 25 16 32]", "[2 1 4 3 6 5]"} {
		if got := fmt.Sprint(decode(t, files[i]).Samples()); got != want {
			t.Errorf("file %d: %s, want %s", i, got, want)
		}
	}
	if _, err := filetest.Decode(dicomFile("1.2.840.10008.1.2.4.90", greySlice(0)), ""); err == nil || !strings.Contains(err.Error(), "JPEG 2000 cannot be read; expand it") {
		t.Error(err)
	}
}

func TestRandomDICOMGivesItsSamples(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for i := range 90 {
		width, height, bits := 1+random.IntN(9), 1+random.IntN(9), 2+random.IntN(15)
		var stored []int
		var want []float32
		for range width * height {
			value := random.IntN(1<<bits) - i%2<<(bits-1)
			stored, want = append(stored, value&(1<<bits-1)|random.Int()<<bits), append(want, float32(value))
		}
		e := greySlice(0).with(0x00280010, "US", words(height)).with(0x00280011, "US", words(width)).with(0x00280101, "US", words(bits)).
			with(0x00280102, "US", words(bits-1)).with(0x00280103, "US", words(i%2)).with(pixelData, "OW", words(stored...))
		if got := decode(t, dicomFile([]string{implicit, explicit, bigEndian}[i%3], e)).Samples(); !slices.Equal(got, want) {
			t.Fatalf("%d bits: %v, want %v", bits, got, want)
		}
	}
}

func folderOf(t *testing.T, files ...elements) string {
	folder := t.TempDir()
	for i, e := range files {
		filetest.Must(t, os.WriteFile(filepath.Join(folder, strconv.Itoa(i)), dicomFile(explicit, e), 0o600))
	}
	return folder
}

func TestDICOMFolderIsAVolume(t *testing.T) {
	content, err := filetest.Read(folderOf(t, greySlice(6), greySlice(0), greySlice(3)), "")
	filetest.Must(t, err)
	file := content.Encode(t, ".nii")
	volume := decode(t, file)
	page := volume.Pages[0]
	const want = "[0 -1 3 -1 6 -1] [0.25 0.5 3] 0.001 scaling (slope 2, intercept -1024) {[-10 0 30] [[-0.25 0 0] [0 0 -0.5] [0 -3 0]]}"
	if got := fmt.Sprint(volume.Samples(), page.Spacing, page.Unit, page.Scale, *page.Placement); got != want {
		t.Errorf("%s, want %s", got, want)
	}
	if bytes.Contains(file, []byte(madeUpName)) || strings.Contains(fmt.Sprint(content.Header), madeUpName) {
		t.Error("the patient's name came along")
	}
	if stack := decode(t, content.Encode(t, ".tif")); fmt.Sprint(stack.Samples()[2], stack.Pages[0].Spacing, stack.Pages[0].Unit) != "-1018 [0.25 0.5 3] 0.001" {
		t.Errorf("as TIFF: %v, %+v", stack.Samples(), stack.Pages[0])
	}
}

func TestDICOMFoldersThatAreNoPlainVolume(t *testing.T) {
	later := func(y int) elements {
		return greySlice(y).with(0x00200013, "IS", "9").with(pixelData, "OW", words(50+y, 0))
	}
	for _, c := range []struct {
		axes, want string
		files      []elements
	}{
		{"", "2 DICOM series, numbered [4 5]", []elements{greySlice(0), greySlice(1).with(0x0020000e, "UI", "1.2.4").with(0x00200011, "IS", "5")}},
		{"", "unevenly spaced, from 1 to 2 mm", []elements{greySlice(0), greySlice(1), greySlice(3)}},
		{"yx", "3 [0 -1 1 -1 3 -1]", []elements{greySlice(3), greySlice(1), greySlice(0)}},
		{"", "differ in orientation", []elements{greySlice(0), greySlice(1).with(0x00200037, "DS", `1\0\0\0\1\0`)}},
		{"", "more DICOM slices than others", []elements{greySlice(0), greySlice(1), greySlice(1)}},
		{"", `"1": the file is cut off`, []elements{greySlice(0), greySlice(1).with(pixelData, "OW", words(1))}},
		{"", "2 [0 -1 1 -1 50 0 51 0]", []elements{later(1), greySlice(0), later(0), greySlice(1)}},
		{"", "1 [-1024 -1026 -1021 -1027]", []elements{greySlice(0), greySlice(1).with(0x00281053, "DS", "3")}},
		{"", "use the batch command", nil},
	} {
		content, err := filetest.Read(folderOf(t, c.files...), c.axes)
		if got := fmt.Sprint(len(content.Pages), content.Samples(), err); !strings.Contains(got, c.want) {
			t.Errorf("%s, want %s", got, c.want)
		}
	}
}
