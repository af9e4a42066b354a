package stream

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

const (
	width, height = 48, 32
	greyHeader    = "YUV4MPEG2 W48 H32 F25:1 Ip A1:1 Cmono\n"
)

func optionsOn(t *testing.T, backend string, filters ...string) Options {
	t.Helper()
	pool, err := devices.New(devices.Options{Backend: backend})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { pool.Close() })
	chain, err := filter.ParseChain(filters...)
	if err != nil {
		t.Fatal(err)
	}
	return Options{Chain: chain, Backend: pool.For}
}

func filterAll(t *testing.T, options Options, input []byte) ([]byte, Report) {
	t.Helper()
	var output bytes.Buffer
	report, err := Run(t.Context(), &output, bytes.NewReader(input), options)
	if err != nil {
		t.Fatal(err)
	}
	return output.Bytes(), report
}

// picture is stripes with noise, above a black of 16 and scaled by gain.
func picture(seed int, sigma, gain float64) []byte {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	frame := make([]byte, width*height)
	for i := range frame {
		frame[i] = byte(min(max(16+gain*(50+100*float64(i%width/12%2)+sigma*random.NormFloat64()), 0), 255))
	}
	return frame
}

func y4m(header string, frames ...[]byte) []byte {
	return bytes.Join(append([][]byte{[]byte(header)}, frames...), []byte("FRAME\n"))
}

func TestTagsAreKept(t *testing.T) {
	input := "YUV4MPEG2 H1 W3 F30000:1001 Im A0:0 XCOLORRANGE=FULL Xmine\nFRAME Itp? Xa=b\nabcdefgFRAME\nABCDEFG"
	if got, report := filterAll(t, optionsOn(t, devices.CPU, "copy"), []byte(input)); string(got) != input || report.FrameFormat.String() != "3x1:yuv420p" {
		t.Errorf("got %q as %v", got, report.FrameFormat)
	}
}

func TestWholeFramesComeBeforeAFault(t *testing.T) {
	const header, whole = "YUV4MPEG2 W2 H2 Cmono\n", "YUV4MPEG2 W2 H2 Cmono\nFRAME\nabcdFRAME\nefgh"
	for _, c := range []struct{ raw, input, output, message string }{
		{"", whole + "FRAME\nijk", whole, "frame 3 is cut off after 3 of its 4 bytes"},
		{"", whole + "FRAME\n", whole, "frame 3 is cut off after 0 of"},
		{"", whole + "FRA", whole, "frame 3 is cut off within its header"},
		{"", whole + "FRAMES\nijkl", whole, "frame 3 does not start with FRAME"},
		{"", whole + strings.Repeat("x", 2*longestLine), whole, "frame 3 does not start with FRAME"},
		{"", whole + header, whole, "a second video"},
		{"", "", "", "it is empty"},
		{"", "\x00\x00\x00 ftypisom", "", "it is not Y4M"},
		{"", "YUV4MPEG2 W2 H2", "", "has no end"},
		{"", "YUV4MPEG2 W2\n", "", "both must be numbers"},
		{"", "YUV4MPEG2 W-2 H2\n", "", "no frame can be -2x2"},
		{"", "YUV4MPEG2 W4000000000 H4000000000\n", "", "no frame can be"},
		{"", "YUV4MPEG2 W1000000 H1000000\n", "", "give --memory"},
		{"", "YUV4MPEG2 W2 H2 Crgb\n", "", `"rgb" is unknown`},
		{"2x2:gray", "abcdefghi", "abcdefgh", "frame 3 is cut off after 1 of its 4 bytes; check that --raw 2x2:gray"},
		{"4x4:gray", whole, "", "leave out --raw"},
	} {
		options := optionsOn(t, devices.CPU, "copy")
		if c.raw != "" {
			options.Raw = mustParse(t, c.raw)
		}
		var output bytes.Buffer
		_, err := Run(t.Context(), &output, iotest.OneByteReader(strings.NewReader(c.input)), options)
		if err == nil || !strings.Contains(err.Error(), c.message) || output.String() != c.output {
			t.Errorf("%.60q gave %q and %v, not %q and %q", c.input, output.String(), err, c.output, c.message)
		}
	}
}

func TestAFrameIsWrittenBeforeTheNextArrives(t *testing.T) {
	input, feed := io.Pipe()
	results, output := io.Pipe()
	defer feed.Close()
	ctx, cancel := context.WithCancel(t.Context())
	options, ended := optionsOn(t, devices.CPU, "copy"), make(chan error)
	go func() {
		_, err := Run(ctx, output, input, options)
		ended <- err
	}()
	for _, piece := range []string{"YUV4MPEG2 W2 H1 Cmono\n", "FRAME\nab", "FRAME\ncd"} {
		got := make([]byte, len(piece))
		_, writeErr := io.WriteString(feed, piece)
		if _, err := io.ReadFull(results, got); err != nil || writeErr != nil || string(got) != piece {
			t.Fatalf("%q came back as %q: %v, %v", piece, got, writeErr, err)
		}
	}
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("a run that waits for input ended with %v", err)
	}
}

