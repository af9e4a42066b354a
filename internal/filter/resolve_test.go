package filter_test

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
)

func space(axes, channels int) filter.Space {
	return filter.Space{Axes: axes, Spacing: [3]float64{1, 1, 1}, Channels: channels}
}

func picture(width, height, channels int) planar.Shape {
	return planar.Shape{Width: width, Height: height, Depth: 1, Channels: channels}
}

func parse(t *testing.T, texts ...string) filter.Chain {
	t.Helper()
	chain, err := filter.ParseChain(texts...)
	if err != nil {
		t.Fatal(err)
	}
	return chain
}

func applied(t *testing.T, src *planar.Image, texts ...string) (*planar.Image, filter.Result) {
	t.Helper()
	dst := *src
	dst.Data = make([]float32, len(src.Data))
	result, err := run.Apply(t.Context(), cpuref.Backend{}, &dst, src, parse(t, texts...), run.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return &dst, result.Result
}

// settled returns a number of the last filter of a run.
func settled(t *testing.T, result filter.Result, name string) float64 {
	t.Helper()
	filter := result.Filters[len(result.Filters)-1].Filter
	for _, param := range filter.Params {
		if text, set := filter.Value(param); set && param.Name == name {
			if number, err := strconv.ParseFloat(text, 64); err == nil {
				return number
			}
		}
	}
	t.Fatalf("%v has no number %s", filter, name)
	return 0
}

func TestStepsAndTau(t *testing.T) {
	uneven := filter.Space{Axes: 2, Spacing: [3]float64{0.5, 2, 1}, Channels: 1}
	for _, c := range []struct {
		text  string
		space filter.Space
		want  string
		steps int
	}{
		{"heat", space(1, 1), "steps=10,tau=0.4,", 10},
		{"heat", space(3, 1), "tau=0.1333333,", 10},
		{"heat:tau=0.1666667", space(3, 1), "tau=0.1666667,", 10},
		{"heat:tau=9,unsafe=true", space(2, 1), "tau=9,", 10},
		{"heat:time=1", space(2, 1), "steps=5,tau=0.2,", 5},
		{"heat:time=0.3,tau=0.1", space(2, 1), "steps=3,tau=0.1,", 3},
		{"heat:time=0.5", space(2, 1), "steps=3,tau=0.1666667,", 3},
		{"heat:time=0", space(2, 1), "steps=0,", 0},
		{"heat:steady=1", space(2, 1), "steps=100000,", 100000},
		{"fourth-order", space(2, 1), "tau=0.025,", 40},
		{"shock", space(1, 1), "tau=0.25,", 10},
		{"shock", uneven, "tau=0.125,", 10},
		{"edge-enhancing", uneven, "tau=0.1,", 10},
		// The solver's counts include the two steps that make and drop its second plane.
		{"heat:time=200,solver=fsi", space(2, 1), "steps=1000,tau=0.2,unsafe=false,solver=fsi,cycles=6", 6*22 + 2},
		{"heat:steps=3,solver=fsi,cycles=50", space(2, 1), "cycles=50", 3*2 + 2},
		{"heat:steps=0,solver=fsi", space(2, 1), "steps=0,", 0},
	} {
		outline, err := parse(t, c.text).Outline(c.space)
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
		} else if got, steps := outline.Filters[0].Filter.String(), filter.CountSteps(outline.Spans()); !strings.Contains(got, c.want) || steps != c.steps {
			t.Errorf("%s gave %s and %d steps; want %s and %d", c.text, got, steps, c.want, c.steps)
		}
	}
}

