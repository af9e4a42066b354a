package filter_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func TestParsingGivesOneSpelling(t *testing.T) {
	for text, want := range map[string]string{
		"heat":                                  "heat",
		"heat:":                                 "heat",
		"Heat : TAU = 0.10 , steps=1e2,":        "heat:steps=100,tau=0.1",
		"perona-malik:stencil=Neighbor":         "perona-malik:stencil=neighbor",
		"perona-malik:steps=3,lambda=4%":        "perona-malik:lambda=4%,steps=3",
		"noise:seed=4294967295,sigma=0.0000001": "noise:sigma=1e-07,seed=4294967295",
	} {
		if filter, err := filter.Parse(text); err != nil || filter.String() != want {
			t.Errorf("%q gave %v, %v; want %s", text, filter, err, want)
		}
	}
}

func TestNoFilterMeansDenoise(t *testing.T) {
	if chain, err := filter.ParseChain(); err != nil || chain.String() != "-f denoise" {
		t.Fatalf("got %v, %v", chain, err)
	}
}

func checkRefusal(t *testing.T, text string, err error, want string) {
	t.Helper()
	if !errors.Is(err, filter.ErrInvalid) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
		t.Errorf("%q gave %v; want one line with %q", text, err, want)
	}
}

func TestParsingNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		"denoise:scales=1//2":             "lists joined by +",
		"denoise:scales=1/2/3/4/5/6":      "up to 5 entries",
		"denoise:scales=1,levels=5:1/5:2": "with x rising",
		"denoise:scales=1,levels=5":       "knots x:y",
		"denoise:kind=photon,noise=3":     "give kind or noise, not both",
		"":                                "choose from denoise, sharpen,",
		"perona-malick":                   "did you mean perona-malik?",
		"edge":                            "did you mean edge-enhancing?",
		"two\nlines":                      `unknown filter "two\nlines"`,
		"shock:step=3":                    `shock: unknown parameter "step"; did you mean steps?`,
		"despeckle:radius=3":              "choose from k",
		"copy:steps=1":                    "takes none",
		"heat:tau=0,1":                    `tau cannot be "0"`,
		"gaussian:sigma=1,5":              "write fractions with a point",
		"heat:steps=1,STEPS=2":            "steps is given twice",
		"heat:steps=1,time=2":             "give steps or time, not both",
		"heat:time=2,steps=1":             "give time or steps, not both",
		"noise:snr=3,sigma=1":             "not both",
		"heat:steps=2.5":                  "a whole number from 0 to 1000000000",
		"heat:steps=-1":                   "a whole number from 0",
		"heat:tau=4%":                     "a number above 0",
		"heat:tau=nan":                    "a number above 0",
		"heat:time=inf":                   "a number from 0",
		"heat:solver=fed":                 "solver",
		"perona-malik:lambda=":            "such as 4%",
		"perona-malik:stencil=neighbur":   "did you mean neighbor?",
		"coherence-enhancing:alpha=2":     "up to 1",
	} {
		_, err := filter.Parse(text)
		checkRefusal(t, text, err, want)
	}
}

func TestDeclarationsAreWhole(t *testing.T) {
	for _, definition := range filter.Definitions() {
		var names []string
		for _, param := range definition.Params {
			name := definition.Name + ":" + param.Name
			if slices.Contains(names, param.Name) || param.Doc == "" || (param.Default == "") == (param.Otherwise == "") {
				t.Errorf("%s is declared twice, or lacks its Doc, or has not exactly one of Default and Otherwise", name)
			}
			names = append(names, param.Name)
			if _, err := filter.Parse(name + "=" + param.Default); param.Default != "" && err != nil {
				t.Error(err)
			}
		}
	}
}
