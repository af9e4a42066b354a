//go:build cgo && linux

package viewer

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"math"
	"net/url"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/pdefilter/pdefilter/cmd/internal/viewer/ui"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/testkit/testimages"
)

func (d *desktop) write(name string, content []byte) {
	must(d.T, os.WriteFile(d.path(name), content, 0o600))
}

func writeNPY[Sample uint8 | float32](d *desktop, name, descr, shape string, samples []Sample) {
	header := fmt.Sprintf("%-117s\n", "{'descr': '"+descr+"', 'fortran_order': False, 'shape': ("+shape+"), }")
	content, err := binary.Append([]byte("\x93NUMPY\x01\x00\x76\x00"+header), binary.LittleEndian, samples)
	must(d.T, err)
	d.write(name, content)
}

func (d *desktop) picture(name string) image.Image {
	d.Helper()
	content, err := os.ReadFile(d.path(name))
	must(d.T, err)
	decoded, err := png.Decode(bytes.NewReader(content))
	must(d.T, err)
	return decoded
}

// placed gives the colours of a picture whose middle is at a pixel.
func placed(picture image.Image, centre image.Point, zoom int) func(image.Point) color.Color {
	corner := centre.Sub(picture.Bounds().Size().Mul(zoom).Div(2))
	return func(at image.Point) color.Color {
		at = at.Sub(corner).Div(zoom)
		return picture.At(at.X, at.Y)
	}
}

func around(centre image.Point, dx, dy int) image.Rectangle {
	return image.Rect(centre.X-dx, centre.Y-dy, centre.X+dx, centre.Y+dy)
}

func isWarning(c color.RGBA) bool { return c.R > 200 && c.G > 140 && c.G < 190 && c.B < 100 }
func isAccent(c color.RGBA) bool  { return c.B > 220 && c.R < 120 }

func TestTheScreenTheSavedFileAndTheCommandAgree(t *testing.T) {
	for name, env := range map[string][]string{"shaders": nil, "no compute shaders": {"MESA_GL_VERSION_OVERRIDE=3.3"}} {
		t.Run(name, func(t *testing.T) {
			const stem = "-it's $(a) \"cup\"\n"
			d := newDesktop(t)
			d.env = append(d.env, env...)
			d.write(stem+".png", testimages.Coffee)
			v := d.view("-f", "noise", "-f", "perona-malik:steps=4", "--", stem+".png")
			v.key("1", "b", "b", "Right", "s")
			v.await("the save", func() bool { return strings.Contains(v.log(v.stderr), "saved") })
			command := v.printed()
			if !strings.Contains(command, "steps=5") {
				t.Errorf("the command lacks the step that was added: %s", command)
			}
			d.run("bash", "-c", command)
			centre := middle(d.layout(stem+".png", "copy").Locate("canvas"))
			for _, file := range []string{stem + "-filtered.png", stem + "-filtered-2.png"} {
				v.awaitPixels(file, around(centre, 300, 200), placed(d.picture(file), centre, 1))
			}
			footer := image.Rect(ui.Width-310, ui.Height-40, ui.Width, ui.Height)
			onScreen, inLog := v.count(footer, isWarning) > 0, strings.Contains(v.log(v.stderr), "filtering on the CPU: the window's OpenGL 3.3 has no compute shaders")
			if want := env != nil; onScreen != want || inLog != want {
				t.Errorf("the CPU is named on screen: %v, and on standard error: %v", onScreen, inLog)
			}
			v.quit()
		})
	}
}

func TestEveryFilterShowsWhatItsCommandWrites(t *testing.T) {
	d := newDesktop(t)
	coffee, err := png.Decode(bytes.NewReader(testimages.Coffee))
	must(t, err)
	var crop bytes.Buffer
	must(t, png.Encode(&crop, coffee.(*image.RGBA).SubImage(image.Rect(300, 200, 390, 270))))
	d.write("crop.png", crop.Bytes())
	d.run("pdefilter", "apply", "crop.png", "in.png", "-f", "noise")
	v := d.view("in.png", "--backend", "gl", "-f", filter.Unmarked()[0].Name)
	centre := middle(d.layout("in.png", "copy").Locate("canvas"))
	v.key("1", "b", "b")
	for _, definition := range filter.Unmarked() {
		command := v.printed()
		if !strings.Contains(command, "-f "+definition.Name) {
			t.Fatalf("%s: got %s", definition.Name, command)
		}
		d.run("sh", "-c", command)
		v.awaitPixels(definition.Name, around(centre, 45, 35), placed(d.picture("in-filtered.png"), centre, 1))
		must(t, os.Remove(d.path("in-filtered.png")))
		v.key("bracketright")
	}
	v.quit()
}

