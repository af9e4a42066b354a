package bench

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/testimages"
)

// mockBackend is the reference in the guise of a software rasteriser.
type mockBackend struct {
	cpuref.Backend
	calls *[]string
	// offset is added to one sample of each result.
	offset  float32
	failure error
}

func (mockBackend) Device() engine.Device {
	return engine.Device{Backend: "gl", Name: "pipe <1>", Software: true}
}

func (b mockBackend) Open(grid planar.Grid) (engine.Session, error) {
	session, err := b.Backend.Open(grid)
	return &mockSession{Session: session, backend: b}, errors.Join(err, b.failure)
}

type mockSession struct {
	engine.Session
	backend mockBackend
	dst     [][]float32
}

func (s *mockSession) record(call string) {
	if s.backend.calls != nil {
		*s.backend.calls = append(*s.backend.calls, call)
	}
}

func (s *mockSession) Load(src, dst [][]float32, origin [3]int) error {
	s.record("load")
	s.dst = dst
	return s.Session.Load(src, dst, origin)
}

func (s *mockSession) Run(ctx context.Context, spans []filter.Span, advance func(int)) error {
	s.record("run")
	return s.Session.Run(ctx, spans, advance)
}

func (s *mockSession) Store() error {
	s.record("store")
	err := s.Session.Store()
	s.dst[0][0] += s.backend.offset
	return err
}

var small = Shape{Width: 24, Height: 16, Depth: 1, Channels: 3}

func planFor(t *testing.T, spec string, input Input, backends ...engine.Backend) Options {
	t.Helper()
	options := Options{Inputs: []Input{input}, Chains: [][]string{{spec}}, Repeats: 2}
	for _, backend := range backends {
		options.Contenders = append(options.Contenders, Contender{Backend: backend})
	}
	return options
}

