package stream

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

// FrameFormat is how the samples of a frame lie in its bytes.
type FrameFormat struct {
	Width, Height int
	// PixelFormat is ffmpeg's name, such as "yuv420p10le".
	PixelFormat string

	encoding codec.Encoding
	// peak is white: the largest value of an integer sample, or 1.
	peak float32
	// unit is what a sample of 1 is stored as, where samples lie in the high bits; else 0.
	unit float32
	// alternating is the places of the two chroma planes whose samples take turns in a third, at mixed.
	alternating []int
	mixed       int
	parts       []part
	blocks      []block
	// bytes is the size of a frame as stored, and samples its size unpacked.
	bytes, samples int
}

// part is channels that are filtered together, such as Y alone or R, G and B.
type part struct {
	name string
	planar.Shape
	// start is its place among the unpacked samples.
	start int
}

// block is stored planes that are interleaved, or a single one. Bytes in no block pass through.
type block struct {
	start, pixels int
	// planes has the place of each among the unpacked samples.
	planes []int
}

// ParseFrameFormat reads "WxH:PIXFMT".
func ParseFrameFormat(text string) (*FrameFormat, error) {
	size, pixelFormat, _ := strings.Cut(strings.ToLower(text), ":")
	widthText, heightText, _ := strings.Cut(size, "x")
	width, widthErr := strconv.Atoi(widthText)
	height, heightErr := strconv.Atoi(heightText)
	if widthErr != nil || heightErr != nil || pixelFormat == "" {
		return nil, fmt.Errorf("%q is not WxH:PIXFMT; write one such as 1920x1080:yuv420p", text)
	}
	return newLayout(width, height, pixelFormat)
}

// String gives the form that ParseFrameFormat reads.
func (l *FrameFormat) String() string {
	return fmt.Sprintf("%dx%d:%s", l.Width, l.Height, l.PixelFormat)
}

// Bytes is the size of a frame.
func (l *FrameFormat) Bytes() int { return l.bytes }

var (
	// As in ffmpeg, a wide format with no byte order is little-endian.
	planarName = regexp.MustCompile(`^(gray|gbra?p|yuv[aj]?(4[0-4][0-4])p)(?:(9|10|12|14|16|f32)(le|be)?)?$`)
	wideName   = regexp.MustCompile(`^(rgb48|bgr48|rgba64|bgra64|ya16)(le|be)?$`)
	// deepPairs matches the likes of p010: nv12, nv16 and nv24 with samples in the high bits of 16.
	deepPairs = regexp.MustCompile(`^p([024])(10|12|16)(le|be)?$`)
	// subsampling is how many pixels across and down share their chroma.
	subsampling = map[string][2]int{"444": {1, 1}, "422": {2, 1}, "420": {2, 2}, "440": {1, 2}, "411": {4, 1}, "410": {4, 4}}
	// semiPlanar formats have a plane of luma, and one of chroma pairs.
	semiPlanar = map[string]struct{ subsampling, order string }{
		"nv12": {"420", "UV"}, "nv21": {"420", "VU"}, "nv16": {"422", "UV"}, "nv24": {"444", "UV"}, "nv42": {"444", "VU"},
	}
	// packed422 formats have luma and one chroma sample, C, for each pixel.
	packed422 = map[string]struct{ order, chroma string }{"yuyv422": {"YC", "UV"}, "yvyu422": {"YC", "VU"}, "uyvy422": {"CY", "UV"}}
	// packed gives each format's components in their order. A is alpha or padding.
	packed = map[string]string{
		"rgb24": "RGB", "bgr24": "BGR", "rgba": "RGBA", "bgra": "BGRA", "argb": "ARGB", "abgr": "ABGR",
		"rgb0": "RGBA", "bgr0": "BGRA", "0rgb": "ARGB", "0bgr": "ABGR", "ya8": "YA",
		"rgb48": "RGB", "bgr48": "BGR", "rgba64": "RGBA", "bgra64": "BGRA", "ya16": "YA",
	}
)

func newLayout(width, height int, pixelFormat string) (*FrameFormat, error) {
	// The most samples in a pixel, and bytes in a sample.
	const widest = 4 * 4
	if (planar.Shape{Width: width, Height: height, Depth: 1, Channels: widest}).Validate() != nil {
		return nil, fmt.Errorf("no frame can be %dx%d pixels", width, height)
	}
	l := &FrameFormat{Width: width, Height: height, PixelFormat: pixelFormat}
	if match := planarName.FindStringSubmatch(pixelFormat); match != nil && (match[2] == "" || subsampling[match[2]] != [2]int{}) {
		l.setDepth(match[3], match[4])
		l.layOutPlanar(match[1], subsampling[match[2]])
		return l, nil
	}
	name := pixelFormat
	l.setDepth("", "")
	if match := wideName.FindStringSubmatch(pixelFormat); match != nil {
		name = match[1]
		l.setDepth("16", match[2])
	}
	if match := deepPairs.FindStringSubmatch(pixelFormat); match != nil {
		name = map[string]string{"0": "nv12", "2": "nv16", "4": "nv24"}[match[1]]
		if l.setDepth(match[2], match[3]); match[2] != "16" {
			l.unit = 1 << 16 / (l.peak + 1)
		}
	}
	if format, known := semiPlanar[name]; known {
		l.layOut(subsampling[format.subsampling], "Y", format.order)
	} else if format, known := packed422[name]; known {
		if width%2 != 0 {
			return nil, fmt.Errorf("%s holds pixels in pairs, and the width %d is odd; have ffmpeg convert it with -pix_fmt yuv422p", name, width)
		}
		l.layOutPacked422(format.order, format.chroma)
	} else if order, known := packed[name]; known {
		l.layOut([2]int{}, order)
	} else {
		return nil, fmt.Errorf("the pixel format %q is not supported; have ffmpeg convert it with -pix_fmt to one such as gray, yuv420p, yuv422p10le, nv12 or rgb24", pixelFormat)
	}
	return l, nil
}

