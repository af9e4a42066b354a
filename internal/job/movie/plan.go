package movie

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pdefilter/pdefilter/internal/job/stream"
)

// plan is the arguments of the two ffmpegs, between which frames are filtered.
type plan struct {
	*description
	container
	input, draft, codec string
	frame               *stream.FrameFormat
	tag                 []byte
	// rotation is kept as a tag. turned is set where the pixels are turned upright instead.
	rotation float64
	turned   bool
	// others maps the tracks beside the video.
	others []string
	notes  []string
}

func newPlan(ctx context.Context, input, draft string, to container) (*plan, error) {
	d, err := describe(ctx, input)
	if err != nil {
		return nil, err
	}
	p := &plan{description: d, container: to, input: input, draft: draft, codec: to.codecFor(d.video.Codec)}
	width, height, matrix := d.video.Width, d.video.Height, d.video.side("Display Matrix")
	if p.turned = matrix.mirrors() || matrix.Rotation != 0 && !to.isQuickTime(); !p.turned {
		p.rotation = matrix.Rotation
	} else if p.note("rotation applied to the pixels"); p.transposes() {
		width, height = height, width
	}
	known := slices.IndexFunc(d.PixelFormats, func(f pixelFormat) bool { return f.Name == d.video.PixelFormat })
	if known < 0 {
		return nil, fmt.Errorf("ffprobe does not describe its pixel format %q; convert it with ffmpeg", d.video.PixelFormat)
	}
	var name string
	name, p.tag = d.PixelFormats[known].planar()
	if p.frame, err = stream.ParseFrameFormat(fmt.Sprintf("%dx%d:%s", width, height, name)); err != nil {
		return nil, err
	}
	if d.video.Interlaced != 0 {
		p.note("interlaced frames filtered whole, which mixes their fields")
	}
	p.mapOthers(ctx)
	return p, ctx.Err()
}

func (p *plan) note(phrase string) { p.notes = append(p.notes, phrase) }

func (p *plan) transposes() bool {
	return p.turned && math.Abs(math.Remainder(p.video.side("Display Matrix").Rotation, 180)) == 90
}

// period is the usual time between frames. The nominal rate of a variable one can be that of its clock.
func (p *plan) period() time.Duration {
	rate, mean := ratio(p.video.Rate), ratio(p.video.MeanRate)
	if mean > 0 && (rate > 4*mean || p.video.Interlaced != 0) {
		rate = mean
	}
	return time.Duration(math.Round(float64(time.Second) / cmp.Or(rate, mean, 25)))
}

// source opens the input with the same times in both ffmpegs.
func (p *plan) source() []string {
	start := min(max(p.Format.Start, 0), p.video.Start)
	if start > 0 {
		// Given the very start of an MPEG stream, ffmpeg takes that of the tracks it uses, and sound and video part.
		start -= 1e-6
	}
	return append([]string{"-itsoffset", strconv.FormatFloat(-start, 'f', 6, 64)}, inputArgs(p.input)...)
}

// mapOthers copies each track that the container takes, and converts or drops the rest.
func (p *plan) mapOthers(ctx context.Context) {
	// Timecodes and chapters are written anew from the metadata.
	tracks := slices.DeleteFunc(slices.Clone(p.Streams), func(t track) bool {
		return t.Index == p.video.Index || t.Tag == "tmcd" || t.Kind == "data" && t.Tag == "text" && len(p.Chapters) > 0
	})
	mapped := 0
	for _, t := range tracks {
		name := fmt.Sprintf("%s track %d (%s)", t.Kind, t.Index, cmp.Or(t.Codec, t.Tag))
		choices := []string{"copy", map[string]string{"audio": p.sound, "subtitle": p.subtitles}[t.Kind]}
		chosen := slices.IndexFunc(choices, func(encoder string) bool { return encoder != "" && p.takes(ctx, &t, encoder) })
		if chosen < 0 {
			p.note(name + " dropped")
			continue
		}
		mapped++
		p.others = append(p.others, "-map", "1:"+strconv.Itoa(t.Index), "-c:"+strconv.Itoa(mapped), choices[chosen])
		if chosen > 0 {
			p.note(name + " converted to " + strings.TrimPrefix(choices[chosen], "lib"))
		} else if t.Kind == "video" && t.Disposition["attached_pic"] == 0 {
			p.note(name + " copied, and not filtered")
		}
	}
}

// takes asks ffmpeg whether the container can hold a track, by writing its start.
func (p *plan) takes(ctx context.Context, t *track, encoder string) bool {
	switch {
	case t.Kind == "attachment":
		return p.muxer == "matroska"
	case t.Kind == "data", p.sound == "":
		return false
	// MPEG's streams take anything, as private data that no player finds.
	case (p.muxer == "mpegts" || p.muxer == "vob") && encoder == "copy" && !broadcastCodec.MatchString(t.Codec):
		return false
	}
	return newFFmpeg(ctx, append(inputArgs(p.input), "-map", "0:"+strconv.Itoa(t.Index), "-c", encoder, "-t", "0.1", "-f", p.muxer, local(p.draft))...).Run() == nil
}

