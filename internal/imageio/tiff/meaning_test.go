package tiff_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/tiff"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

func decode(t *testing.T, data []byte, axes string) filetest.Content {
	t.Helper()
	content, err := filetest.Decode(data, axes)
	filetest.Must(t, err)
	return content
}

func TestSamplesMeanWhatTheTagsSay(t *testing.T) {
	shorts := tiff.Shorts
	for name, c := range map[string]struct {
		width  int
		stored []byte
		tags   tiff.Tags
		want   []float32
		note   string
	}{
		"12 bits":       {2, []byte{0xab, 0xc1, 0x23}, tiff.Tags{258: shorts(12)}, []float32{0xabc, 0x123}, ""},
		"signed 4 bits": {2, []byte{0xf7}, tiff.Tags{258: shorts(4), 339: shorts(2)}, []float32{-1, 7}, ""},
		"24 bits":       {1, []byte{1, 2, 3}, tiff.Tags{258: shorts(24)}, []float32{0x030201}, ""},
		"min-is-white":  {3, []byte{0xa0}, tiff.Tags{258: shorts(1), 262: shorts(0)}, []float32{1, 0, 1}, ""},
		"palette": {2, []byte{0x40}, tiff.Tags{258: shorts(1), 262: shorts(3), 320: shorts(0x0101, 0x0202, 0x0303, 0x0404, 0x0505, 0xffff)},
			[]float32{1, 2, 3, 4, 5, 255}, "palette"},
		"16-bit palette": {1, []byte{0}, tiff.Tags{258: shorts(1), 262: shorts(3), 320: shorts(1000, 0, 2000, 0, 3000, 0)}, []float32{1000, 2000, 3000}, "palette"},
		"CMYK and alpha": {1, []byte{255, 0, 55, 51, 9}, tiff.Tags{262: shorts(5), 277: shorts(5), 338: shorts(2)}, []float32{0, 204, 160, 9}, "CMYK"},
		"premultiplied":  {2, []byte{10, 51, 7, 0}, tiff.Tags{277: shorts(2), 338: shorts(1)}, []float32{50, 7, 51, 0}, ""},
		"alpha not last": {1, []byte{1, 2, 3}, tiff.Tags{277: shorts(3), 338: shorts(2, 0)}, []float32{1, 3, 2}, ""},
		"sparse":         {2, nil, tiff.Tags{273: shorts(0), 42113: tiff.Text("9")}, []float32{9, 9}, ""},
		"old LZW":        {2, []byte{0x00, 0x0b, 0x18, 0x08, 0x08}, tiff.Tags{259: shorts(5)}, []float32{5, 6}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			content := decode(t, tiff.Build(c.width, 1, c.stored, c.tags), "")
			if got, notes := content.Samples(), strings.Join(content.Notes, ";"); !slices.Equal(got, c.want) || !strings.Contains(notes, c.note) {
				t.Errorf("%v with notes %q, want %v and %q", got, notes, c.want, c.note)
			}
			written := content.Encode(t, ".tif")
			filetest.Same(t, decode(t, written, ""), content)
			if unchanged := c.note == "" && name != "old LZW"; unchanged && !bytes.Contains(written, c.stored) {
				t.Errorf("the stored samples changed: % x", written)
			}
		})
	}
}

func ome(pixels, planes string) tiff.Tags {
	return tiff.Tags{270: tiff.Text(`<?xml version="1.0" encoding="UTF-8"?><OME UUID="urn:1"><Image><Pixels Type="uint8" ` + pixels + `>` + planes + `</Pixels></Image></OME>`)}
}

