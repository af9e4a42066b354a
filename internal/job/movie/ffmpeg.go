package movie

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strings"
	"time"
)

// demuxers hold their own data. A playlist, which names other files and addresses, is not among them.
const demuxers = "mov,matroska,avi,mpegts,mpeg,mxf,flv,asf,ogg,ivf,nut,dv,yuv4mpegpipe,h264,hevc,mpegvideo,m4v,gif,apng"

// local keeps a name from being taken as an option or a protocol.
func local(path string) string { return "file:" + path }

// inputArgs open a file, and nothing else whatever it holds.
func inputArgs(path string) []string {
	return []string{"-protocol_whitelist", "file", "-format_whitelist", demuxers, "-i", local(path)}
}

func checkInstalled() error {
	for _, program := range []string{"ffmpeg", "ffprobe"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("video needs %s, which is not on PATH; install ffmpeg, or pipe frames through pdefilter stream", program)
		}
	}
	return nil
}

// child is ffmpeg or ffprobe, which ends with its context.
type child struct {
	*exec.Cmd
	// complaints are the first lines of its standard error.
	complaints []string
	// intercept, unless it is nil, takes those lines that are no complaints.
	intercept func(line string) bool
	partial   string
	// failedToWrite is set by a complaint that the output is not whole.
	failedToWrite bool
}

func newChild(ctx context.Context, program string, args ...string) *child {
	c := &child{Cmd: exec.CommandContext(ctx, program, append([]string{"-v", "error"}, args...)...)}
	c.Stderr, c.WaitDelay = c, time.Second
	return c
}

func newFFmpeg(ctx context.Context, args ...string) *child {
	return newChild(ctx, "ffmpeg", append([]string{"-nostdin", "-y"}, args...)...)
}

var (
	logPrefix    = regexp.MustCompile(`^(\[[^\]]* @ [^\]]*\] *)+`)
	writeFailure = regexp.MustCompile(`^(Error (writing|closing)|av_interleaved_write_frame)`)
)

// Write takes standard error.
func (c *child) Write(data []byte) (int, error) {
	const most = 3
	lines := strings.Split(c.partial+string(data), "\n")
	lines, c.partial = lines[:len(lines)-1], lines[len(lines)-1]
	for _, line := range lines {
		line = strings.TrimSpace(logPrefix.ReplaceAllString(line, ""))
		c.failedToWrite = c.failedToWrite || writeFailure.MatchString(line)
		if (c.intercept == nil || !c.intercept(line)) && line != "" && len(c.complaints) < most {
			c.complaints = append(c.complaints, line)
		}
	}
	return len(data), nil
}

// explain replaces an exit status with the program's own words.
func (c *child) explain(err error) error {
	if err == nil || c.complaints == nil {
		return err
	}
	return errors.New(strings.Join(c.complaints, "; "))
}

// writeError tells why an ffmpeg's file is not whole, or is nil. One that cannot finish it may still exit with 0.
func (c *child) writeError(exit error) error {
	if exit == nil && !c.failedToWrite {
		return nil
	}
	return fmt.Errorf("ffmpeg cannot write it (%w)", c.explain(cmp.Or(exit, io.ErrShortWrite)))
}