func TestRefusalsThatDependOnTheImage(t *testing.T) {
	for _, c := range []struct {
		text  string
		space filter.Space
		want  string
	}{
		{"heat:tau=0.26", space(2, 1), "limit of 0.25 for this 2-D image"},
		{"perona-malik:tau=0.17,solver=fsi", space(3, 1), "limit of 0.1666667"},
		{"fourth-order:tau=0.25", space(2, 1), "limit of 0.03125"},
		{"coherence-enhancing:tau=0.6", space(2, 1), "limit of 0.5"},
		{"denoise:colour=true", space(2, 2), "needs three channels"},
		{"denoise:scales=1+2", space(2, 4), "scales has 2 lists, and the image has 4 channels"},
		{"denoise:scales=1+2,levels=0:1+0:2", space(2, 3), "levels has 2 curves"},
		{"denoise:detail=1", space(2, 1), "give scales too"},
		{"denoise:tau=0.4", space(3, 1), "limit of 0.1666667"},
		{"heat:time=1e30", space(2, 1), "needs more than 1000000000 steps"},
		{"heat:cycles=3", space(2, 1), "cycles needs solver=fsi"},
		{"gaussian:sigma=501", space(1, 1), "the limit is 500"},
		{"sharpen:blur=1e30", space(2, 1), "blur=1e+30 spans"},
		{"edge-enhancing", space(1, 1), "needs two or three axes"},
		{"inpaint", space(2, 1), "nothing marks the samples to fill"},
		{"coherence-shock", space(3, 1), "the input is a volume"},
		{"denoise:scheme=anisotropic", space(3, 1), "scheme=anisotropic is 2-D"},
		{"coherence-shock", space(1, 1), "1-D signal"},
		{"curvature", space(1, 1), "2-D or 3-D"},
	} {
		_, err := parse(t, c.text).Outline(c.space)
		checkRefusal(t, c.text, err, c.want)
	}
}

func TestSteadyStopsEarly(t *testing.T) {
	src := conformance.Pattern(picture(12, 9, 1), 1)
	for _, name := range []string{"heat", "tv"} {
		got, result := applied(t, src, name+":steady=0.05")
		if result.Steps%16 != 0 || result.Steps == 0 || result.Steps > 500 {
			t.Fatalf("%s took %d steps", name, result.Steps)
		}
		want, _ := applied(t, src, name+":steps="+strconv.Itoa(result.Steps))
		conformance.Compare(t, got, 0, want)
	}
}

func TestPercentagesAreOfTheRange(t *testing.T) {
	src := &planar.Image{Shape: picture(3, 1, 1), Data: []float32{10, 60, 20}}
	for sampleType, want := range map[planar.SampleType]float64{planar.Uint8: 25.5, planar.Uint16: 5, planar.Float32: 5} {
		src.Type = sampleType
		if _, result := applied(t, src, "heat", "tv:weight=10%"); settled(t, result, "weight") != want {
			t.Errorf("%v gave %v, want a weight of %v", sampleType, result.Chain(), want)
		}
	}
}

func TestEveryFilterRepeatsFromItsReportAndMatchesItsOutline(t *testing.T) {
	src := conformance.Pattern(picture(16, 12, 3), 1)
	src.Spacing = [3]float64{0.7, 0.9}
	for _, definition := range filter.Definitions() {
		want, result := applied(t, src, definition.Name)
		got, again := applied(t, src, result.Chain().Strings()...)
		conformance.Compare(t, got, 0, want)
		if again.Chain().String() != result.Chain().String() {
			t.Errorf("%v became %v", result.Chain(), again.Chain())
		}
		outline, err := run.OutlineFor(parse(t, definition.Name), filter.SpaceOf(src))
		if err != nil {
			t.Fatal(err)
		}
		planned, taken := filter.CountSteps(outline.Spans()), filter.CountSteps(filter.Spans(result.Filters))
		if math.Abs(float64(planned-taken)) > float64(planned)/2 {
			t.Errorf("%s planned %d steps and took %d", definition.Name, planned, taken)
		}
	}
}

func TestExtremeSettingsStayFinite(t *testing.T) {
	src := conformance.Pattern(picture(9, 8, 1), 1)
	for _, text := range []string{
		"denoise:noise=1e-30,steps=200", "denoise:noise=1e37,strength=100", "sharpen:blur=1e-300", "sharpen:noise=1e37", "sharpen:steps=500",
		"sharpen:blur=0.5,steps=500,noise=100", "edge-enhancing:lambda=1e-30", "coherence-enhancing:lambda=1e37", "tv:weight=0", "tv:weight=1e-36",
		"tv:weight=1e37", "denoise:scales=1e-30/1e-30/1e-30/0,steps=200", "denoise:scales=1e37/0/1e37,strength=100", "denoise:strength=1e-30",
		"denoise:kind=speckle,scales=1e-20,levels=0:0.001/1e-30:1000", "denoise:kind=photon,scales=9,levels=-3e38:1000/3e38:0.001",
		"denoise:quality=best,scales=1e-30/1e-30/1e-30/0", "denoise:quality=best,scales=1e37/0/1e37,strength=100", "denoise:quality=best,scales=9,strength=1e-30",
	} {
		got, _ := applied(t, src, text)
		for _, u := range got.Data {
			if u < 0 || u > 255 {
				t.Fatalf("%s gave %v", text, u)
			}
		}
	}
}
