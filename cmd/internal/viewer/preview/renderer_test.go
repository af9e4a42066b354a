package preview

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

func hasSteps(definition *filter.Definition) bool {
	return slices.ContainsFunc(definition.Params, func(p *filter.Param) bool { return p.Name == StepsParam })
}

func TestPreviewEqualsExport(t *testing.T) {
	holed := blocks(picture(200, 150, 1), planar.Float32)
	for i := range holed.Data {
		if x, y := i%200, i/200; x > 70 && x < 95 && y > 50 && y < 80 || i%97 == 0 {
			holed.Data[i] = float32(math.NaN())
		}
	}
	cutOut := blocks(picture(200, 150, 3), planar.Uint8)
	for i := range cutOut.Pixels() {
		cutOut.Alpha = append(cutOut.Alpha, float32(min(max(i%200-80, 0)*20, 255)))
	}
	volume := blocks(planar.Shape{Width: 48, Height: 40, Depth: 36, Channels: 1}, planar.Uint16)
	volume.Spacing = [3]float64{1, 1, 2}
	cases := []struct {
		file   string
		image  *planar.Image
		region Region
	}{
		{"colour.png", blocks(picture(200, 150, 3), planar.Uint8), Region{Box: flat(64, 48, 140, 110, 0), Channels: colour}},
		{"corner.png", blocks(picture(201, 151, 3), planar.Uint16), Region{Box: flat(128, 96, 201, 151, 0), Level: 2, Channels: Channels{1, 1}}},
		{"holed.npy", holed, Region{Box: flat(64, 48, 140, 110, 0), Channels: grey}},
		{"alpha.png", cutOut, Region{Box: flat(64, 48, 140, 110, 0), Channels: colour}},
		{"volume.nii", volume, Region{Box: flat(16, 8, 40, 30, 17), Channels: grey}},
		{"signal.npy", blocks(picture(3000, 1, 1), planar.Float32), Region{Box: flat(1024, 0, 2500, 1, 0), Channels: grey}},
	}
	chains := [][]string{
		{"noise:sigma=5%,seed=3", "perona-malik:steps=4", "shock:steps=2"},
		{"copy", "heat:time=5,solver=fsi"},
		{"gaussian", "heat:steady=2", "despeckle"},
		{"tv:steady=1"},
		{"denoise:quality=best,scales=6/7,levels=50:0.8/200:1.2"},
		{"heat:steps=40,solver=fsi,steady=5"},
	}
	for _, definition := range filter.Unmarked() {
		if chains = append(chains, []string{definition.Name}); hasSteps(definition) {
			// The defaults reach across the whole of a small image.
			chains = append(chains, []string{definition.Name + ":steps=2"})
		}
	}
	if testing.Short() {
		cases = cases[:1]
	}
	for _, c := range cases {
		document := open(t, c.file, c.image)
		// One renderer takes every chain, as it does in the window.
		renderer := &Renderer{Backend: cpu(t), PiecePixels: 900}
		defer renderer.Close()
		for _, filters := range chains {
			t.Run(c.file+"/"+strings.Join(filters, " "), func(t *testing.T) {
				request := Request{Document: document, Chain: parse(t, filters...), Region: c.region}
				if _, refusal := request.Chain.Outline(document.Space); refusal != nil {
					if err := renderer.Render(t.Context(), request, Observer{}); err == nil || err.Error() != refusal.Error() {
						t.Fatalf("got %v, want %v", err, refusal)
					}
					return
				}
				settled, patches := render(t, renderer, request)
				checkPatches(t, document, c.region, patches, exported(t, document, settled))
				checkPatches(t, document, c.region, patches, exported(t, document, request.Chain))
			})
		}
	}
}

func TestEveryStepOfPlayEqualsExport(t *testing.T) {
	document := open(t, "in.png", blocks(picture(240, 200, 3), planar.Uint8))
	region := Region{Box: flat(100, 80, 132, 112, 0), Channels: colour}
	for _, definition := range filter.Unmarked() {
		if !hasSteps(definition) {
			continue
		}
		t.Run(definition.Name, func(t *testing.T) {
			renderer := &Renderer{Backend: cpu(t), PiecePixels: 4096}
			defer renderer.Close()
			for _, step := range []int{0, 1, 2, 5, 24, 3} {
				chain := parse(t, fmt.Sprintf("%s:steps=%d", definition.Name, step))
				_, patches := render(t, renderer, Request{Document: document, Chain: chain, Region: region, Playing: true})
				checkPatches(t, document, region, patches, exported(t, document, chain))
			}
		})
	}
}

