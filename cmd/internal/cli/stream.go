package cli

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdefilter/pdefilter/cmd/internal/flags"
	"github.com/pdefilter/pdefilter/internal/job/stream"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

func init() { register(newStreamCommand) }

type streamFlags struct {
	filters     flags.Filters
	backend     flags.Backend
	output      outputFlags
	raw, memory string
	temporal    int
}

const mostTemporal = 1000

const streamPipeline = "ffmpeg -i in.mp4 -f yuv4mpegpipe - | pdefilter stream | ffmpeg -i - out.mp4"

func newStreamCommand() *cobra.Command {
	var f streamFlags
	command := &cobra.Command{
		Use:   "stream [-f FILTER]...",
		Short: "Filter video from standard input to standard output",
		Long: `Filter video from standard input to standard output, as Y4M or as raw frames.
Y, U and V are filtered separately. Parameters that are estimated come from the
opening frames and then hold still. Noise is measured again at each cut.`,
		Example: "  " + streamPipeline + `
  pdefilter stream --raw 1920x1080:gray16le -f perona-malik:lambda=300 <in.raw >out.raw`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("%q is one argument too many, since stream takes no file names; write pdefilter apply IN OUT, or %s", args[0], streamPipeline)
			}
			return nil
		},
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	command.Flags().SortFlags = false
	f.filters.Add(command)
	command.Flags().IntVar(&f.temporal, "temporal", 1, "have denoise average up to about `N` frames where the picture stands still; 8 is good, and no N delays a frame")
	command.Flags().StringVar(&f.raw, "raw", "", "frames have no headers, and are `WxH:PIXFMT` in ffmpeg's names, such as 1920x1080:yuv420p")
	command.Flags().StringVar(&f.memory, "memory", "", "memory budget as a `SIZE` such as 512MiB (default half of what the machine allows)")
	f.backend.AddHeadless(command)
	f.output.add(command)
	command.Flags().Lookup("json").Usage = "report as JSON on standard error, since the video has standard output"
	return command
}

func (f *streamFlags) options() (options stream.Options, err error) {
	if options.Chain, err = f.filters.Chain(); err != nil {
		return options, err
	}
	if options.Temporal = f.temporal; f.temporal < 1 || f.temporal > mostTemporal {
		return options, usagef("--temporal cannot be %d; give from 1 to %d frames", f.temporal, mostTemporal)
	}
	if f.raw != "" {
		if options.Raw, err = stream.ParseFrameFormat(f.raw); err != nil {
			return options, usagef("--raw: %w", err)
		}
	}
	if f.memory != "" {
		if options.Memory, err = memory.ParseSize(f.memory); err != nil {
			return options, usagef("--memory %w", err)
		}
	}
	return options, nil
}

func (f *streamFlags) run(command *cobra.Command) error {
	options, err := f.options()
	if err != nil {
		return err
	}
	input, output := command.InOrStdin(), command.OutOrStdout()
	if file, ok := input.(*os.File); ok && isTerminal(file) || isTerminal(output) {
		return usagef("video cannot come from a terminal or go to one; write %s", streamPipeline)
	}
	pool, err := openPool(&f.backend)
	if err != nil {
		return err
	}
	defer pool.Close()
	options.Backend, options.Warn = pool.For, func(message string) { warn(command, "%s", message) }
	// A closed pipe is then an error of writing, and does not kill the process.
	signal.Ignore(syscall.SIGPIPE)
	report, err := stream.Run(command.Context(), output, input, options)
	if errors.Is(err, stream.ErrOutputClosed) {
		return nil
	}
	// A live source ends by Ctrl-C, and its figures are wanted too.
	if err == nil || report.Frames > 0 && command.Context().Err() != nil {
		f.tell(command, &report)
	}
	return err
}

// streamDocument is what stream --json prints. Within a version, fields are only added.
type streamDocument struct {
	Version         int           `json:"version"`
	Width           int           `json:"width"`
	Height          int           `json:"height"`
	PixelFormat     string        `json:"pixel_format"`
	Backend         string        `json:"backend"`
	Device          string        `json:"device"`
	Software        bool          `json:"software"`
	Frames          int64         `json:"frames"`
	Seconds         float64       `json:"seconds"`
	FramesPerSecond float64       `json:"frames_per_second"`
	Latency         streamLatency `json:"latency_seconds"`
	Planes          []streamPlane `json:"planes"`
}

type streamLatency struct {
	Median float64 `json:"median"`
	P99    float64 `json:"p99"`
}

type streamPlane struct {
	Name    string   `json:"name"`
	Filters []string `json:"filters"`
	Noise   string   `json:"noise,omitempty"`
}

func newStreamDocument(report *stream.Report) *streamDocument {
	document := &streamDocument{
		Version: 1, Width: report.FrameFormat.Width, Height: report.FrameFormat.Height, PixelFormat: report.FrameFormat.PixelFormat,
		Backend: report.Device.Backend, Device: report.Device.Name, Software: report.Device.Software,
		Frames: report.Frames, Seconds: report.Elapsed.Seconds(), FramesPerSecond: report.FramesPerSecond(),
		Latency: streamLatency{report.MedianLatency.Seconds(), report.P99Latency.Seconds()}, Planes: []streamPlane{},
	}
	for _, plane := range report.Planes {
		document.Planes = append(document.Planes, streamPlane{plane.Name, plane.Chain.Strings(), plane.Noise})
	}
	return document
}

func (f *streamFlags) tell(command *cobra.Command, report *stream.Report) {
	if f.output.json {
		command.SetOut(command.ErrOrStderr())
		_ = printJSON(command, newStreamDocument(report)) // The video is whole even if standard error is broken.
		return
	}
	if f.output.quiet {
		return
	}
	line := fmt.Sprintf("%s on %v, %s of %v", report.Device.Backend, report.Device, countOf(report.Frames, "frame"), report.FrameFormat)
	if report.Frames > 0 {
		const millisecond = float64(time.Millisecond)
		line += fmt.Sprintf(" in %.3f s, %.1f frames/s, latency median %.1f ms, 99th percentile %.1f ms; %s", report.Elapsed.Seconds(), report.FramesPerSecond(),
			float64(report.MedianLatency)/millisecond, float64(report.P99Latency)/millisecond, describeNoise(report.Planes)+describePlanes(report.Planes))
	}
	fmt.Fprintln(command.ErrOrStderr(), escape.Line(line))
}

// describeNoise tells what the first plane had in the last shot.
func describeNoise(planes []stream.Plane) string {
	if planes[0].Noise == "" {
		return ""
	}
	return fmt.Sprintf("%s has %s; ", planes[0].Name, planes[0].Noise)
}

func describePlanes(planes []stream.Plane) string {
	first := planes[0].Chain.String()
	if !slices.ContainsFunc(planes, func(plane stream.Plane) bool { return plane.Chain.String() != first }) {
		return first
	}
	var texts []string
	for _, plane := range planes {
		texts = append(texts, plane.Name+": "+plane.Chain.String())
	}
	return strings.Join(texts, "; ")
}
