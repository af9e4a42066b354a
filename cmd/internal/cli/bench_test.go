package cli

import (
	"encoding/xml"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/bench"
)

func TestParseSize(t *testing.T) {
	for text, want := range map[string][3]int{"512": {512, 512, 1}, "1920X1080": {1920, 1080, 1}, "4x5x6": {4, 5, 6}, "99x1": {99, 1, 1}} {
		if shape, err := parseSize(text, 1); err != nil || shape.Size() != want {
			t.Errorf("%q: got %v, %v", text, shape, err)
		}
	}
	for _, text := range []string{"", "0x4", "-4x4", "4x", "1x2x3x4", "big", "9999999999x9999999999"} {
		if _, err := parseSize(text, 1); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestThePlotKeepsNamesAsTextAndNamesFailures(t *testing.T) {
	report := &bench.Report{
		Backends: []bench.Backend{{Label: "gl", Device: "pipe <1>", Software: true}},
		Cases: []bench.Case{{
			Image: "a<script>&\x1b[2J\n\xff.png", Shape: bench.Shape{Width: 512, Height: 512, Depth: 1}, CopyRate: 2e9, Error: "stable limit",
			Results: []bench.Result{{Backend: "gl", Error: "device lost"}, {Backend: "gl", Timing: &bench.Timing{Rate: 123e6, Total: bench.Spread{Min: 1, Median: 2, Max: 3}}}},
		}},
	}
	var plot struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(rateChart(report).SVG()), &plot); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`a<script>&\x1b[2J\n\xff.png, 512x512`, "pipe <1> (software rasteriser)", "gl (software)", "device lost", "stable limit", "123"} {
		if text := strings.Join(plot.Texts, "\n"); !strings.Contains(text, want) || strings.Contains(text, "GPU") {
			t.Errorf("want %q and no GPU in\n%s", want, text)
		}
	}
}
