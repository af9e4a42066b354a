package stream

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/devices"
)

func mustParse(t *testing.T, text string) *FrameFormat {
	t.Helper()
	layout, err := ParseFrameFormat(text)
	if err != nil {
		t.Fatal(err)
	}
	return layout
}

// convert has one ffmpeg write a raw frame in each of several pixel formats, by the given muxer.
func convert(t *testing.T, frame []byte, from *FrameFormat, muxer string, pixelFormats []string) map[string][]byte {
	t.Helper()
	folder := t.TempDir()
	args := []string{"-v", "error", "-f", "rawvideo", "-s", fmt.Sprintf("%dx%d", from.Width, from.Height), "-pix_fmt", from.PixelFormat, "-i", "-"}
	for _, name := range pixelFormats {
		args = append(args, "-pix_fmt", name, "-strict", "-1", "-f", muxer, filepath.Join(folder, name))
	}
	command := exec.Command("ffmpeg", args...)
	command.Stdin = bytes.NewReader(frame)
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("ffmpeg: %v: %s", err, output)
	}
	converted := map[string][]byte{}
	for _, name := range pixelFormats {
		var err error
		if converted[name], err = os.ReadFile(filepath.Join(folder, name)); err != nil {
			t.Fatal(err)
		}
	}
	return converted
}

var y4mFormats = strings.Fields(`gray gray9le gray10le gray12le gray16le yuv411p yuv420p yuv422p yuv444p yuva444p
	yuv420p9le yuv420p10le yuv422p10le yuv444p12le yuv422p14le yuv420p16le yuv444p16le`)

// A frame of one colour stays as it is only if no plane is taken for part of another.
func TestLayoutsAreFFmpegs(t *testing.T) {
	names := slices.Concat(y4mFormats, strings.Fields(`gray16be gray14le grayf32le grayf32be yuv410p yuv440p yuvj420p yuva420p yuva422p10le
		yuv420p10be gbrp gbrp12le gbrap gbrap16be gbrpf32le rgb48le rgb48be bgr48le rgba64le bgra64be ya8 ya16le
		p010le p010be p016le p210le p410le nv12 nv21 nv24 nv42 rgb24 bgr24 rgba bgra argb abgr rgb0 bgr0 0rgb 0bgr`))
	const size = "37x21:"
	var colour []byte
	for _, value := range []byte{106, 202, 222, 128} {
		colour = append(colour, bytes.Repeat([]byte{value}, 37*21)...)
	}
	for name, frame := range convert(t, colour, mustParse(t, size+"yuva444p"), "rawvideo", names) {
		layout := mustParse(t, size+name)
		if layout.bytes != len(frame) {
			t.Errorf("%s: a frame has %d bytes, not %d", name, len(frame), layout.bytes)
			continue
		}
		samples := layout.unpackedIn(make([]float32, layout.samples))
		samples.unpack(frame)
		// In shares of white, magenta has these values in any range of YUV and with any dither.
		bounds := map[rune][2]float32{'R': {0.98, 1.01}, 'G': {-0.01, 0.01}, 'B': {0.98, 1.01}, 'Y': {0.39, 0.43}, 'U': {0.77, 0.84}, 'V': {0.86, 0.93}}
		for i, part := range layout.parts {
			for c, component := range part.name {
				plane := samples.part(i)[c*part.Pixels():][:part.Pixels()]
				if lo, hi := slices.Min(plane)/layout.peak, slices.Max(plane)/layout.peak; lo < bounds[component][0] || hi > bounds[component][1] {
					t.Errorf("%s: %c runs from %v to %v", name, component, lo, hi)
				}
			}
		}
		packed := slices.Clone(frame)
		if samples.pack(packed); !bytes.Equal(packed, frame) {
			t.Errorf("%s: the frame changes when it is packed again", name)
		}
	}
}

func TestY4MHeadersAreFFmpegs(t *testing.T) {
	options := optionsOn(t, devices.CPU, "copy")
	for name, video := range convert(t, picture(1, 10, 1), mustParse(t, "48x32:gray"), "yuv4mpegpipe", y4mFormats) {
		if got, report := filterAll(t, options, video); !bytes.Equal(got, video) || report.FrameFormat.PixelFormat != name {
			t.Errorf("%s was read as %v, or changed", name, report.FrameFormat)
		}
	}
}

func TestPackedEqualsPlanarAndKeepsAlpha(t *testing.T) {
	options := optionsOn(t, devices.CPU)
	r, g, b, a := picture(1, 9, 1), picture(2, 9, 0.5), picture(3, 20, 1), picture(4, 30, 1)
	interleave := func(planes ...[]byte) (frame []byte) {
		for i := range planes[0] {
			for _, plane := range planes {
				frame = append(frame, plane[i])
			}
		}
		return frame
	}
	options.Raw = mustParse(t, "48x32:gbrap")
	planar, _ := filterAll(t, options, slices.Concat(g, b, r, a))
	planes := slices.Collect(slices.Chunk(planar, len(a)))
	if bytes.Equal(planes[0], g) || !bytes.Equal(planes[3], a) {
		t.Fatal("green was not filtered, or alpha was")
	}
	options.Raw = mustParse(t, "48x32:abgr")
	if got, _ := filterAll(t, options, interleave(a, b, g, r)); !bytes.Equal(got, interleave(a, planes[1], planes[0], planes[2])) {
		t.Error("abgr differs from gbrap")
	}
}

func TestCameraFormatsEqualPlanar(t *testing.T) {
	options := optionsOn(t, devices.CPU, "perona-malik:lambda=30,steps=3")
	source := slices.Concat(picture(1, 9, 1), picture(2, 9, 0.5), picture(3, 20, 1))
	for planar, names := range map[string][]string{"yuv422p": {"yuyv422", "uyvy422", "yvyu422"}, "yuv420p10le": {"p010le", "p010be"}} {
		layout := mustParse(t, "48x32:"+planar)
		frame := convert(t, source, mustParse(t, "48x32:yuv444p"), "rawvideo", []string{planar})[planar]
		options.Raw = layout
		filtered, _ := filterAll(t, options, frame)
		want := convert(t, filtered, layout, "rawvideo", names)
		for name, input := range convert(t, frame, layout, "rawvideo", names) {
			options.Raw = mustParse(t, "48x32:"+name)
			if got, _ := filterAll(t, options, input); !bytes.Equal(got, want[name]) || bytes.Equal(got, input) {
				t.Errorf("%s differs from %s, or was not filtered", name, planar)
			}
		}
	}
}

func TestTenBitsStayWithinTenBits(t *testing.T) {
	options := optionsOn(t, devices.CPU, "noise:sigma=300")
	options.Raw = mustParse(t, "100x100:gray10le")
	got, _ := filterAll(t, options, bytes.Repeat(binary.LittleEndian.AppendUint16(nil, 512), 100*100))
	lo, hi := uint16(512), uint16(512)
	for sample := range slices.Chunk(got, 2) {
		lo, hi = min(lo, binary.LittleEndian.Uint16(sample)), max(hi, binary.LittleEndian.Uint16(sample))
	}
	if lo != 0 || hi != 1023 {
		t.Errorf("the samples run from %d to %d", lo, hi)
	}
}

func TestWrongLayouts(t *testing.T) {
	for _, text := range []string{"", "640x480", "640:gray", "0x4:gray", "ax4:gray", "5x4:yuyv422", "4x4:yuv433p", "4x4:rgb48xx", "4x4:gray11"} {
		if layout, err := ParseFrameFormat(text); err == nil {
			t.Errorf("%q was read as %v", text, layout)
		}
	}
}