func (l *FrameFormat) setDepth(depth, byteOrder string) {
	l.encoding.BigEndian = byteOrder == "be"
	switch depth {
	case "":
		l.encoding.Type, l.peak = planar.Uint8, 255
	case "f32":
		l.encoding.Type, l.peak = planar.Float32, 1
	default:
		bits, _ := strconv.Atoi(depth)
		l.encoding.Type, l.peak = planar.Uint16, float32(int(1)<<bits-1)
	}
}

func (l *FrameFormat) layOutPlanar(family string, chroma [2]int) {
	switch {
	case family == "gray":
		l.layOut(chroma, "Y")
	case strings.HasPrefix(family, "gbr"):
		l.layOut(chroma, "G", "B", "R")
	default:
		l.layOut(chroma, "Y", "U", "V")
	}
	if family == "gbrap" || strings.HasPrefix(family, "yuva") {
		l.bytes += l.Width * l.Height * codec.SampleSize(l.encoding.Type)
	}
}

func (l *FrameFormat) layOutPacked422(order, chroma string) {
	starts := l.layOut(subsampling["422"], order)
	l.mixed, l.alternating = starts['C'], []int{starts[rune(chroma[0])], starts[rune(chroma[1])]}
}

// layOut takes the components of each block, one letter each, and returns their places among the samples.
func (l *FrameFormat) layOut(chroma [2]int, blocks ...string) map[rune]int {
	components := strings.Replace(strings.Join(blocks, ""), "C", "CUV", 1)
	starts, pixels := map[rune]int{}, map[rune]int{}
	for _, name := range []string{"RGB", "Y", "U", "V", "A", "C"} {
		if !strings.ContainsAny(components, name) {
			continue
		}
		shape := planar.Shape{Width: l.Width, Height: l.Height, Depth: 1, Channels: len(name)}
		if name == "U" || name == "V" {
			shape.Width, shape.Height = (l.Width+chroma[0]-1)/chroma[0], (l.Height+chroma[1]-1)/chroma[1]
		}
		if name != "A" && name != "C" {
			l.parts = append(l.parts, part{name: name, Shape: shape, start: l.samples})
		}
		for _, component := range name {
			starts[component], pixels[component] = l.samples, shape.Pixels()
			l.samples += shape.Pixels()
		}
	}
	for _, order := range blocks {
		b := block{start: l.bytes, pixels: pixels[rune(order[0])]}
		for _, component := range order {
			b.planes = append(b.planes, starts[component])
		}
		l.blocks = append(l.blocks, b)
		l.bytes += b.pixels * len(b.planes) * codec.SampleSize(l.encoding.Type)
	}
	return starts
}

// unpacked is room for the samples of a frame.
type unpacked struct {
	*FrameFormat
	data []float32
	// planes are those of each block.
	planes [][][]float32
}

func (l *FrameFormat) unpackedIn(data []float32) *unpacked {
	u := &unpacked{FrameFormat: l, data: data, planes: make([][][]float32, len(l.blocks))}
	for i, b := range l.blocks {
		for _, start := range b.planes {
			u.planes[i] = append(u.planes[i], data[start:start+b.pixels])
		}
	}
	return u
}

func (u *unpacked) part(index int) []float32 {
	return u.data[u.parts[index].start:][:u.parts[index].Samples()]
}

// stored returns the bytes of so many of a block's pixels, from one on.
func (u *unpacked) stored(frame []byte, b block, at, pixels int) []byte {
	pixelSize := len(b.planes) * codec.SampleSize(u.encoding.Type)
	return frame[b.start+at*pixelSize:][:pixels*pixelSize]
}

func (u *unpacked) unpack(frame []byte) {
	for i, b := range u.blocks {
		u.encoding.Unpack(u.planes[i], 0, u.stored(frame, b, 0, b.pixels))
	}
	if u.unit != 0 {
		for i, v := range u.data[:u.samples] {
			u.data[i] = float32(int32(v / u.unit))
		}
	}
	for turn, start := range u.alternating {
		for i := range u.Width * u.Height / 2 {
			u.data[start+i] = u.data[u.mixed+2*i+turn]
		}
	}
}

// pack may spoil the samples.
func (u *unpacked) pack(frame []byte) {
	for turn, start := range u.alternating {
		for i := range u.Width * u.Height / 2 {
			u.data[u.mixed+2*i+turn] = u.data[start+i]
		}
	}
	// Packing clamps to the type, but not to fewer bits. A stretch is still in the cache when it is packed.
	const stretch = 4096
	narrow := u.encoding.Type == planar.Uint16 && u.peak < 1<<16-1
	for i, b := range u.blocks {
		if !narrow {
			u.encoding.Pack(u.stored(frame, b, 0, b.pixels), u.planes[i], 0)
			continue
		}
		for at := 0; at < b.pixels; at += stretch {
			pixels := min(stretch, b.pixels-at)
			for _, plane := range u.planes[i] {
				if limit(plane[at:at+pixels], u.peak); u.unit != 0 {
					toHighBits(plane[at:at+pixels], u.unit)
				}
			}
			u.encoding.Pack(u.stored(frame, b, at, pixels), u.planes[i], at)
		}
	}
}

func toHighBits(samples []float32, unit float32) {
	for i, v := range samples {
		samples[i] = float32(math.RoundToEven(float64(v))) * unit
	}
}

func limit(samples []float32, peak float32) {
	if _, hi, _ := vec.Range(samples); hi > peak {
		for i, v := range samples {
			if v > peak {
				samples[i] = peak
			}
		}
	}
}