func TestRegionsOfALargePictureEqualTheExport(t *testing.T) {
	const width, height = 2560, 1800
	d := newDesktop(t)
	samples := make([]uint8, width*height)
	for i := range samples {
		samples[i] = uint8(64 + (i%width/7+i/width/5)%128)
	}
	writeNPY(d, "in.npy", "|u1", fmt.Sprint(height, ",", width), samples)
	v := d.view("in.npy", "-f", "noise", "-f", "heat:steps=3", "--out", "out.png")
	d.run("sh", "-c", v.printed())
	saved, centre := d.picture("out.png").(*image.Gray), middle(d.layout("in.npy", "copy").Locate("canvas"))
	area := around(centre, 470, 300)
	v.key("b", "b", "1", "minus")
	v.awaitPixels("the means of four samples", area, func(at image.Point) color.Color {
		at = at.Sub(centre).Mul(2).Add(image.Pt(width/2, height/2))
		sum := 2
		for i := range 4 {
			sum += int(saved.GrayAt(at.X+i%2, at.Y+i/2).Y)
		}
		return color.Gray{uint8(sum / 4)}
	})
	v.key("1")
	v.drag(centre, centre.Add(image.Pt(333, -222)))
	v.awaitPixels("a region off the middle", area, placed(saved, centre.Add(image.Pt(333, -222)), 1))
	v.quit()
}

func TestKeysAndMouse(t *testing.T) {
	d := newDesktop(t)
	d.write("in.png", testimages.Camera)
	d.run("pdefilter", "apply", "in.png", "out.png", "-f", "heat")
	before, after, layout := d.picture("in.png"), d.picture("out.png"), d.layout("in.png", "heat")
	centre := middle(layout.Locate("canvas"))
	v := d.view("in.png", "-f", "heat")

	v.key("1")
	v.awaitPixels("the input on the left", around(centre.Sub(image.Pt(120, 0)), 90, 200), placed(before, centre, 1))
	v.awaitPixels("the output on the right", around(centre.Add(image.Pt(120, 0)), 90, 200), placed(after, centre, 1))
	v.drag(centre, image.Pt(10, centre.Y))
	v.awaitPixels("the divider to move", around(centre, 250, 250), placed(after, centre, 1))
	v.moveTo(centre)
	v.key("plus")
	v.awaitPixels("a zoom of 2", around(centre, 250, 250), placed(after, centre, 2))
	v.drag(centre, centre.Add(image.Pt(20, -60)))
	v.awaitPixels("a pan", around(centre, 250, 250), placed(after, centre.Add(image.Pt(20, -60)), 2))
	v.xdotool("click", "--repeat", "4", "--delay", "1", "5")
	v.awaitPixels("the wheel to zoom out", around(centre, 250, 250), placed(after, centre, 1))

	button := middle(layout.Locate("save")).Sub(image.Pt(40, 0))
	for _, lit := range []bool{false, true} {
		v.key("h")
		v.await("the help to come and go", func() bool { return v.count(around(button, 1, 1), isAccent) > 0 == lit })
	}

	v.key("r")
	v.awaitTitle("heat, step 0")
	v.awaitPixels("the reset", around(centre, 250, 250), placed(before, centre, 1))
	v.click(middle(layout.Locate("forward")), "1")
	v.key("Right", "Right", "Left")
	v.awaitTitle("heat, step 2")
	v.key("space")
	v.await("play to blur further", func() bool {
		return v.count(around(centre, 250, 250), func(c color.RGBA) bool { return c.R > 235 }) == 0
	})
	v.key("space")
	d.run("sh", "-c", v.printed())
	v.awaitPixels("the step at which play paused", around(centre, 250, 250), placed(d.picture("in-filtered.png"), centre, 1))

	slider := layout.Locate("slider steps")
	v.drag(middle(slider), slider.Max)
	v.awaitTitle("heat, step 200")
	v.click(middle(layout.Locate("value steps")), "1")
	v.key("3", "7", "Return")
	v.awaitTitle("heat, step 37")
	v.click(middle(slider), "3")
	v.awaitTitle("heat, step 10")
	v.click(middle(layout.Locate("filter 1")), "1")
	v.click(middle(d.layout("in.png", "heat", "filter 1").Locate("item despeckle")), "1")
	v.awaitTitle("despeckle")
	v.quit()
}

