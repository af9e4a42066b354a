package tiff_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/tiff"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run/missing"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

func TestEveryAxisOrder(t *testing.T) {
	lengths := map[rune]int{'C': 2, 'Z': 3, 'T': 4}
	for _, order := range []string{"CZT", "CTZ", "ZCT", "ZTC", "TCZ", "TZC"} {
		// Each picture holds its place among the samples of all pages.
		var stored []byte
		for i := range 24 {
			place := 0
			for _, letter := range order {
				place, i = place+i%lengths[letter]*map[rune]int{'Z': 1, 'C': 3, 'T': 6}[letter], i/lengths[letter]
			}
			stored = append(stored, byte(place))
		}
		imageJ := "ImageJ=1.52\nimages=24\nchannels=2\nslices=3\nframes=4\norder="
		for _, tags := range []tiff.Tags{
			{270: tiff.Text(imageJ + strings.ToLower(order))}, {270: tiff.Text(imageJ + "xy" + strings.ToLower(order))},
			ome(`SizeC="2" SizeZ="3" SizeT="4" DimensionOrder="XY`+order+`"`, "<TiffData/>"),
		} {
			content := decode(t, tiff.Build(1, 24, stored, tags), "")
			if len(content.Pages) != 4 || content.Pages[0].Depth != 3 || !slices.IsSorted(content.Samples()) {
				t.Errorf("%s: %d pages with %v", order, len(content.Pages), content.Samples())
			}
			for _, extension := range []string{".tif", ".ome.tif"} {
				filetest.Same(t, decode(t, content.Encode(t, extension), ""), content)
			}
		}
	}
}

func TestPhasesWithinZMakeVolumesOfTheirOwn(t *testing.T) {
	description := `<OME><Image><Pixels DimensionOrder="XYZCT" SizeZ="6" SizeC="1" SizeT="1"/></Image><StructuredAnnotations><XMLAnnotation><Value>` +
		`<Modulo><ModuloAlongZ Type="phase" Start="0" End="1"/></Modulo></Value></XMLAnnotation></StructuredAnnotations></OME><!-- end -->`
	content := decode(t, tiff.Build(1, 6, []byte{0, 1, 2, 3, 4, 5}, tiff.Tags{270: tiff.Text(description)}), "")
	if got := fmt.Sprint(len(content.Pages), content.Samples()); got != "2 [0 2 4 1 3 5]" {
		t.Error(got)
	}
}

func TestImageJKeepsAnyTable(t *testing.T) {
	table := make([]int, 768)
	for i := range table {
		table[i] = i * 7919 % 256 * 257
	}
	for bits, photometric := range map[int]int{8: 3, 16: 1} {
		tags := tiff.Tags{270: tiff.Text("ImageJ=1.53\n"), 258: tiff.Shorts(bits), 262: tiff.Shorts(photometric), 320: tiff.Shorts(table...)}
		content := decode(t, tiff.Build(16/bits, 1, []byte{5, 0}, tags), "")
		written := content.Encode(t, ".tif")
		if content.Pages[0].Channels != 1 || content.Samples()[0] != 5 || !bytes.Contains(written, []byte{0, 0, 0xef, 0xef, 0xde, 0xde}) {
			t.Errorf("%d bits: %v, or no table", bits, content.Samples())
		}
	}
}

func countMissing(content filetest.Content) int64 {
	var census missing.Census
	page := content.Pages[0]
	census.Add(missing.Of(page.Type, page.NoData, page.HasAlpha), imageio.Planes(content.Images[0]))
	return census.Missing
}