func TestDescriptionsDecideTheAxes(t *testing.T) {
	stored := []byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}
	const inOrder, channelsFirst = "[0 1 2 3 4 5 6 7 8 9 10 11]", "[0 2 4 1 3 5 6 8 10 7 9 11]"
	const sizes = ` SizeZ="3" SizeC="2" SizeT="2"`
	for name, c := range map[string]struct {
		tags        tiff.Tags
		axes        string
		shape, want string
	}{
		"none":         {nil, "", "12 pages, depth 1, 1 channels, [0 0 0]", inOrder},
		"none, zyx":    {nil, "zyx", "1 pages, depth 12, 1 channels, [0 0 0]", inOrder},
		"none, yxc":    {nil, "yxc", "1 pages, depth 1, 12 channels, [0 0 0]", inOrder},
		"ImageJ time":  {tiff.Tags{270: tiff.Text("ImageJ=1.53\nimages=12\nframes=12\n")}, "", "12 pages, depth 1, 1 channels, [0 0 0]", inOrder},
		"ImageJ, yx":   {tiff.Tags{270: tiff.Text("ImageJ=1.53\nslices=12\n")}, "yx", "12 pages, depth 1, 1 channels, [1 1 0]", inOrder},
		"ImageJ wrong": {tiff.Tags{270: tiff.Text("ImageJ=1.53\nslices=5\n")}, "", "12 pages, depth 1, 1 channels, [0 0 0]", inOrder},
		"ImageJ DPI":   {tiff.Tags{270: tiff.Text("ImageJ=1.53\nslices=12\n"), 282: tiff.Ratio(72), 283: tiff.Ratio(72)}, "", "1 pages, depth 12, 1 channels, [1 1 1]", inOrder},
		"ImageJ": {
			tiff.Tags{270: tiff.Text("ImageJ=1.53\nimages=12\nchannels=2\nslices=3\nframes=2\nunit=micron\nspacing=2.5\n"), 282: tiff.Ratio(4), 283: tiff.Ratio(2)},
			"", "2 pages, depth 3, 2 channels, [0.25 0.5 2.5]", channelsFirst,
		},
		"OME": {
			ome(`DimensionOrder="XYTCZ" PhysicalSizeX="1" PhysicalSizeY="2" PhysicalSizeZ="3" PhysicalSizeZUnit="mm"`+sizes, "<TiffData/>"),
			"", "2 pages, depth 3, 2 channels, [1 2 3000]", "[0 4 8 2 6 10 1 5 9 3 7 11]",
		},
		"OME out of order": {
			ome(`DimensionOrder="XYZCT"`+sizes, `<TiffData FirstT="1" IFD="0" PlaneCount="6"/><TiffData IFD="6" PlaneCount="6"/>`),
			"", "2 pages, depth 3, 2 channels, [0 0 0]", "[6 7 8 9 10 11 0 1 2 3 4 5]",
		},
		"OME in other files": {ome(`DimensionOrder="XYZCT"`+sizes, `<TiffData><UUID>urn:2</UUID></TiffData>`), "", "12 pages, depth 1, 1 channels, [0 0 0]", inOrder},
		"tifffile":           {tiff.Tags{270: tiff.Text(`{"shape": [2, 3, 2, 1, 1], "axes": "TZCYX"}`)}, "", "2 pages, depth 3, 2 channels, [0 0 0]", channelsFirst},
	} {
		t.Run(name, func(t *testing.T) {
			content := decode(t, tiff.Build(1, 12, stored, c.tags), c.axes)
			page := content.Pages[0]
			shape := fmt.Sprintf("%d pages, depth %d, %d channels, %.6g", len(content.Pages), page.Depth, page.Channels, page.Spacing)
			if got := fmt.Sprint(content.Samples()); shape != c.shape || got != c.want {
				t.Errorf("%s: %s, want %s: %s", shape, got, c.shape, c.want)
			}
			if told := content.Assumed != ""; told != (c.axes == "") {
				t.Errorf("assumed %q", content.Assumed)
			}
			// ImageJ reads a stack as one block of bytes.
			written := content.Encode(t, ".tif")
			if !bytes.Contains(written, stored) {
				t.Errorf("the pages changed places: % x", written[:32])
			}
			filetest.Same(t, decode(t, written, c.axes), content)
		})
	}
}

func TestImageJStackWithOneDirectory(t *testing.T) {
	stored := bytes.Repeat([]byte{1, 2, 3}, 300)
	tags := tiff.Tags{270: tiff.Text("ImageJ=1.53\nimages=3\nslices=3\n"), 279: tiff.Longs(300)}
	if content := decode(t, tiff.Build(300, 1, stored, tags), ""); content.Pages[0].Depth != 3 || content.Samples()[899] != 3 {
		t.Errorf("%v ending in %v", content.Pages[0].Shape, content.Samples()[len(content.Samples())-1])
	}
}