var broadcastCodec = regexp.MustCompile(`^(aac.*|e?ac3|mp[23]|dts|truehd|opus|dv[bd]_.*|hdmv_.*|h264|hevc|mpeg2video)$`)

// decoderArgs write each frame's time to standard error, and its samples to standard output.
func (p *plan) decoderArgs() []string {
	args := []string{"-copyts"}
	if !p.turned {
		args = append(args, "-noautorotate")
	}
	video := []string{"-map", "0:" + strconv.Itoa(p.video.Index), "-enc_time_base", p.video.TimeBase, p.timingOption(), "passthrough", "-flush_packets", "1"}
	return slices.Concat(args, p.source(),
		video, []string{"-c:v", "wrapped_avframe", "-f", "framecrc", "pipe:2"},
		video, []string{"-s", fmt.Sprintf("%dx%d", p.frame.Width, p.frame.Height), "-pix_fmt", p.frame.PixelFormat, "-threads", "1", "-f", "rawvideo", "pipe:1"})
}

func (p *plan) encoderArgs() []string {
	args := slices.Concat([]string{"-copyts", "-f", "matroska", "-i", "pipe:0"}, p.source(), []string{"-map", "0:0"}, p.others, p.codecArgs(), p.tagArgs())
	if p.hasConstantRate() {
		args = append(args, p.timingOption(), "cfr")
	} else {
		args = append(args, p.timingOption(), "passthrough", "-enc_time_base:v:0", p.timeBase())
	}
	return append(args, "-max_muxing_queue_size", "9999", "-f", p.muxer, local(p.draft))
}

// rotationArgs copy the draft, since ffmpeg 5 tags only a track that it copies.
func (p *plan) rotationArgs(rotated string) []string {
	degrees := fmt.Sprint(p.rotation)
	args := append(inputArgs(p.draft), "-metadata:s:v:0", "rotate="+degrees)
	if p.isFromSix() {
		args = append([]string{"-display_rotation:v:0", degrees}, inputArgs(p.draft)...)
	}
	return append(args, "-copyts", "-map", "0", "-dn", "-c", "copy", "-map_metadata", "0", "-movflags", p.movFlags(), "-f", p.muxer, local(rotated))
}

func (p *plan) timingOption() string {
	if p.isFromSix() {
		return "-fps_mode:v:0"
	}
	return "-vsync"
}

func (p *plan) hasConstantRate() bool {
	return p.muxer == "avi" || p.muxer == "yuv4mpegpipe" || p.codec == "mpeg2video"
}

func (p *plan) timeBase() string {
	const finestOfMPEG4 = 60000
	if p.codec == "mpeg4" && ratio(p.video.TimeBase) < 1.0/finestOfMPEG4 {
		return "1/" + strconv.Itoa(finestOfMPEG4)
	}
	return p.video.TimeBase
}

func (p *plan) isRGB() bool { return p.tag[0] == 'G' }

func (p *plan) codecArgs() []string {
	args := strings.Fields("-c:v:0 " + cmp.Or(encoders[p.codec], p.codec))
	same := p.codec == p.video.Codec
	if same && !strings.HasPrefix(p.video.PixelFormat, "yuvj") && p.video.PixelFormat != "pal8" {
		args = append(args, "-pix_fmt:v:0", p.video.PixelFormat)
	}
	switch p.codec {
	case "h264":
		if same && p.isRGB() {
			args[1] = "libx264rgb"
		}
		if params := p.hdrParams("mastering-display", "cll"); params != nil {
			args = append(args, "-x264-params", strings.Join(params, ":"))
		}
	case "hevc":
		args = append(args, "-x265-params", strings.Join(append(p.hdrParams("master-display", "max-cll"), "log-level=error"), ":"))
		if p.isQuickTime() {
			// Apple's players take no other tag.
			args = append(args, "-tag:v:0", "hvc1")
		}
	case "prores":
		if profile := slices.Index([]string{"Proxy", "LT", "Standard", "HQ", "4444", "XQ"}, p.video.Profile); profile >= 0 {
			args = append(args, "-profile:v:0", strconv.Itoa(profile))
		}
	case "wrapped_avframe":
		args = append(args, "-strict", "-1")
	}
	return args
}

