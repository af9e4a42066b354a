package cli

import (
	"os"
	"strings"
	"testing"
)

func TestTheManualsPipeKeepsTags(t *testing.T) {
	recipe := codeBlocks(t, "docs/video.md", "sh")[1]
	const facts = "ffprobe -v error -of compact -show_entries stream=codec_type,pix_fmt,color_range,color_space,color_transfer,color_primaries" +
		":frame=interlaced_frame,top_field_first -read_intervals %+#1 "
	for options, want := range map[string]string{
		"-vf setparams=colorspace=bt709:color_trc=bt709:color_primaries=bt709:field_mode=tff -flags +ildct": "interlaced_frame=1|top_field_first=1",
		"-vf setfield=bff -flags +ildct": "interlaced_frame=1|top_field_first=0",
		"-vf setparams=colorspace=bt2020nc:color_trc=smpte2084:color_primaries=bt2020 -pix_fmt yuv420p10le": "smpte2084",
		"-color_range pc": "color_range=pc",
	} {
		directory := t.TempDir()
		runIn(t, directory, "sh", "-ec", "ffmpeg -f lavfi -i testsrc2=s=64x48:d=0.12 "+options+" in.mp4\n"+recipe)
		if was, is := runIn(t, directory, "sh", "-c", facts+"in.mp4"), runIn(t, directory, "sh", "-c", facts+"out.mp4"); was != is || !strings.Contains(is, want) {
			t.Errorf("%s\nbecame\n%s", was, is)
		}
	}
}

func TestLosslessVideoKeepsEverySample(t *testing.T) {
	for _, pixelFormat := range strings.Fields("gray gray16le yuv410p yuv411p yuv440p yuv444p yuv420p10le yuva420p bgr0 bgra gbrp12le") {
		directory := t.TempDir()
		sums := strings.Fields(runIn(t, directory, "sh", "-ec", "ffmpeg -v error -f lavfi -i testsrc=s=37x21:d=0.08 -c:v ffv1 -pix_fmt "+pixelFormat+` in.mkv
			pdefilter apply -q -f copy in.mkv out.mkv
			ffmpeg -v error -i in.mkv -i out.mkv -map 0 -f md5 - -map 1 -f md5 -`))
		if len(sums) != 2 || sums[0] != sums[1] {
			t.Errorf("%s: %s", pixelFormat, sums)
		}
		if files, _ := os.ReadDir(directory); len(files) != 2 {
			t.Errorf("%s: the folder holds %v", pixelFormat, files)
		}
	}
}
