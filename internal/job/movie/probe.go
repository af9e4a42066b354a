package movie

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// description is what ffprobe tells of a file.
type description struct {
	Streams []track `json:"streams"`
	// Frames has the first of the video.
	Frames   []picture  `json:"frames"`
	Chapters []struct{} `json:"chapters"`
	Format   struct {
		Start    float64           `json:"start_time,string"`
		Duration float64           `json:"duration,string"`
		Tags     map[string]string `json:"tags"`
	} `json:"format"`
	PixelFormats []pixelFormat `json:"pixel_formats"`
	Libraries    []struct {
		Name  string `json:"name"`
		Major int    `json:"major"`
	} `json:"library_versions"`

	// video is the track to filter, with what its first frame adds.
	video *track
}

// picture is what both a stream and a frame tell.
type picture struct {
	Width          int        `json:"width"`
	Height         int        `json:"height"`
	PixelFormat    string     `json:"pix_fmt"`
	Aspect         string     `json:"sample_aspect_ratio"`
	Range          string     `json:"color_range"`
	Matrix         string     `json:"color_space"`
	Transfer       string     `json:"color_transfer"`
	Primaries      string     `json:"color_primaries"`
	ChromaLocation string     `json:"chroma_location"`
	Interlaced     int        `json:"interlaced_frame"`
	TopFirst       int        `json:"top_field_first"`
	SideData       []sideData `json:"side_data_list"`
}

type track struct {
	picture
	Index       int            `json:"index"`
	Kind        string         `json:"codec_type"`
	Codec       string         `json:"codec_name"`
	Tag         string         `json:"codec_tag_string"`
	Profile     string         `json:"profile"`
	Rate        string         `json:"r_frame_rate"`
	MeanRate    string         `json:"avg_frame_rate"`
	TimeBase    string         `json:"time_base"`
	Start       float64        `json:"start_time,string"`
	Disposition map[string]int `json:"disposition"`
}

type sideData struct {
	Type          string  `json:"side_data_type"`
	DisplayMatrix string  `json:"displaymatrix"`
	Rotation      float64 `json:"rotation"`
	MaxContent    int     `json:"max_content"`
	MaxAverage    int     `json:"max_average"`
	RedX          string  `json:"red_x"`
	RedY          string  `json:"red_y"`
	GreenX        string  `json:"green_x"`
	GreenY        string  `json:"green_y"`
	BlueX         string  `json:"blue_x"`
	BlueY         string  `json:"blue_y"`
	WhiteX        string  `json:"white_point_x"`
	WhiteY        string  `json:"white_point_y"`
	MinLuminance  string  `json:"min_luminance"`
	MaxLuminance  string  `json:"max_luminance"`
}

func (d *description) probe(ctx context.Context, path string, args ...string) error {
	ffprobe := newChild(ctx, "ffprobe", slices.Concat([]string{"-of", "json"}, args, inputArgs(path))...)
	out, err := ffprobe.Output()
	if err == nil {
		return json.Unmarshal(out, d)
	}
	cause := strings.ReplaceAll(ffprobe.explain(err).Error(), local(path)+": ", "")
	if strings.Contains(cause, "whitelist") {
		return errors.New("it is no video file, but the likes of a picture or a playlist; name the video itself")
	}
	return fmt.Errorf("ffmpeg cannot read it (%s); copy or export it again", cause)
}