// hdrParams give x264 or x265 the mastering display and the light levels, under their names for them.
func (p *plan) hdrParams(display, light string) (params []string) {
	if s := p.video.side("Mastering display metadata"); s.RedX != "" && s.MaxLuminance != "" {
		pair := func(x, y string, scale float64) string {
			return fmt.Sprintf("(%.0f,%.0f)", ratio(x)*scale, ratio(y)*scale)
		}
		const chromaticity, luminance = 50000, 10000
		params = append(params, display+"=G"+pair(s.GreenX, s.GreenY, chromaticity)+"B"+pair(s.BlueX, s.BlueY, chromaticity)+
			"R"+pair(s.RedX, s.RedY, chromaticity)+"WP"+pair(s.WhiteX, s.WhiteY, chromaticity)+"L"+pair(s.MaxLuminance, s.MinLuminance, luminance))
	}
	if s := p.video.side("Content light level metadata"); s.Type != "" {
		params = append(params, fmt.Sprintf("%s=%d,%d", light, s.MaxContent, s.MaxAverage))
	}
	return params
}

// tagArgs put back what raw frames have lost.
func (p *plan) tagArgs() []string {
	v, fields := p.video, "prog"
	args := []string{"-map_metadata", "1", "-map_chapters", "1", "-map_metadata:s:0", "1:s:" + strconv.Itoa(v.Index)}
	// To map one track's metadata stops ffmpeg from mapping the others'.
	for i, mapping := range slices.Collect(slices.Chunk(p.others, 4)) {
		args = append(args, "-map_metadata:s:"+strconv.Itoa(i+1), strings.Replace(mapping[1], ":", ":s:", 1))
	}
	if v.Interlaced != 0 {
		fields = [...]string{"bff", "tff"}[v.TopFirst]
		args = append(args, "-flags:v:0", "+ildct+ilme")
	}
	params := "setparams=field_mode=" + fields
	for _, tag := range [][2]string{{"range", v.Range}, {"colorspace", v.Matrix}, {"color_trc", v.Transfer}, {"color_primaries", v.Primaries}} {
		// RGB may have to be converted, and then has another range and matrix.
		if isStated(tag[1]) && (!p.isRGB() || p.codec == v.Codec || strings.HasPrefix(tag[0], "color_")) {
			params += ":" + tag[0] + "=" + tag[1]
		}
	}
	if isStated(v.ChromaLocation) {
		args = append(args, "-chroma_sample_location:v:0", v.ChromaLocation)
	}
	if aspect := ratio(v.Aspect); aspect > 0 {
		if p.transposes() {
			aspect = 1 / aspect
		}
		params += fmt.Sprintf(",setsar=%.12f:max=65535", aspect)
	}
	if p.isQuickTime() {
		args = append(args, "-movflags", p.movFlags())
	}
	return append(args, "-filter:v:0", params)
}

// movFlags keep the keys of phones, such as com.apple.quicktime.creationdate.
func (p *plan) movFlags() string {
	for key := range p.Format.Tags {
		if strings.HasPrefix(key, "com.") {
			return "+faststart+use_metadata_tags"
		}
	}
	return "+faststart"
}

func isStated(tag string) bool {
	return !slices.Contains([]string{"", "unknown", "unspecified", "reserved"}, tag)
}

var tellingSideData = regexp.MustCompile(`(?i)mastering|light level|dovi|dolby|hdr|ambient|spherical|stereo|captions|icc`)

// noteLosses compares the output with the input, since encoders and containers drop tags in silence.
func (p *plan) noteLosses(out *description) {
	was, is := p.video, out.video
	if is.Codec != was.Codec {
		p.note(was.Codec + " stored as " + is.Codec)
	}
	if strings.Replace(is.PixelFormat, "yuvj", "yuv", 1) != strings.Replace(was.PixelFormat, "yuvj", "yuv", 1) {
		p.note(was.PixelFormat + " stored as " + is.PixelFormat)
	}
	for _, tag := range [][3]string{
		{"range", was.Range, cmp.Or(is.Range, "tv")}, {"matrix", was.Matrix, is.Matrix}, {"transfer", was.Transfer, is.Transfer}, {"primaries", was.Primaries, is.Primaries},
	} {
		if isStated(tag[1]) && tag[1] != tag[2] {
			p.note(fmt.Sprintf("colour %s %s dropped", tag[0], tag[1]))
		}
	}
	if was.Interlaced != is.Interlaced || was.TopFirst != is.TopFirst {
		p.note("interlacing flag dropped")
	}
	if math.Remainder(is.side("Display Matrix").Rotation-p.rotation, 360) != 0 {
		p.note("rotation dropped")
	}
	for _, side := range was.SideData {
		if phrase := side.Type + " dropped"; tellingSideData.MatchString(side.Type) && is.side(side.Type).Type == "" && !slices.Contains(p.notes, phrase) {
			p.note(phrase)
		}
	}
	if len(out.Chapters) < len(p.Chapters) {
		p.note("chapters dropped")
	}
}
