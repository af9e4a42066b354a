package plot

import (
	"image"
	"image/color"
	"math"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/internal/planar"
)

func TestTicksAreRound(t *testing.T) {
	for _, test := range []struct {
		axis axis
		want []string
	}{
		{axis{lo: -0.05, hi: 0.35}, []string{"0", "0.1", "0.2", "0.3"}},
		{axis{lo: 995, hi: 1012}, []string{"995", "1000", "1005", "1010"}},
		{axis{lo: -5.2, hi: -2.9, log: true}, []string{"1e-05", "0.0001", "0.001"}},
	} {
		var got []string
		for _, tick := range test.axis.ticks(5) {
			got = append(got, tick.label)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%+v has ticks %v", test.axis, got)
		}
	}
}

// inked returns the box around the pixels that are much bluer than red, as the first curve is.
func inked(picture *image.RGBA) (box image.Rectangle) {
	for y := range picture.Rect.Dy() {
		for x := range picture.Rect.Dx() {
			if c := picture.RGBAAt(x, y); int(c.B)-int(c.R) > 64 {
				box = box.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return box
}

func TestCurvesAreDrawnWhateverTheirValues(t *testing.T) {
	spike := make([]float64, 200_000)
	spike[77_777] = 1
	for name, test := range map[string]struct {
		y          []float64
		wide, tall bool
	}{
		"one spike in a long signal": {spike, true, true},
		"level but for rounding":     {[]float64{100, 100.00001, 100}, true, false},
		"with gaps":                  {[]float64{-3e38, math.NaN(), math.Inf(1), 3e38}, true, true},
		"one point":                  {[]float64{0}, false, false},
	} {
		box := inked(Chart{Curves: []Curve{{Y: test.y}}}.Draw(400, 300))
		if box.Empty() || box.Dx() > 300 != test.wide || box.Dy() > 200 != test.tall {
			t.Errorf("%s: the curve covers %v", name, box)
		}
	}
	if box := inked(Chart{LogY: true, Curves: []Curve{{Y: []float64{0, -1}}, {}}}.Draw(400, 300)); !box.Empty() {
		t.Errorf("values that a log axis lacks cover %v", box)
	}
}

func TestCompareShowsBeforeAfterAndDifference(t *testing.T) {
	shape := planar.Shape{Width: 2, Height: 2, Depth: 1, Channels: 1}
	before := &planar.Image{Shape: shape, Type: planar.Uint8, Data: []float32{10, 20, 30, float32(math.NaN())}}
	after := &planar.Image{Shape: shape, Type: planar.Uint8, Data: []float32{15, 15, 30, float32(math.NaN())}}
	sheet := Compare(NewExcerpt(before), NewExcerpt(after))
	for panel, levels := range [][3]uint8{{10, 20, 30}, {15, 15, 30}, {255, 0, 128}} {
		for i := range 4 {
			want := missingColor
			if i < 3 {
				want = color.RGBA{levels[i], levels[i], levels[i], 255}
			}
			if got := sheet.RGBAAt(gap+panel*(smallestSide+gap)+i%2*smallestSide/2, gap+lineHeight+i/2*smallestSide/2); got != want {
				t.Errorf("pixel %d of panel %d is %v, want %v", i, panel, got, want)
			}
		}
	}
}

func TestAnExcerptStandsUpright(t *testing.T) {
	stored := &planar.Image{Shape: planar.Shape{Width: 3, Height: 2, Depth: 1, Channels: 1}, Data: []float32{1, 2, 3, 4, 5, 6}}
	const turnClockwise = 6
	if got := NewExcerpt(stored).Upright(turnClockwise).image; got.Width != 2 || !slices.Equal(got.Data, []float32{4, 1, 5, 2, 6, 3}) {
		t.Errorf("got %v of %v", got.Data, got.Shape)
	}
}

func TestAnExcerptIsTheMiddle(t *testing.T) {
	volume := planar.NewImage(planar.Shape{Width: 1030, Height: 2, Depth: 3, Channels: 2})
	for i := range volume.Data {
		volume.Data[i] = float32(i)
	}
	excerpt := NewExcerpt(volume)
	if excerpt.where != " (z = 1, the middle of 1030x2, first channel)" || len(excerpt.image.Data) != 2048 || excerpt.image.Data[0] != 2*1030+3 {
		t.Errorf("the excerpt%s has %d samples from %v", excerpt.where, len(excerpt.image.Data), excerpt.image.Data[0])
	}
}

func TestAnInvertedPictureShowsItsLeastValueAsWhite(t *testing.T) {
	page := planar.NewImage(planar.Shape{Width: 8, Height: 8, Depth: 1, Channels: 1})
	page.Type = planar.Uint8
	excerpt := NewExcerpt(page)
	plain := Compare(excerpt, excerpt)
	excerpt.Inverted = true
	x, y := plain.Rect.Dx()/6, plain.Rect.Dy()/2
	if usual, inverted := plain.RGBAAt(x, y), Compare(excerpt, excerpt).RGBAAt(x, y); usual.R != 0 || inverted.R != 255 {
		t.Errorf("0 is shown as %v, and inverted as %v", usual, inverted)
	}
}