func TestNoDataAtTheLimitsOfEachType(t *testing.T) {
	const unsigned, signed, float = 1, 2, 3
	for _, c := range []struct {
		format, bits int
		stored       uint64
		tag          string
	}{
		{float, 32, uint64(math.Float32bits(-math.MaxFloat32)), "-3.40282e+38"},
		{float, 32, uint64(math.Float32bits(-3.40282e+38)), "-3.40282e+38"},
		{float, 32, uint64(math.Float32bits(math.MaxFloat32)), "3.4028235e+038"},
		{float, 32, uint64(math.Float32bits(-math.MaxFloat32)), "-1.7976931348623157e+308"},
		{float, 64, math.Float64bits(-math.MaxFloat64), "-1.79769e+308"},
		{float, 64, math.Float64bits(math.MaxFloat64), "1.797693134862316e+308"},
		{float, 64, math.Float64bits(-9999.9), "-9999.9"},
		{float, 16, 0xfbff, "-6.55e+04"},
		{signed, 32, 0x80000001, "-2147483647"},
		{signed, 32, 0x80000000, "-2.14748e+09"},
		{signed, 64, math.MaxInt64, "9223372036854775807"},
		{signed, 64, 1 << 63, "-9223372036854775808"},
		{unsigned, 32, math.MaxUint32, "4294967295"},
		{unsigned, 64, math.MaxUint64, "18446744073709551615"},
	} {
		stored := slices.Concat(binary.LittleEndian.AppendUint64(nil, c.stored)[:c.bits/8], make([]byte, c.bits/8))
		content := decode(t, tiff.Build(2, 1, stored, tiff.Tags{258: tiff.Shorts(c.bits), 339: tiff.Shorts(c.format), 42113: tiff.Text(c.tag)}), "")
		written := content.Encode(t, ".tif")
		narrow, _ := content.SaveAs(t, ".tif", new(planar.Int16))
		counts := fmt.Sprint(countMissing(content), countMissing(decode(t, written, "")), countMissing(filetest.Load(t, narrow)))
		if counts != "1 1 1" || !bytes.Contains(written, stored) {
			t.Errorf("%s in %d bits: %s missing, stored as % x", c.tag, c.bits, counts, written[16:32])
		}
	}
}

func TestMasksAreKept(t *testing.T) {
	picture, mask := filetest.Page(37, 21, 1, 3, planar.Uint16), filetest.Page(37, 21, 1, 1, planar.Uint8)
	mask.Bits = 1
	both := filetest.Random(picture, mask)
	inner, _ := both.Save(t, ".tif")
	filetest.Tool(t, "tiffset", "-d", "1", "-s", "254", "4", inner)
	outer, _ := filetest.Random(picture).Save(t, ".tif")
	beside := filetest.Content{Header: codec.Header{Pages: both.Pages[1:]}, Images: both.Images[1:]}
	filetest.Must(t, os.WriteFile(outer+".msk", beside.Encode(t, ".tif"), 0o600))
	for _, path := range []string{inner, filetest.Tiffcp(t, inner, "-c", "zip", "-t", "-w", "16", "-l", "16"), outer} {
		content, err := filetest.Read(path, "")
		filetest.Must(t, err)
		if !slices.EqualFunc(content.Images[0].Alpha, both.Images[1].Data, func(alpha, valid float32) bool { return alpha == 65535*valid }) {
			t.Fatal("alpha is not the mask")
		}
		written, notes := content.Save(t, ".tif")
		if filetest.Same(t, filetest.Load(t, written), content); !strings.Contains(filetest.Tool(t, "tiffinfo", written), "transparency mask") || len(notes) > 0 {
			t.Errorf("no mask, or notes %q", notes)
		}
		if array, notes := content.Save(t, ".npy"); filetest.Load(t, array).Pages[0].Channels != 3 || !slices.Contains(notes, "mask dropped") {
			t.Errorf("notes %q", notes)
		}
	}
}

func TestGDALMetadata(t *testing.T) {
	items := `<GDALMetadata><Item name="STATISTICS_MAXIMUM" sample="0">999</Item><Item name="SCALE" sample="0" role="scale">0.5</Item>` +
		`<Item name="NODATA_VALUES">7</Item></GDALMetadata>`
	content := decode(t, tiff.Build(2, 1, []byte{7, 8}, tiff.Tags{42112: tiff.Text(items)}), "")
	if written := content.Encode(t, ".tif"); bytes.Contains(written, []byte("STATISTICS")) || !bytes.Contains(written, []byte(">0.5<")) {
		t.Errorf("%q", written)
	}
	if got := decode(t, content.Encode(t, ".npy"), "").Samples(); fmt.Sprint(got, countMissing(content)) != "[3.5 4] 1" {
		t.Errorf("%v with %d missing", got, countMissing(content))
	}
}

func TestLZMAAndWebP(t *testing.T) {
	want := filetest.Random(filetest.Page(53, 41, 1, 3, planar.Uint8))
	path, _ := want.Save(t, ".tif")
	for _, options := range []string{"-c lzma", "-c lzma:2 -t -w 16 -l 16", "-c webp:p100 -r 16"} {
		content := filetest.Load(t, filetest.Tiffcp(t, path, strings.Fields(options)...))
		filetest.Same(t, content, want)
		filetest.Same(t, decode(t, content.Encode(t, ".tif"), ""), want)
	}
}
