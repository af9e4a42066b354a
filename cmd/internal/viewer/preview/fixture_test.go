package preview

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/simd"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func cpu(t *testing.T) engine.Backend {
	backend := simd.New(simd.Options{})
	t.Cleanup(func() { backend.Close() })
	return backend
}

// blocks is a noisy pattern from about 40 to 200, whose noise grows along x, so that no part's estimates are the whole's.
func blocks(shape planar.Shape, sampleType planar.SampleType) *planar.Image {
	image, random := planar.NewImage(shape), rand.New(rand.NewPCG(1, 2))
	image.Type = sampleType
	for i := range image.Data {
		x, y := i%shape.Width, i/shape.Width
		image.Data[i] = float32(70 + 100*((x/13+y/9)%2) + random.IntN(4+30*x/shape.Width))
	}
	return image
}

func write(t *testing.T, path string, image *planar.Image) {
	t.Helper()
	format, err := imageio.FormatByPath(path)
	must(t, err)
	page := codec.Page{Shape: image.Shape, Type: image.Type, HasAlpha: image.Alpha != nil, Spacing: image.Spacing}
	plan, err := imageio.NewConversion(&codec.Header{Pages: []codec.Page{page}}, format, nil)
	must(t, err)
	file, err := os.Create(path)
	must(t, err)
	defer file.Close()
	writer, err := plan.Create(file, codec.WriteOptions{})
	must(t, err)
	must(t, writer.WritePage(0, image))
	must(t, writer.Finish())
}

func open(t *testing.T, name string, image *planar.Image) *Document {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	write(t, path, image)
	document, err := Open(Source{Path: path}, 0)
	must(t, err)
	return document
}

func parse(t *testing.T, filters ...string) filter.Chain {
	t.Helper()
	chain, err := filter.ParseChain(filters...)
	must(t, err)
	return chain
}

func render(t *testing.T, r *Renderer, request Request) (settled filter.Chain, patches []*Patch) {
	t.Helper()
	must(t, r.Render(t.Context(), request, Observer{
		Settled:  func(chain filter.Chain) { settled = chain },
		Patch:    func(patch *Patch) { patches = append(patches, patch) },
		Progress: func(float64) {},
	}))
	return settled, patches
}

// exported saves a chain's unrounded result, and reads it back.
func exported(t *testing.T, document *Document, chain filter.Chain) *Document {
	t.Helper()
	unrounded := planar.Float32
	output := Output{Path: filepath.Join(t.TempDir(), "out.npy"), Type: &unrounded}
	path, _, err := Export{Output: output, Document: document, Chain: chain}.Save(t.Context(), cpu(t), nil)
	must(t, err)
	source := Source{Path: path}
	if document.Grid.Axes == 3 {
		source.Axes = "zyx"
	}
	saved, err := Open(source, 0)
	must(t, err)
	return saved
}

// checkPatches demands that the patches cover the region, and equal the saved file bit for bit wherever the input is not missing.
func checkPatches(t *testing.T, document *Document, region Region, patches []*Patch, saved *Document) {
	t.Helper()
	covered := 0
	for _, patch := range patches {
		input, err := document.Input(t.Context(), patch.Region)
		must(t, err)
		want := reduce(t.Context(), saved.original, saved.Grid.Bounds(), patch.Region)
		for c, plane := range patch.Planes {
			for i, got := range plane {
				shown := !input.Masked() || input.Planes[region.Channels.Count+c][i] == 1 && input.Planes[2*region.Channels.Count][i] > 0
				if shown && math.Float32bits(got) != math.Float32bits(want.Planes[c][i]) {
					t.Fatalf("patch %v, channel %d, texel %d: the preview has %v and the file %v", patch.Box, c, i, got, want.Planes[c][i])
				}
			}
		}
		covered += patch.Box.Pixels()
	}
	if covered != region.Box.Pixels() {
		t.Fatalf("the patches cover %d pixels of %d", covered, region.Box.Pixels())
	}
}

// metered counts a backend's work, and can have too little room for it.
type metered struct {
	engine.Backend
	pixelSteps, open int
	// room, unless it is zero, is the most pixels that a session can have.
	room int
}

func (m *metered) Open(grid planar.Grid) (engine.Session, error) {
	if m.room > 0 && grid.Pixels() > m.room {
		return nil, engine.ErrDeviceMemory
	}
	session, err := m.Backend.Open(grid)
	m.open++
	return &meteredSession{session, m, grid.Pixels()}, err
}

type meteredSession struct {
	engine.Session
	meter  *metered
	pixels int
}

func (s *meteredSession) Run(ctx context.Context, spans []filter.Span, advance func(int)) error {
	s.meter.pixelSteps += s.pixels * filter.CountSteps(spans)
	return s.Session.Run(ctx, spans, advance)
}

func (s *meteredSession) Close() {
	s.meter.open--
	s.Session.Close()
}

func flat(x0, y0, x1, y1, slice int) planar.Box {
	return planar.Box{Min: [3]int{x0, y0, slice}, Max: [3]int{x1, y1, slice + 1}}
}

func picture(width, height, channels int) planar.Shape {
	return planar.Shape{Width: width, Height: height, Depth: 1, Channels: channels}
}

var grey, colour = Channels{Count: 1}, Channels{Count: 3}
