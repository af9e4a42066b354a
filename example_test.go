package pdefilter_test

import (
	"context"
	"fmt"
	"image"
	"log"

	"github.com/pdefilter/pdefilter"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// Diffusion smooths the ripple on each side of an edge, and keeps the edge.
func Example() {
	chain, err := pdefilter.Parse("perona-malik:lambda=8,diffusivity=exponential,stencil=neighbor,steps=50")
	check(err)
	engine, err := pdefilter.Open(pdefilter.Config{})
	check(err)
	defer engine.Close()

	src := image.NewGray(image.Rect(0, 0, 8, 1))
	src.Pix = []byte{52, 48, 51, 49, 202, 198, 199, 201}
	dst, _, err := engine.ApplyImage(context.Background(), nil, src, chain)
	check(err)
	fmt.Printf("%d\n", dst.(*image.Gray).Pix)
	// Output: [50 50 50 50 200 200 200 200]
}

// A volume whose slices lie twice as far apart as its pixels is filtered in place.
func ExampleEngine_Apply() {
	engine, err := pdefilter.Open(pdefilter.Config{Backend: pdefilter.CPU})
	check(err)
	defer engine.Close()
	chain, err := pdefilter.Parse("heat:steps=1,tau=0.1")
	check(err)

	layout := pdefilter.Layout{Width: 3, Height: 3, Depth: 3, Spacing: [3]float64{1, 1, 2}}
	volume := make([]float32, 27)
	const centre = 13
	volume[centre] = 100
	_, report, err := engine.Apply(context.Background(), volume, volume, layout, chain)
	check(err)
	fmt.Printf("centre %.1f, beside it %.1f, in the next slice %.1f\n", volume[centre], volume[centre+1], volume[centre+9])
	fmt.Println(report.Backend, report.Steps)
	// Output:
	// centre 55.0, beside it 10.0, in the next slice 2.5
	// cpu 1
}

func ExampleWithProgress() {
	engine, err := pdefilter.Open(pdefilter.Config{})
	check(err)
	defer engine.Close()

	signal := []float32{1, 3, 2, 9, 8, 9}
	_, _, err = engine.Apply(context.Background(), nil, signal, pdefilter.Layout{Width: len(signal)}, pdefilter.Chain{},
		pdefilter.WithProgress(func(done float64) {
			if done == 1 {
				fmt.Println("done")
			}
		}))
	check(err)
	// Output: done
}

// Frames of packed RGB bytes lose their hot pixels, with no allocation after the first.
func ExampleEngine_Prepare() {
	engine, err := pdefilter.Open(pdefilter.Config{})
	check(err)
	defer engine.Close()
	chain, err := pdefilter.Parse("despeckle")
	check(err)

	frames, err := engine.Prepare(pdefilter.Layout{Width: 640, Height: 480, Channels: 3, Interleaved: true, EightBit: true}, chain)
	check(err)
	defer frames.Close()
	frame := make([]byte, 640*480*3)
	for n := range 3 {
		hot := (100*640 + 200 + n) * 3
		frame[hot] = 255
		check(frames.ApplyBytes(context.Background(), frame, frame))
		fmt.Println("frame", n, "has", frame[hot])
	}
	// Output:
	// frame 0 has 0
	// frame 1 has 0
	// frame 2 has 0
}

func ExampleParse() {
	chain, _ := pdefilter.Parse("perona-malik:lambda=4%", "shock:steps=5")
	fmt.Println(chain)
	_, err := pdefilter.Parse("perona-malik:lamda=8")
	fmt.Println(err)
	// Output:
	// -f perona-malik:lambda=4% -f shock:steps=5
	// perona-malik: unknown parameter "lamda"; did you mean lambda?
}

// A blurred edge ends as a jump at its steepest slope.
func ExampleShockClosedForm() {
	signal, err := pdefilter.ShockClosedForm([]float64{0, 1, 3, 7, 9, 10}, 50)
	check(err)
	fmt.Printf("%.2f\n", signal)
	// Output: [0.00 0.00 0.00 10.00 10.00 10.00]
}