func TestOMEDescriptionStaysTrue(t *testing.T) {
	tags := ome(`DimensionOrder="XYZCT" SizeZ="2" SizeC="1" SizeT="1"`, `<TiffData><UUID FileName="in.ome.tif">urn:1</UUID></TiffData>`)
	path, _ := decode(t, tiff.Build(1, 2, []byte{1, 2}, tags), "").SaveAs(t, ".tif", new(planar.Float32))
	if info := filetest.Tool(t, "tiffinfo", path); !strings.Contains(info, `Type="float"`) || !strings.Contains(info, "<UUID>urn:1") {
		t.Error(info)
	}
}

func TestGeoTIFFCarriesOver(t *testing.T) {
	content := decode(t, tiff.Build(2, 1, []byte{7, 255}, tiff.Tags{
		33550: tiff.Doubles(30, 30, 0), 33922: tiff.Doubles(0, 0, 0, 440720, 3751320, 0), 34735: tiff.Shorts(1, 1, 0, 0),
		42113: tiff.Text("255"), 282: tiff.Ratio(118.11), 283: tiff.Ratio(118.11), 296: tiff.Shorts(3),
	}), "")
	if page := content.Pages[0]; page.NoData == nil || *page.NoData != 255 || fmt.Sprintf("%.1f", page.Meta.DPI) != "[300.0 300.0]" || page.Spacing != [3]float64{} {
		t.Errorf("%+v", page)
	}
	path, notes := content.SaveAs(t, ".tif", new(planar.Uint16))
	info := filetest.Tool(t, "tiffinfo", path)
	for _, want := range []string{"30.000000,30.000000", "440720.000000,3751320.000000", "1,1,0,0", ": 65535", "118.11, 118.11 pixels/cm"} {
		if !strings.Contains(info, want) || len(notes) > 0 {
			t.Errorf("no %q, with notes %q:\n%s", want, notes, info)
		}
	}
	if _, notes := content.Save(t, ".png"); !slices.Equal(notes, []string{"GeoTIFF tags dropped", "no-data value dropped"}) {
		t.Errorf("notes %q", notes)
	}
}

func TestOverviewsAreLeftOut(t *testing.T) {
	path, _ := filetest.Random(filetest.Page(8, 8, 1, 1, planar.Uint8), filetest.Page(4, 4, 1, 1, planar.Uint8)).Save(t, ".tif")
	filetest.Tool(t, "tiffset", "-d", "1", "-s", "254", "1", path)
	if content := filetest.Load(t, path); len(content.Pages) != 1 || content.Pages[0].Width != 8 || len(content.Notes) != 1 {
		t.Errorf("%d pages, notes %q", len(content.Pages), content.Notes)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	shorts, longs := tiff.Shorts, tiff.Longs
	circle := tiff.Build(1, 1, []byte{1}, nil)
	copy(circle[len(circle)-4:], circle[4:8])
	build := func(tags tiff.Tags) []byte { return tiff.Build(1, 1, []byte{1, 2, 3, 4}, tags) }
	for _, c := range []struct {
		cause string
		data  []byte
	}{
		{"circle", circle},
		{"LERC", build(tiff.Tags{259: shorts(34887)})},
		{"L*a*b*", build(tiff.Tags{262: shorts(8), 277: shorts(3)})},
		{"differ in type", build(tiff.Tags{277: shorts(2), 258: shorts(8, 16)})},
		{"palette is missing", build(tiff.Tags{262: shorts(3)})},
		{"empty", build(tiff.Tags{257: longs(0)})},
		{"limit of 4096", build(tiff.Tags{277: shorts(5000)})},
		{"2^40", build(tiff.Tags{256: longs(1 << 30), 257: longs(1 << 30)})},
		{"cut off", build(tiff.Tags{256: longs(60000), 257: longs(60000)})},
		{"cut off", build(tiff.Tags{256: longs(60000), 257: longs(60000), 259: shorts(50000)})},
		{"cut off", build(tiff.Tags{256: longs(60000), 257: longs(60000), 273: longs(0), 279: longs(0)})},
		{"cut off", build(tiff.Tags{259: shorts(8), 322: longs(1 << 30), 323: longs(16)})},
	} {
		if _, err := tiff.Format.Open(bytes.NewReader(c.data), int64(len(c.data)), codec.ReadOptions{}); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%v, want %q", err, c.cause)
		}
	}
}
