package stream

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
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
	"github.com/pdefilter/pdefilter/internal/run"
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

// alone filters an 8-bit plane as a single image.
func alone(t *testing.T, options Options, chain filter.Chain, plane []byte) []byte {
	t.Helper()
	image := planar.NewImage(planar.Shape{Width: width, Height: height, Depth: 1, Channels: 1})
	image.Type = planar.Uint8
	for i, v := range plane {
		image.Data[i] = float32(v)
	}
	backend, err := options.Backend(devices.Work{})
	if err == nil {
		_, err = run.Apply(t.Context(), backend, image, image, chain, run.Options{})
	}
	if err != nil {
		t.Fatal(err)
	}
	result := make([]byte, len(plane))
	for i, v := range image.Data {
		result[i] = byte(math.RoundToEven(float64(v)))
	}
	return result
}

func TestFramesKeepTheirOrderAndOneEstimate(t *testing.T) {
	for _, backend := range []string{devices.CPU, devices.GL} {
		options := optionsOn(t, backend, "perona-malik:steps=3")
		var frames [][]byte
		for i := range 30 {
			frames = append(frames, picture(i, float64(4+i%3*8), 1))
		}
		_, first := filterAll(t, options, y4m(greyHeader, frames[0]))
		got, report := filterAll(t, options, y4m(greyHeader, frames...))
		for i := range frames {
			frames[i] = alone(t, options, first.Planes[0].Chain, frames[i])
		}
		if !bytes.Equal(got, y4m(greyHeader, frames...)) {
			t.Errorf("%s: the frames differ from each filtered alone with %v", backend, first.Planes[0].Chain)
		}
		if report.Frames != 30 || report.Device.Backend != backend || report.MedianLatency <= 0 || report.P99Latency < report.MedianLatency {
			t.Errorf("%s: the report is %+v", backend, report)
		}
	}
}

// The frame that gives the estimates and those that follow them take different paths.
func TestEqualFramesStayEqualWithEveryFilter(t *testing.T) {
	for _, definition := range filter.Unmarked() {
		for _, raw := range []string{"48x32:gray", "48x16:gray16le", "16x32:rgb24"} {
			options := optionsOn(t, devices.CPU, definition.Name)
			options.Raw = mustParse(t, raw)
			got, report := filterAll(t, options, bytes.Repeat(picture(1, 10, 1), 4))
			if !bytes.Equal(got, bytes.Repeat(got[:width*height], 4)) {
				t.Errorf("%s: the frames differ under %v", raw, report.Planes[0].Chain)
			}
		}
	}
}

func TestACleanTitleDoesNotTurnDenoisingOff(t *testing.T) {
	options, title, film := optionsOn(t, devices.CPU, "denoise"), picture(0, 0, 1), picture(1, 10, 1)
	got, _ := filterAll(t, options, y4m(greyHeader, title, title, title, film, film))
	if film = alone(t, options, options.Chain, film); !bytes.Equal(got, y4m(greyHeader, title, title, title, film, film)) {
		t.Error("the title changed, or the film differs from its frame filtered alone")
	}
}

func lambdaOf(t *testing.T, plane Plane) (lambda float64) {
	t.Helper()
	if _, err := fmt.Sscanf(plane.Chain[0].String(), "perona-malik:lambda=%g", &lambda); err != nil {
		t.Fatal(err)
	}
	return lambda
}

func TestOpeningFramesDoNotFixTheEstimate(t *testing.T) {
	options := optionsOn(t, devices.CPU, "perona-malik:steps=2")
	_, plain := filterAll(t, options, y4m(greyHeader, picture(0, 10, 1)))
	want := lambdaOf(t, plain.Planes[0])
	for name, gain := range map[string]func(frame int) float64{
		"black":        func(frame int) float64 { return float64(min(frame/40, 1)) },
		"nearly black": func(frame int) float64 { return max(float64(min(frame/40, 1)), 0.01) },
		"short fade":   func(frame int) float64 { return min(float64(frame)/10, 1) },
		"long fade":    func(frame int) float64 { return min(float64(frame+1)/100, 1) },
	} {
		var frames [][]byte
		for i := range 140 {
			frames = append(frames, picture(i, 10, gain(i)))
		}
		got, report := filterAll(t, options, y4m(greyHeader, frames...))
		if lambda := lambdaOf(t, report.Planes[0]); lambda < 0.75*want || lambda > 1.1*want {
			t.Errorf("%s: lambda is %v, and %v without the opening", name, lambda, want)
		}
		// A frame of much more contrast comes too late to change anything, also with one frame in flight.
		single := options
		single.Memory = 12 * width * height
		longer, _ := filterAll(t, single, y4m(greyHeader, append(frames, picture(0, 60, 1))...))
		if want := slices.Concat(got, []byte("FRAME\n"), alone(t, options, report.Planes[0].Chain, picture(0, 60, 1))); !bytes.Equal(longer, want) {
			t.Errorf("%s: the estimate did not hold still", name)
		}
	}
}