func TestOnlyWhatIsNeededIsComputed(t *testing.T) {
	document := open(t, "in.npy", blocks(picture(1500, 1000, 1), planar.Uint8))
	backend := &metered{Backend: cpu(t)}
	renderer := &Renderer{Backend: backend}
	work := func(filter string, box planar.Box, playing bool) int {
		backend.pixelSteps = 0
		render(t, renderer, Request{Document: document, Chain: parse(t, filter), Region: Region{Box: box, Channels: grey}, Playing: playing})
		return backend.pixelSteps
	}
	box := flat(600, 400, 700, 500, 0)
	if got, want := work("heat:steps=10", box, false), 120*120*10; got != want {
		t.Errorf("a region with its halo took %d pixel-steps, want %d", got, want)
	}
	if got := work("heat:steps=10", flat(620, 420, 680, 480, 0), false); got != 0 {
		t.Errorf("zooming in took %d pixel-steps", got)
	}
	first := work("heat:steps=11", box, true)
	if got := work("heat:steps=12", box, true); got != first/11 {
		t.Errorf("the next step of play took %d pixel-steps, and the first 11 took %d", got, first)
	}
	first = work("tv:steps=20", box, true)
	if got := work("tv:steps=21", box, true); got > first/20 {
		t.Errorf("the next step of a filter with more state took %d pixel-steps, and the first 20 took %d", got, first)
	}
	if renderer.Close(); backend.open != 0 {
		t.Errorf("%d sessions are left open", backend.open)
	}
}

func TestSmallDevicesGiveTheSameResult(t *testing.T) {
	document := open(t, "in.npy", blocks(picture(900, 300, 1), planar.Uint8))
	region := Region{Box: flat(0, 0, 900, 300, 0), Level: 1, Channels: grey}
	for name, c := range map[string]struct {
		backend engine.Backend
		filter  string
	}{
		"pieces":                      {devices.Limit(cpu(t), 100*100), "perona-malik:steps=5"},
		"a halo wider than any piece": {devices.Limit(cpu(t), 100*100), "perona-malik:steps=40"},
		"out of memory":               {&metered{Backend: cpu(t), room: 150_000}, "perona-malik:steps=5"},
	} {
		t.Run(name, func(t *testing.T) {
			renderer := &Renderer{Backend: c.backend}
			defer renderer.Close()
			chain := parse(t, c.filter)
			_, patches := render(t, renderer, Request{Document: document, Chain: chain, Region: region})
			checkPatches(t, document, region, patches, exported(t, document, chain))
		})
	}
}

func TestTheMiddleComesFirst(t *testing.T) {
	pieces := divide(Region{Box: flat(0, 0, 300, 300, 0)}, 100)
	if len(pieces) != 9 || pieces[0].Box != flat(100, 100, 200, 200, 0) {
		t.Errorf("got %v", pieces)
	}
}

func TestACancelledRunLeavesNothingBehind(t *testing.T) {
	document := open(t, "in.npy", blocks(picture(200, 150, 1), planar.Uint8))
	renderer := &Renderer{Backend: cpu(t)}
	defer renderer.Close()
	request := Request{Document: document, Chain: parse(t, "heat:steps=1000000000"), Region: Region{Box: document.Grid.Bounds(), Channels: grey}}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := renderer.Render(ctx, request, Observer{Settled: func(filter.Chain) {}, Progress: func(float64) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	request.Chain = parse(t, "heat:steps=3")
	_, patches := render(t, renderer, request)
	checkPatches(t, document, request.Region, patches, exported(t, document, request.Chain))
}

func TestSteadyReportsTheStepsThatItTook(t *testing.T) {
	document := open(t, "in.npy", blocks(picture(60, 50, 1), planar.Uint8))
	renderer := &Renderer{Backend: cpu(t)}
	defer renderer.Close()
	settled, _ := render(t, renderer, Request{Document: document, Chain: parse(t, "heat:steady=200"), Region: Region{Box: document.Grid.Bounds(), Channels: grey}})
	if !strings.Contains(settled.String(), "steps=16,") {
		t.Errorf("got %v", settled)
	}
}