func TestDroppedFilesOfEveryKind(t *testing.T) {
	d := newDesktop(t)
	d.write("in.png", testimages.Camera)
	d.write("notes.png", []byte("no picture"))
	var volume []uint8
	for i := range 8 * 16 * 16 {
		volume = append(volume, uint8(30*(i/256)))
	}
	writeNPY(d, "a volume.npy", "|u1", "8, 16, 16", volume)
	var wave, holed []float32
	for i := range 400 {
		wave = append(wave, float32(math.Sin(float64(i)*math.Pi/200)))
		if holed = append(holed, 1000+float32(i/200)); i%20 >= 10 {
			holed[i] = float32(math.NaN())
		}
	}
	writeNPY(d, "wave.npy", "<f4", "400,", wave)
	writeNPY(d, "holed.npy", "<f4", "20, 20", holed)
	var hidden bytes.Buffer
	must(t, png.Encode(&hidden, image.NewNRGBA(image.Rect(0, 0, 20, 20))))
	d.write("clear.png", hidden.Bytes())

	turned := image.NewGray(image.Rect(0, 0, 32, 32))
	draw.Draw(turned, image.Rect(0, 0, 16, 16), image.White, image.Point{}, draw.Src)
	var plain bytes.Buffer
	must(t, jpeg.Encode(&plain, turned, &jpeg.Options{Quality: 100}))
	const orientation6 = "\xff\xd8\xff\xe1\x00\x22Exif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00\x00\x00\x00\x00"
	d.write("turned.jpg", append([]byte(orientation6), plain.Bytes()[2:]...))

	v := d.view("in.png", "-f", "despeckle")
	drop := func(name string) { v.drop((&url.URL{Scheme: "file", Path: d.path(name)}).String()) }
	canvas := d.layout("in.png", "copy").Locate("canvas")
	quarter := func(x, y int) image.Rectangle { return around(middle(canvas).Add(image.Pt(170*x, 170*y)), 60, 60) }
	awaitGrey := func(what string, area image.Rectangle, level uint8) {
		t.Helper()
		v.awaitPixels(what, area, func(image.Point) color.Color { return color.Gray{level} })
	}
	drop("notes.png")
	v.await("a complaint", func() bool { return v.count(canvas, isWarning) > 0 && strings.Contains(v.log(v.stderr), "notes.png: ") })
	v.awaitTitle("in.png - despeckle")
	v.key("Escape", "b", "b")

	drop("a volume.npy")
	awaitGrey("the middle slice", quarter(1, 1), 120)
	v.key("Up")
	awaitGrey("the next slice", quarter(1, 1), 150)
	slices := d.layout("a volume.npy", "copy").Locate("slice")
	v.drag(middle(slices), slices.Max)
	awaitGrey("the last slice", quarter(1, 1), 210)

	drop("holed.npy")
	awaitGrey("the least value in black", quarter(-1, -1), 0)
	awaitGrey("the greatest in white", quarter(-1, 1), 255)
	if hatched := v.count(quarter(1, 1), func(c color.RGBA) bool { return c.R > 2*c.G }); hatched != 120*120 {
		t.Errorf("%d pixels of missing data are hatched", hatched)
	}

	drop("turned.jpg")
	awaitGrey("the first corner at the top right", quarter(1, -1), 255)
	awaitGrey("black at the bottom left", quarter(-1, 1), 0)

	drop("clear.png")
	v.await("a chequerboard", func() bool {
		return v.count(around(middle(canvas), 32, 32), func(c color.RGBA) bool { return c.G == 102 }) == 64*64/2
	})

	drop("wave.npy")
	v.await("a curve that rises and then falls", func() bool {
		upperLeft, upperRight := image.Rect(0, 50, canvas.Dx()/2, 200), image.Rect(canvas.Dx()/2, 50, canvas.Dx(), 200)
		lower := image.Pt(0, canvas.Dy()-250)
		return v.count(upperLeft, isAccent) > 100 && v.count(upperRight.Add(lower), isAccent) > 100 &&
			v.count(upperRight, isAccent) == 0 && v.count(upperLeft.Add(lower), isAccent) == 0
	})
	v.quit()
}

