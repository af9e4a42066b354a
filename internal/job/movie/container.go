package movie

import (
	"path/filepath"
	"slices"
	"strings"
)

// container is a kind of output file.
type container struct {
	muxer string
	// codecs are those of video that it takes. The first serves for any other.
	codecs string
	// sound and subtitles are encoders for tracks that cannot be copied.
	sound, subtitles string
}

var (
	mp4       = container{"mp4", "h264 hevc av1 vp9 mpeg4", "aac", "mov_text"}
	transport = container{"mpegts", "h264 hevc mpeg2video", "aac", ""}
	program   = container{"vob", "mpeg2video", "mp2", ""}

	containers = map[string]container{
		".mp4": mp4, ".m4v": mp4, ".ts": transport, ".mts": transport, ".m2ts": transport, ".mpg": program, ".mpeg": program,
		".mov":  {"mov", "h264 hevc prores mjpeg mpeg4 mpeg2video qtrle png", "aac", "mov_text"},
		".mkv":  {"matroska", "h264 hevc av1 vp9 vp8 prores mjpeg mpeg4 mpeg2video ffv1 huffyuv utvideo", "flac", "ass"},
		".webm": {"webm", "vp9 vp8 av1", "libopus", "webvtt"},
		".avi":  {"avi", "mpeg4 h264 mjpeg ffv1 huffyuv utvideo rawvideo", "pcm_s16le", ""},
		".y4m":  {"yuv4mpegpipe", "wrapped_avframe", "", ""},
	}

	// encoders has, for each lossy codec, settings that lose little. Any other is encoded by its own name.
	encoders = map[string]string{
		"h264": "libx264 -crf 16", "hevc": "libx265 -crf 18", "av1": "libaom-av1 -crf 20 -b:v:0 0 -cpu-used 6",
		"vp9": "libvpx-vp9 -crf 20 -b:v:0 0 -cpu-used 3 -row-mt 1", "vp8": "libvpx -crf 6 -b:v:0 100M", "prores": "prores_ks",
		"mjpeg": "mjpeg -q:v:0 2", "mpeg4": "mpeg4 -q:v:0 2", "mpeg2video": "mpeg2video -q:v:0 2",
	}
)

func containerOf(path string) (container, bool) {
	c, known := containers[strings.ToLower(filepath.Ext(path))]
	return c, known
}

// Writes reports whether a path's extension is that of a video that Run can write.
func Writes(path string) bool {
	_, known := containerOf(path)
	return known
}

// Named reports whether a path's extension is that of any video.
func Named(path string) bool {
	return Writes(path) || slices.Contains(strings.Fields(".3gp .asf .dv .flv .h264 .h265 .hevc .mxf .ogv .vob .wmv"), strings.ToLower(filepath.Ext(path)))
}

// codecFor keeps the input's codec if it can, and else frames without loss in Matroska.
func (c container) codecFor(input string) string {
	codecs := strings.Fields(c.codecs)
	switch {
	case slices.Contains(codecs, input):
		return input
	case input == "rawvideo" && slices.Contains(codecs, "ffv1"):
		return "ffv1"
	}
	return codecs[0]
}

func (c container) isQuickTime() bool { return c.muxer == "mp4" || c.muxer == "mov" }
