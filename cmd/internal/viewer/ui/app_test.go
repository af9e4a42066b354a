package ui

import (
	"bytes"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pdefilter/pdefilter/cmd/internal/plot"
	"github.com/pdefilter/pdefilter/cmd/internal/viewer/preview"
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

// writePages makes a TIFF file whose samples count upwards, with a ripple.
func writePages(t *testing.T, pages ...codec.Page) string {
	path := filepath.Join(t.TempDir(), "in.tif")
	format, err := imageio.FormatByPath(path)
	must(t, err)
	plan, err := imageio.NewConversion(&codec.Header{Pages: pages}, format, nil)
	must(t, err)
	file, err := os.Create(path)
	must(t, err)
	defer file.Close()
	writer, err := plan.Create(file, codec.WriteOptions{})
	must(t, err)
	for p, page := range pages {
		samples := planar.NewImage(page.Shape)
		for i := range samples.Data {
			samples.Data[i] = float32(1000*p + i + i*i%7*20)
		}
		must(t, writer.WritePage(p, samples))
	}
	must(t, writer.Finish())
	return path
}

func page(width, height, depth, channels int) codec.Page {
	return codec.Page{Shape: planar.Shape{Width: width, Height: height, Depth: depth, Channels: channels}}
}

// driver stands in for the window.
type driver struct {
	*App
	t              *testing.T
	size           image.Point
	woken          chan struct{}
	stdout, stderr bytes.Buffer
	scene          *Scene
	gone           map[*preview.Patch]bool
}

func start(t *testing.T, path string, filters ...string) *driver {
	return startOn(t, func(cpu engine.Backend) engine.Backend { return cpu }, path, filters...)
}

func startOn(t *testing.T, device func(cpu engine.Backend) engine.Backend, path string, filters ...string) *driver {
	document, err := preview.Open(preview.Source{Path: path}, 0)
	must(t, err)
	chain, err := filter.ParseChain(filters...)
	must(t, err)
	backend := simd.New(simd.Options{})
	d := &driver{t: t, size: image.Pt(MinWidth, 1000), woken: make(chan struct{}, 1), gone: map[*preview.Patch]bool{}}
	d.App = New(t.Context(), document, Options{
		Chain: chain, Renderer: &preview.Renderer{Backend: device(backend)}, Spare: &preview.Renderer{Backend: backend},
		Stdout: &d.stdout, Stderr: &d.stderr, Copy: func(string) {},
		Wake: func() {
			select {
			case d.woken <- struct{}{}:
			default:
			}
		},
	})
	t.Cleanup(func() {
		d.Close()
		backend.Close()
	})
	d.settle()
	return d
}

func (d *driver) frame() {
	d.scene = d.Frame(d.size, 1)
	for _, patch := range d.scene.Retired {
		d.gone[patch] = true
	}
	for _, layer := range d.scene.Layers {
		if d.gone[layer.Picture] || d.gone[layer.Input] {
			d.t.Fatal("a retired patch is drawn")
		}
	}
}

func (d *driver) until(holds func() bool) {
	d.t.Helper()
	deadline := time.After(2 * time.Minute)
	for d.frame(); !holds(); d.frame() {
		select {
		case <-d.woken:
		case <-time.After(d.scene.Wait):
		case <-deadline:
			d.t.Fatalf("stuck at %q", d.scene.Title)
		}
	}
}

func (d *driver) settle() {
	d.t.Helper()
	d.until(func() bool { return !d.busy() })
}

func (d *driver) keys(text string) {
	for _, character := range text {
		d.Type(Key(character))
	}
}

// clickAt clicks at a share of a control's width.
func (d *driver) clickAt(id string, share float64) {
	d.t.Helper()
	d.frame()
	area := d.Locate(id)
	if area.Empty() {
		d.t.Fatalf("there is no control %q", id)
	}
	d.Move(Point{float64(area.Min.X) + share*float64(area.Dx()-1), float64(area.Min.Y+area.Max.Y) / 2})
	d.Press()
	d.Release()
}

func TestEveryParameterOfEveryFilterHasAControl(t *testing.T) {
	d := start(t, writePages(t, page(24, 20, 1, 1)), "heat")
	d.clickAt("more", 0.5)
	for _, definition := range filter.Unmarked() {
		d.clickAt("filter 1", 0.5)
		d.clickAt("item "+definition.Name, 0.5)
		for _, param := range definition.Params {
			check := func(want string) {
				t.Helper()
				if got, _ := d.filter().Value(param); got != want {
					t.Errorf("%s: %s is %q, want %q; the notice is %q", definition.Name, param.Name, got, want, d.notice)
				}
			}
			switch {
			case param.Kind == filter.Choice:
				last := param.Choices[len(param.Choices)-1]
				d.clickAt("value "+param.Name, 0.5)
				d.clickAt("item "+last, 0.5)
				check(last)
			case hasSlider(param):
				for _, share := range []float64{0, 1} {
					d.clickAt("slider "+param.Name, share)
					text, given := d.filter().Value(param)
					d.settle()
					if position := d.slide(param).position(text); !given || math.Abs(position-share) > 0.04 || d.failure != nil {
						t.Errorf("%s: the slider of %s at %v gives %q: %v", definition.Name, param.Name, share, text, d.failure)
					}
				}
			default:
				typed := brief(min(max(param.Min, 1), param.Max), 6)
				if param.Kind == filter.Curves {
					typed = "0:" + typed
				}
				d.clickAt("value "+param.Name, 0.5)
				d.keys(typed)
				d.Type(Enter)
				check(typed)
			}
			d.Restore()
			if param.Kind == filter.Choice {
				d.clickAt("defaults", 0.5)
			}
			check("")
		}
	}
}

func TestKeysThatOutrunTheFilterAllCount(t *testing.T) {
	d := start(t, writePages(t, page(24, 20, 1, 1)), "heat:time=1")
	d.keys("][")
	for range 3 {
		d.Type(Right)
	}
	d.keys("c")
	d.until(func() bool { return d.stdout.Len() > 0 })
	if command := d.stdout.String(); !strings.Contains(command, "heat:steps=13,") {
		t.Errorf("got %s", command)
	}
}

func TestABadValueIsExplainedAndSavesNothing(t *testing.T) {
	path := writePages(t, page(24, 20, 1, 1))
	d := start(t, path, "heat:tau=0.1")
	enter := func(text string) {
		d.clickAt("value tau", 0.5)
		d.keys(text)
		d.Type(Enter)
		d.settle()
	}
	if enter("soon"); !strings.Contains(d.notice, `tau cannot be "soon"`) || d.chain.String() != "-f heat:tau=0.1" {
		t.Errorf("the notice is %q, and the chain %v", d.notice, d.chain)
	}
	enter("9")
	d.keys("sc")
	d.settle()
	files, _ := os.ReadDir(filepath.Dir(path))
	if !strings.Contains(d.notice, "stable limit") || len(d.results) > 0 || d.stdout.Len() > 0 || len(files) > 1 {
		t.Errorf("the notice is %q, with %d results, %d files and the command %q", d.notice, len(d.results), len(files), &d.stdout)
	}
}

func TestQuittingWaitsForTheSave(t *testing.T) {
	path := writePages(t, page(24, 20, 1, 1))
	d := start(t, path, "heat")
	d.keys("]sq")
	d.until(d.Done)
	_, err := os.Stat(strings.TrimSuffix(path, ".tif") + "-filtered.tif")
	must(t, err)
}

type lostDevice struct{ engine.Backend }

func (lostDevice) Open(planar.Grid) (engine.Session, error) { return nil, engine.ErrDeviceLost }

func TestTheCPUTakesOverFromALostDevice(t *testing.T) {
	d := startOn(t, func(cpu engine.Backend) engine.Backend { return lostDevice{cpu} }, writePages(t, page(24, 20, 1, 1)), "heat")
	if d.failure != nil || len(d.results) != 1 || d.options.Fallback != engine.ErrDeviceLost.Error() {
		t.Errorf("%d results, the failure %v and the note %q", len(d.results), d.failure, d.options.Fallback)
	}
}

func TestChainsGrowAndShrink(t *testing.T) {
	d := start(t, writePages(t, page(24, 20, 1, 1)), "heat")
	d.clickAt("add", 0.5)
	d.clickAt("item shock", 0.5)
	d.keys("r")
	d.clickAt("filter 1", 0.5)
	d.Type(Left)
	if d.settle(); d.chain.String() != "-f heat:steps=9 -f shock:steps=0" {
		t.Errorf("got %v", d.chain)
	}
	d.clickAt("remove filter 1", 0.5)
	if d.settle(); d.scene.Title != "in.tif - shock, step 0 - pdefilter-view" {
		t.Errorf("got %q", d.scene.Title)
	}
}

func TestPlayEndsAtASteadyState(t *testing.T) {
	d := start(t, writePages(t, page(24, 20, 1, 1)), "heat:steady=500,steps=12")
	d.keys(" ")
	d.until(func() bool { return !d.playing && !d.busy() })
	if step, _ := d.step(); step != 16 {
		t.Errorf("play ended at step %d", step)
	}
}

func TestEveryShapeIsShownInEveryModeAndWindow(t *testing.T) {
	shapes := []codec.Page{page(1, 1, 1, 1), page(1, 40, 1, 1), page(5000, 1, 1, 3), page(3000, 2, 1, 2), page(9, 8, 7, 5)}
	d := start(t, writePages(t, shapes...), "heat")
	for p := range shapes {
		for _, d.size = range []image.Point{{1, 1}, {330, 60}, {MinWidth, MinHeight}} {
			for _, key := range "v+v1vnav-0" {
				d.Type(Key(key))
				d.settle()
			}
		}
		isCurve := d.document.Grid.Axes == 1
		if d.document.Page != p || d.failure != nil || len(d.results) == 0 || isCurve != (d.scene.Layers == nil) {
			t.Errorf("page %d: page %d is shown, in %d layers: %v", p, d.document.Page, len(d.scene.Layers), d.failure)
		}
		d.Type(PageDown)
		d.settle()
	}
}

func TestPicturesStandUpright(t *testing.T) {
	// EXIF says where the stored first row and first column belong. These are the
	// corners, from 0 to 1 across and down, of the first and the last sample of the first row.
	corners := [...][2]image.Point{
		1: {{0, 0}, {1, 0}}, 2: {{1, 0}, {0, 0}}, 3: {{1, 1}, {0, 1}}, 4: {{0, 1}, {1, 1}},
		5: {{0, 0}, {0, 1}}, 6: {{1, 0}, {1, 1}}, 7: {{1, 1}, {1, 0}}, 8: {{0, 1}, {0, 0}},
	}
	for orientation := 1; orientation < len(corners); orientation++ {
		stored := page(30, 20, 1, 1)
		stored.Meta.Orientation = orientation
		d := start(t, writePages(t, stored), "copy")
		for i, x := range []int{0, 29} {
			at := d.view.onScreen(planar.Box{Min: [3]int{x, 0, 0}, Max: [3]int{x + 1, 1, 1}}).Min
			if got := image.Pt(2*at.X/d.view.canvas.Dx(), 2*at.Y/d.view.canvas.Dy()); got != corners[orientation][i] {
				t.Errorf("orientation %d puts sample %d in corner %v", orientation, x, got)
			}
		}
	}
}

func TestZoomKeepsTheSampleUnderThePointer(t *testing.T) {
	d := start(t, writePages(t, page(60, 120, 1, 1)), "copy")
	d.Move(Point{300, 400})
	d.Scroll(2)
	before := d.describeSample()
	if d.Scroll(5); before == "" || d.describeSample() != before {
		t.Errorf("%q became %q", before, d.describeSample())
	}
}

func TestRandomInputEndsInAWholePicture(t *testing.T) {
	d := start(t, writePages(t, page(90, 70, 1, 3), page(2000, 1, 1, 1), page(12, 10, 8, 2)), "heat", "shock")
	d.size = image.Pt(MinWidth, 600)
	random := rand.New(rand.NewPCG(1, 2))
	keys := []Key{' ', 'r', '[', ']', 'v', 'b', '+', '-', '0', '1', 'n', 'a', 'c', 'h', '3', Left, Right, Up, Down, PageUp, PageDown, Enter, Escape, Backspace}
	for range 1000 {
		if c := d.declared[random.IntN(len(d.declared))]; random.IntN(2) == 0 && c.id != "save" && c.id != "add" {
			d.Move(Point{c.area.x + random.Float64()*c.area.w, c.area.y + random.Float64()*c.area.h})
		}
		[...]func(){
			d.Press, d.Release, d.Restore, d.frame,
			func() { d.Scroll(float64(random.IntN(9) - 4)) },
			func() { d.Type(keys[random.IntN(len(keys))]) },
		}[random.IntN(6)]()
	}
	d.chain, d.selected = d.options.Chain, 0
	d.playing = false
	d.settle()
	for _, result := range d.results {
		if result.subject != d.subject() {
			t.Errorf("a patch of %s is left", result.chain)
		}
	}
	if d.failure != nil || len(d.results) == 0 {
		t.Errorf("%d results: %v", len(d.results), d.failure)
	}
}

func TestTicksAreRound(t *testing.T) {
	if got, want := plot.RoundValues(-0.3, 1.1, 3, 0), []float64{0, 0.5, 1}; !slices.Equal(got, want) || math.Signbit(got[0]) {
		t.Errorf("got %v, want %v", got, want)
	}
}