// endless gives frames of noise for ever, and counts its bytes.
type endless struct{ given atomic.Int64 }

func (e *endless) Read(data []byte) (int, error) {
	for i := range data {
		data[i] = byte(rand.Uint32())
	}
	e.given.Add(int64(len(data)))
	return len(data), nil
}

type writerFunc func(data []byte) (int, error)

func (w writerFunc) Write(data []byte) (int, error) { return w(data) }

func TestMemoryIsFlatUntilThePipeCloses(t *testing.T) {
	const warmUp, frames = 100, 10100
	options := optionsOn(t, devices.CPU, "perona-malik:stencil=neighbor,steps=2")
	options.Raw = mustParse(t, "32x16:yuv420p")
	var input endless
	var before, after runtime.MemStats
	written, ahead := int64(0), int64(0)
	report, err := Run(t.Context(), writerFunc(func(data []byte) (int, error) {
		ahead = max(ahead, input.given.Load()-written*int64(len(data)))
		switch written {
		case warmUp:
			runtime.ReadMemStats(&before)
		case frames:
			runtime.ReadMemStats(&after)
			return 0, io.ErrClosedPipe
		}
		written++
		return len(data), nil
	}), &input, options)
	if !errors.Is(err, ErrOutputClosed) || report.Frames != frames {
		t.Fatalf("ended with %v after %d frames", err, report.Frames)
	}
	// One allocation for each frame would be at least eight bytes each.
	if grown := after.TotalAlloc - before.TotalAlloc; grown >= 8*(frames-warmUp) {
		t.Errorf("%d bytes were allocated in %d frames", grown, frames-warmUp)
	}
	backend, _ := options.Backend(devices.Work{})
	if most := int64((framesInFlight(backend)+spareFrames)*options.Raw.bytes + longestLine); ahead > most {
		t.Errorf("reading ran %d bytes ahead of writing, and may %d", ahead, most)
	}
}

// meeting lets no step start until two sessions want one, and fails from some run on.
type meeting struct {
	engine.Backend
	runs    atomic.Int64
	partner chan struct{}
}

type meetingSession struct {
	engine.Session
	*meeting
}

func (m *meeting) Open(grid planar.Grid) (engine.Session, error) {
	session, err := m.Backend.Open(grid)
	return meetingSession{session, m}, err
}

func (s meetingSession) Close() { s.Session.Close() }

func (s meetingSession) Run(ctx context.Context, spans []filter.Span, advance func(int)) error {
	switch s.runs.Add(1) {
	case 1:
	case 2:
		select {
		case <-s.partner:
		case <-time.After(time.Minute):
			return errors.New("no second frame was in flight")
		}
	case 3:
		close(s.partner)
	default:
		return engine.ErrDeviceLost
	}
	return s.Session.Run(ctx, spans, advance)
}

func TestTwoFramesAreInFlightUntilTheDeviceFails(t *testing.T) {
	options := optionsOn(t, devices.CPU, "heat")
	backend, err := options.Backend(devices.Work{})
	if err != nil {
		t.Fatal(err)
	}
	options.Backend = func(devices.Work) (engine.Backend, error) {
		return &meeting{Backend: backend, partner: make(chan struct{})}, nil
	}
	input := y4m(greyHeader, slices.Repeat([][]byte{picture(1, 10, 1)}, 4)...)
	report, err := Run(t.Context(), io.Discard, bytes.NewReader(input), options)
	if !errors.Is(err, engine.ErrDeviceLost) || !strings.HasPrefix(err.Error(), fmt.Sprintf("frame %d: ", report.Frames+1)) {
		t.Errorf("ended with %v after %d frames", err, report.Frames)
	}
}

func TestQuantiles(t *testing.T) {
	var h histogram
	if h.quantile(0.5) != 0 {
		t.Error("no durations have a median")
	}
	for i := range 1000 {
		h.add(time.Duration(i+1) * time.Millisecond)
	}
	for share, want := range map[float64]time.Duration{0.5: 500 * time.Millisecond, 0.99: 990 * time.Millisecond} {
		if got := h.quantile(share); (got - want).Abs() > want/100 {
			t.Errorf("quantile %v is %v, not %v", share, got, want)
		}
	}
}