func TestColourAfterGreyGetsItsOwnEstimate(t *testing.T) {
	const header = "YUV4MPEG2 W48 H32 C444\n"
	options, neutral := optionsOn(t, devices.CPU), bytes.Repeat([]byte{128}, width*height)
	grey := slices.Concat(picture(1, 10, 1), neutral, neutral)
	u, v := picture(2, 3, 1), picture(3, 20, 1)
	got, _ := filterAll(t, options, y4m(header, grey, grey, grey, slices.Concat(picture(1, 10, 1), u, v)))
	luma := alone(t, options, options.Chain, picture(1, 10, 1))
	grey = slices.Concat(luma, neutral, neutral)
	if !bytes.Equal(got, y4m(header, grey, grey, grey, slices.Concat(luma, alone(t, options, options.Chain, u), alone(t, options, options.Chain, v)))) {
		t.Error("the planes differ from each filtered alone")
	}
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

// moving is a noisy bright square on stripes, so many pixels from the left.
func moving(seed, left int, sigma float64) []byte {
	frame := picture(seed, sigma, 1)
	for i := range frame {
		if x, y := i%width-left, i/width-10; x >= 0 && x < 8 && y >= 0 && y < 8 {
			frame[i] += 40
		}
	}
	return frame
}

func errorOf(got, clean []byte) float64 {
	sum := 0.0
	for i, u := range got {
		sum += math.Pow(float64(u)-float64(clean[i]), 2)
	}
	return math.Sqrt(sum / float64(len(got)))
}

func TestNoiseIsMeasuredForEachShot(t *testing.T) {
	options := optionsOn(t, devices.CPU, "denoise")
	options.Raw = mustParse(t, "48x32:gray")
	var input, want []byte
	for shot, sigma := range []float64{2, 12, 8} {
		var chain filter.Chain
		for i := range 5 {
			frame := picture(10*shot+i, sigma, 1)
			if shot == 2 {
				slices.Reverse(frame)
			}
			if i == 0 {
				_, report := filterAll(t, options, frame)
				chain = report.Planes[0].Chain
			}
			input, want = append(input, frame...), append(want, alone(t, options, chain, frame)...)
		}
	}
	if got, report := filterAll(t, options, input); !bytes.Equal(got, want) || !strings.HasPrefix(report.Planes[0].Noise, "white noise of deviation ") {
		t.Errorf("a shot's frames were not filtered with the model of its first; the last has %s", report.Planes[0].Noise)
	}
}

func TestSmoothingAlongTime(t *testing.T) {
	const count, size = 12, width * height
	for name, speed := range map[string]int{"still": 0, "moving": 3} {
		var input []byte
		for i := range count {
			input = append(input, moving(i, 2+speed*i, 10)...)
		}
		results := map[string][]byte{}
		for _, backend := range []string{devices.Ref, devices.CPU, devices.GL} {
			options := optionsOn(t, backend, "denoise")
			options.Raw, options.Temporal = mustParse(t, "48x32:gray"), 8
			results[backend], _ = filterAll(t, options, input)
			// A prefix gives the same frames, so none waits for a later one.
			if start, _ := filterAll(t, options, input[:3*size]); !bytes.Equal(start, results[backend][:3*size]) {
				t.Errorf("%s on %s: a frame depends on later ones", name, backend)
			}
		}
		if !bytes.Equal(results[devices.CPU], results[devices.Ref]) || errorOf(results[devices.GL], results[devices.Ref]) > 0.05 {
			t.Errorf("%s: the backends disagree", name)
		}
		options := optionsOn(t, devices.CPU, "denoise")
		options.Raw = mustParse(t, "48x32:gray")
		single, _ := filterAll(t, options, input)
		clean, last := moving(0, 2+speed*(count-1), 0), (count-1)*size
		share := errorOf(results[devices.CPU][last:], clean) / errorOf(single[last:], clean)
		if most := map[string]float64{"still": 0.75, "moving": 1}[name]; share > most {
			t.Errorf("%s: the error is %v of that frame by frame", name, share)
		}
	}
}

func TestSmoothingAlongTimeInColourAndInTiles(t *testing.T) {
	var input []byte
	for i := range 4 {
		input = slices.Concat(input, moving(3*i, 4*i, 10), moving(3*i+1, 4*i, 10), moving(3*i+2, 0, 10))
	}
	filtered := func(backend string, tilePixels int) []byte {
		options := optionsOn(t, backend, "denoise:colour=true", "shock:steps=1")
		open := options.Backend
		options.Raw, options.Temporal, options.Backend = mustParse(t, "48x32:gbrp"), 4, func(work devices.Work) (engine.Backend, error) {
			backend, err := open(work)
			return devices.Limit(backend, tilePixels), err
		}
		got, _ := filterAll(t, options, input)
		return got
	}
	if whole := filtered(devices.CPU, width*height); !bytes.Equal(whole, filtered(devices.Ref, width*height)) || !bytes.Equal(whole, filtered(devices.CPU, 1200)) {
		t.Error("the reference or the tiles differ from the whole frames on the cpu")
	}
}

func TestTrainedDiffusionFollowsTheAveragedNoise(t *testing.T) {
	const count, size = 12, width * height
	var input []byte
	for i := range count {
		input = append(input, moving(i, 2, 10)...)
	}
	lastError := func(backend string, temporal int) float64 {
		options := optionsOn(t, backend, "denoise:quality=best")
		options.Raw, options.Temporal = mustParse(t, "48x32:gray"), temporal
		frames, _ := filterAll(t, options, input)
		return errorOf(frames[(count-1)*size:], moving(0, 2, 0))
	}
	if single, averaged := lastError(devices.CPU, 0), lastError(devices.CPU, 8); averaged > 0.75*single || averaged != lastError(devices.Ref, 8) {
		t.Errorf("the error is %v, and frame by frame %v", averaged, single)
	}
}