func describe(ctx context.Context, path string) (*description, error) {
	d := &description{}
	if err := d.probe(ctx, path, "-show_streams", "-show_format", "-show_chapters", "-show_pixel_formats", "-show_library_versions"); err != nil {
		return nil, err
	}
	first := slices.IndexFunc(d.Streams, func(t track) bool { return t.Kind == "video" && t.Disposition["attached_pic"] == 0 })
	if first < 0 {
		return nil, errors.New("it holds no video")
	}
	d.video = &d.Streams[first]
	// The first packets of a cut file may give no frame.
	for _, packets := range []string{"%+#1", "%+#300"} {
		if err := d.probe(ctx, path, "-select_streams", strconv.Itoa(d.video.Index), "-show_frames", "-read_intervals", packets); err != nil {
			return nil, err
		}
		if len(d.Frames) > 0 {
			frame := &d.Frames[0]
			d.video.Interlaced, d.video.TopFirst = frame.Interlaced, frame.TopFirst*frame.Interlaced
			d.video.SideData = append(d.video.SideData, frame.SideData...)
			break
		}
	}
	if d.video.Width == 0 || d.video.PixelFormat == "" {
		return nil, fmt.Errorf("ffmpeg cannot decode its video (%s); copy or export it again", d.video.Codec)
	}
	return d, nil
}

// isFromSix tells ffmpeg 6 and later, which have other options for rotation and timing.
func (d *description) isFromSix() bool {
	for _, library := range d.Libraries {
		if library.Name == "libavformat" {
			return library.Major >= 60
		}
	}
	return false
}

// side is zero if the picture has no side data of the type.
func (p *picture) side(name string) sideData {
	if i := slices.IndexFunc(p.SideData, func(s sideData) bool { return strings.EqualFold(s.Type, name) }); i >= 0 {
		return p.SideData[i]
	}
	return sideData{}
}

// mirrors reports whether the display matrix flips the picture.
func (s *sideData) mirrors() bool {
	var a, b, c, d, other int64
	_, _ = fmt.Sscanf(strings.Join(strings.Fields(s.DisplayMatrix), " "), "00000000: %d %d %d 00000001: %d %d", &a, &b, &other, &c, &d)
	return a*d < b*c
}

// ratio reads "30000/1001" or "4:3", and gives 0 for one that is unknown.
func ratio(text string) float64 {
	r, ok := new(big.Rat).SetString(strings.Replace(text, ":", "/", 1))
	if !ok {
		return 0
	}
	value, _ := r.Float64()
	return value
}

type pixelFormat struct {
	Name        string                            `json:"name"`
	ChromaShift int                               `json:"log2_chroma_w"`
	RowShift    int                               `json:"log2_chroma_h"`
	Flags       struct{ RGB, Alpha, Palette int } `json:"flags"`
	Components  []struct {
		Bits int `json:"bit_depth"`
	} `json:"components"`
}

// planar returns the planar format that holds the same samples, and the tag by which ffmpeg knows it in Matroska.
func (p *pixelFormat) planar() (name string, tag []byte) {
	bits := 8
	for _, deeper := range []int{10, 12, 16} {
		if len(p.Components) > 0 && p.Components[0].Bits > bits {
			bits = deeper
		}
	}
	chroma := 10*p.ChromaShift + p.RowShift
	sampling := map[int]string{0: "444", 1: "440", 10: "422", 11: "420", 20: "411", 22: "410"}[chroma]
	name, tag = "yuv"+sampling+"p", []byte{'Y', byte('3' + p.Flags.Alpha), byte(chroma), byte(bits)}
	switch {
	case p.Flags.RGB+p.Flags.Palette > 0:
		name, tag[0] = [...]string{"gbrp", "gbrap"}[p.Flags.Alpha], 'G'
	case p.Flags.Alpha > 0:
		name = "yuva" + sampling + "p"
	case len(p.Components) == 1 && bits == 8:
		return "gray", []byte("Y800")
	case len(p.Components) == 1:
		name, tag[1] = "gray", '1'
	case bits == 8:
		// To leave a full-range format would rescale the samples.
		if strings.HasPrefix(p.Name, "yuvj") {
			name = p.Name
		}
		tag = []byte(map[int]string{0: "444P", 1: "440P", 10: "Y42B", 11: "I420", 20: "Y41B", 22: "YUV9"}[chroma])
	}
	if bits > 8 {
		name += strconv.Itoa(bits) + "le"
	}
	return name, tag
}
