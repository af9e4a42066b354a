package stream

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
)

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