func measured(t *testing.T, options Options) *Report {
	t.Helper()
	report, err := Run(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func TestRatesAndDistanceDescribeTheRun(t *testing.T) {
	report := measured(t, planFor(t, "perona-malik:steps=3", Photograph(small), cpuref.Backend{}, mockBackend{offset: 64}))
	if err := report.Failure(); err != nil {
		t.Fatal(err)
	}
	measured := report.Cases[0]
	if !strings.Contains(measured.Resolved[0], "lambda=") {
		t.Errorf("the resolved filter %q lacks its estimate", measured.Resolved)
	}
	for label, want := range map[string]float64{"ref": 0, "gl": 64} {
		timing := measured.timing(label)
		if work := timing.Rate * timing.Total.Median; math.Abs(work-24*16*3*3) > 1e-6 || math.Abs(timing.Frames*timing.Total.Median-1) > 1e-9 {
			t.Errorf("%s: the rates stand for %v sample-steps and %v frames", label, work, timing.Frames*timing.Total.Median)
		}
		if parts := timing.Upload.Min + timing.Compute.Min + timing.Download.Min; parts > timing.Total.Min {
			t.Errorf("%s: the parts add up to %v s of %v s", label, parts, timing.Total.Min)
		}
		if math.Abs(*timing.Distance-want) > 1e-4 {
			t.Errorf("%s: distance %v, want %v", label, *timing.Distance, want)
		}
	}
}

func TestEverySampleIsAWholeFrameAfterAWarmUp(t *testing.T) {
	var calls []string
	options := planFor(t, "heat:steps=2", Photograph(small), mockBackend{calls: &calls})
	options.Unchecked = true
	measured(t, options)
	frame := []string{"load", "run", "store"}
	if frames := len(calls) / len(frame); frames <= options.Repeats || !slices.Equal(calls, slices.Repeat(frame, frames)) {
		t.Errorf("want a warm-up and %d more of %v, got %v", options.Repeats, frame, calls)
	}
}

func TestFailureCostsOnlyItself(t *testing.T) {
	options := planFor(t, "heat:tau=0.2", Photograph(small), mockBackend{failure: errors.New("device lost")}, cpuref.Backend{})
	options.Inputs = append(options.Inputs, Photograph(Shape{Width: 4, Height: 4, Depth: 4, Channels: 1}))
	report := measured(t, options)
	if report.Cases[0].timing("ref") == nil || report.Failure() == nil {
		t.Errorf("want a timing of ref and a failure, got %+v", report.Cases[0])
	}
	if text := report.Table(); !strings.Contains(text, "device lost") || !strings.Contains(text, "stable limit") {
		t.Errorf("a cause is missing from\n%s", text)
	}
	if _, err := json.Marshal(report); err != nil {
		t.Error(err)
	}
}

func TestCancellationEndsTheRun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, planFor(t, "heat", Photograph(small), cpuref.Backend{})); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestNamesStayTextAndSoftwareIsNamed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a<script>&\x1b[2J\n\xff.png")
	if err := os.WriteFile(path, testimages.Camera, 0o600); err != nil {
		t.Fatal(err)
	}
	input, err := File(path, "")
	if err != nil {
		t.Fatal(err)
	}
	report := measured(t, planFor(t, "copy", input, mockBackend{}))
	for _, want := range []string{`a<script>&\x1b[2J\n\xff.png, 512x512`, "pipe <1> (software rasteriser)", "gl (software)"} {
		if text := report.Table(); !strings.Contains(text, want) || strings.Contains(text, "GPU") {
			t.Errorf("want %q and no GPU in\n%s", want, text)
		}
	}
}

func TestBreakEven(t *testing.T) {
	for _, test := range []struct {
		// ratios are the time of gl over that of cpu, at sides of 1000, 10 and 100.
		ratios [3]float64
		want   string
	}{
		{[3]float64{0.25, 9, 4}, "gl is faster than cpu from about the size of 316x316"},
		{[3]float64{0.5, 0.5, 2}, "gl is faster than cpu from about the size of 316x316"},
		{[3]float64{0.1, 0.9, 0.5}, "gl is already faster than cpu at the size of 10x10"},
		{[3]float64{2, 9, 0.5}, "none; cpu is still faster than gl at the size of 1000x1000"},
	} {
		report := &Report{Backends: []Backend{{Label: "cpu", Backend: "cpu"}, {Label: "gl", Backend: "gl"}}}
		for i, side := range []int{1000, 10, 100} {
			report.Cases = append(report.Cases, Case{Filters: []string{"heat"}, Shape: Shape{side, side, 1, 1}, Results: []Result{
				{Backend: "cpu", Timing: &Timing{Total: Spread{Median: 1}}},
				{Backend: "gl", Timing: &Timing{Total: Spread{Median: test.ratios[i]}}},
			}})
		}
		volume := report.Cases[0]
		volume.Shape.Depth = 50
		report.Cases = append(report.Cases, volume)
		if got := breakEven(report); len(got) != 1 || got[0].sentence("gl") != "heat: "+test.want {
			t.Errorf("%v: got %+v, want %q", test.ratios, got, test.want)
		}
	}
}

func TestCentreKeepsTheMiddleSamples(t *testing.T) {
	image := planar.NewImage(planar.Shape{Width: 9, Height: 7, Depth: 3, Channels: 2})
	for i := range image.Data {
		image.Data[i] = float32(i)
	}
	part := centre(image, 54)
	if part.Size() != [3]int{3, 3, 3} || part.Plane(1)[13] != image.Plane(1)[9*7*3/2] {
		t.Errorf("got %v with %v", part.Shape, part.Data)
	}
}

func TestCopierCopiesEverySample(t *testing.T) {
	src := make([]float32, 200_003)
	for i := range src {
		src[i] = float32(i + 1)
	}
	dst := make([]float32, len(src))
	copier := newCopier(dst, src, 3)
	for _, piece := range copyPieces {
		clear(dst)
		if copier.copy(piece); !slices.Equal(dst, src) {
			t.Errorf("pieces of %d left samples out", piece)
		}
	}
}

func TestSummariseTakesTheMedian(t *testing.T) {
	if odd, even := summarise([]float64{9, 1, 2}), summarise([]float64{9, 1, 2, 4}); odd != (Spread{2, 1, 9}) || even.Median != 3 {
		t.Errorf("got %v and %v", odd, even)
	}
}