func TestImagesLargerThanTheWindowAndThanATexture(t *testing.T) {
	for _, size := range []image.Point{{8192, 6144}, {70000, 256}} {
		t.Run(size.String(), func(t *testing.T) {
			d := newDesktop(t)
			samples := make([]uint8, size.X*size.Y)
			for i := range samples {
				samples[i] = uint8(50 + 100*((i%size.X+i/size.X)%2))
			}
			writeNPY(d, "in.npy", "|u1", fmt.Sprintf("%d, %d", size.Y, size.X), samples)
			d.write("small.png", testimages.Camera)
			centre := middle(d.layout("small.png", "copy").Locate("canvas"))
			// This run would never end.
			v := d.view("in.npy", "-f", "heat:steps=1000000000,tau=0.125")
			mean := func(image.Point) color.Color { return color.Gray{100} }
			left, right := around(centre.Sub(image.Pt(200, 0)), 150, 1), around(centre.Add(image.Pt(200, 0)), 150, 1)
			v.awaitPixels("the reduced input", left, mean)
			v.key("1")
			v.awaitPixels("the input's own samples", left, func(at image.Point) color.Color {
				at = at.Sub(centre).Add(size.Div(2))
				return color.Gray{samples[at.Y*size.X+at.X]}
			})
			v.awaitTitle("step 1000000000 (working)")
			// One such step turns the chequers into their mean.
			v.key("r", "Right")
			v.awaitPixels("the result", right, mean)
			v.key("0")
			v.awaitPixels("the reduced input", left, mean)
			v.awaitTitle("step 1")
			must(t, v.process.Process.Signal(syscall.SIGTERM))
			v.awaitEnd()
		})
	}
}

func TestRefusalsAreOneLine(t *testing.T) {
	terminal, closed, modern, old := newTerminal(t), newTerminal(t), newDesktop(t), newDesktop(t)
	closed.env = append(closed.env, "DISPLAY=:none")
	old.env = append(old.env, "MESA_GL_VERSION_OVERRIDE=3.3")
	ancient := *old
	ancient.env = append(append([]string{}, modern.env...), "MESA_GL_VERSION_OVERRIDE=2.1")
	for _, c := range []struct {
		on         *desktop
		args, want string
		status     int
	}{
		{terminal, "in.png", "no display, since DISPLAY is not set; `pdefilter apply", 1},
		{closed, "in.png", "Failed to open display :none); `pdefilter apply", 1},
		{&ancient, "in.png", "cannot open a window with OpenGL 3.3", 1},
		{old, "in.png --backend gl", "backend gl: the window's OpenGL 3.3 has no compute shaders", 1},
		{modern, "absent.png", "absent.png: cannot read", 1},
		{modern, "in.png -f heat:tau=9", "above the stable limit", 2},
		{terminal, "", "name one file", 2},
		{terminal, "in.png -f haet", "heat", 2},
		{terminal, "in.png --out out.doc", "out.doc: the extension", 2},
		{terminal, "in.png --backend cuda", "unknown backend", 2},
		{terminal, "in.png --spacing 0", "--spacing cannot be", 2},
	} {
		c.on.write("in.png", testimages.Camera)
		command := c.on.command("pdefilter-view", strings.Fields(c.args)...)
		output, _ := command.CombinedOutput()
		if status := command.ProcessState.ExitCode(); status != c.status || !bytes.Contains(output, []byte(c.want)) || bytes.Count(output, []byte("\n")) != 1 {
			t.Errorf("%q: status %d and %q, want %d and %q", c.args, status, output, c.status, c.want)
		}
	}
}
